// The panel of derivations.

import assert from "node:assert/strict";

import { onPage } from "./chromium.js";

const lines = (page) => page.locator("#derivation .line").allTextContents();

onPage("the keyboard steps forward and back under a strategy", { text: "(\\x. a) ((\\y. y) b)" }, async (page, shows) => {
  await shows("#stepper mark", "(λx. a) ((λy. y) b)");
  while (!(await page.evaluate(() => document.activeElement.id === "forward"))) await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await shows("#position", /Step 1.*It is a normal form/);
  await page.keyboard.press("Shift+Tab");
  await page.keyboard.press("Enter");
  await shows("#position", "The start");
  await page.selectOption("#strategy", "applicative");
  await shows("#stepper mark", /^\(?\(λy. y\) b\)?$/);
});

onPage("the whole derivation is shown and copied, with names folded", { text: "fac 2" }, async (page, shows, copied) => {
  await shows("#position", "The start");
  await page.click("#last");
  await shows("#position", "It is a normal form");
  const shown = await lines(page);
  assert.deepEqual([shown[0], shown.at(-1), shown.length > 20], ["fac 2", "2", true]);
  assert.deepEqual((await copied("#copy-text")).split("\n").map((line) => line.split("    -- ")[0]), shown);
  const latex = (await copied("#copy-latex")).split("\n");
  assert.deepEqual([latex[0], latex.length], ["\\begin{align*}", shown.length + 2]);
  assert.match(latex[1], /\\underline\{\\mathit\{fac\}\}\\,2/);
  await page.check("#unfold");
  await shows("#derivation .line", /^\(λ/);
  assert.doesNotMatch(await page.textContent("#derivation"), /fac/);
});

onPage("only names that the text brings in are shown", { text: "S K K" }, async (page, shows) => {
  await shows("#derivation", /^S K K$/);
  await page.fill(".cm-content", "(\\x y. x) (\\y. y) 2");
  await shows("#derivation", "(λx. λy. x) (λy. y) 2");
});

onPage("the binders of a numeral keep their names", { text: "(\\x y. 2 f) a b", unfold: true }, async (page, shows) => {
  await shows("#position", "The start");
  await page.click("#last");
  await shows("#position", "Step 3");
  assert.deepEqual((await lines(page)).slice(2), ["(λc. λd. c (c d)) f", "λd. f (f d)"]);
});

onPage("each strategy is explained, and so is where it stops", { text: "\\x. x ((\\y. y) x)" }, async (page, shows) => {
  const ends = { name: "a weak head normal form", value: "a weak normal form", head: "a head normal form" };
  const explained = new Set();
  for (const strategy of await page.locator("#strategy option").evaluateAll((options) => options.map((it) => it.value))) {
    await page.selectOption("#strategy", strategy);
    await shows("#position", "The start");
    if (!ends[strategy]) await page.click("#last");
    await shows("#position", `It is ${ends[strategy] ?? "a normal form"}`);
    explained.add(await page.textContent("#about-strategy"));
  }
  assert.equal(explained.size, 6);
});

onPage("a derivation that goes round says so", { text: "(\\x. x x) (\\x. x x)" }, async (page, shows) => {
  await shows("#position", "The start");
  await page.click("#last");
  await shows("#position", "The same as step 0");
});

onPage("an edit takes the old derivation away at once", { text: "fac 2" }, async (page, shows) => {
  await shows("#derivation", "fac 2");
  await page.evaluate(() => (window.setTimeout = () => 0));
  await page.focus(".cm-content");
  await page.keyboard.type("x");
  assert.deepEqual(await lines(page), []);
});

const staysPut = async (page, shows) => {
  await shows("#result .summary", "the number 6.");
  await page.locator("#forward").scrollIntoViewIfNeeded();
  await page.evaluate(() => document.querySelector("#forward").scrollIntoView());
  const box = await page.locator("#forward").boundingBox();
  for (let step = 1; step <= 30; step++) {
    await page.mouse.click(box.x + 5, box.y + box.height / 2);
    await shows("#position", `Step ${step},`);
    assert.deepEqual(await page.locator("#forward").boundingBox(), box);
  }
};
onPage("Forward stays under the finger", { text: "fac 3", unfold: true }, staysPut, { viewport: { width: 360, height: 700 } });

onPage("steps come while Enter is held", { text: "fac 5" }, async (page, shows) => {
  await shows("#position", "The start");
  const workers = await page.evaluate(async () => {
    let ended = 0;
    const { terminate } = Worker.prototype;
    Worker.prototype.terminate = function () {
      ended += 1;
      terminate.call(this);
    };
    while (document.querySelector("#derivation").children.length < 20) {
      for (let press = 0; press < 3; press++) document.querySelector("#forward").click();
      await new Promise((resolve) => setTimeout(resolve));
    }
    return ended;
  });
  assert.equal(workers, 0);
});
