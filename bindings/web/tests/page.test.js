// The page as a whole: its examples, its address, its layout, and the work that it must not lose.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { test } from "node:test";

import { onPage, PAGE } from "./chromium.js";

onPage("each example has its answer", {}, async (page, shows) => {
  const answers = {
    "No capture": "It has 4 nodes",
    "A truth value": "It is true",
    "Strategies differ": "It has 1 node",
    "In JavaScript": "the number 4.",
    Recursion: "the number 55.",
    "Lists and strings": "the number 5.",
    "An endless term": "Proved: the term has no normal form",
    "2 + 2, as in PLFA": "the number 4.",
    "fac 100": /the number 93326215443944\d{144}\./,
  };
  for (const [example, answer] of Object.entries(answers)) {
    await page.selectOption("#examples", example);
    await shows("#result .summary", answer);
    assert.equal(await page.locator("#remarks li:not(.info)").count(), 0, example);
  }
});

onPage("Back leads from an example to what was typed", {}, async (page, shows) => {
  await page.fill(".cm-content", "mul 6 7");
  await page.selectOption("#examples", "A truth value");
  await shows("#result .summary", "It is true");
  await page.goBack();
  await shows(".cm-content", /^mul 6 7$/);
  await shows("#result .summary", "the number 42.");
  await page.goForward();
  await shows("#result .summary", "It is true");
});

onPage("the first text cannot be undone", { text: "mul 6 7" }, async (page, shows) => {
  await page.click(".cm-content");
  await page.keyboard.press("Control+z");
  await page.keyboard.press("End");
  await page.keyboard.type("0");
  await shows("#result .summary", "the number 420.");
});

onPage("a reload and a copied link have the last key", { text: "mul 6 " }, async (page, shows, copied) => {
  // No timer fires, so no pause in the typing comes.
  const type = async (key) => {
    await page.evaluate(() => (window.setTimeout = () => 0));
    await page.focus(".cm-content");
    await page.keyboard.press("End");
    await page.keyboard.type(key);
  };
  await type("7");
  await page.reload();
  await shows("#result .summary", "the number 42.");
  await type("0");
  assert.match(await copied("#copy"), /#text=mul\+6\+70&/);
});

onPage("a link carries the input", {}, async (page, shows, copied) => {
  await page.check("#eta");
  await page.fill(".cm-content", "\\x. α x -- 100% & #1");
  const link = await copied("#copy");
  await page.goto("about:blank");
  await page.goto(link);
  await shows("#result .term", /^α$/);
  await shows(".cm-content", "100% & #1");
});

onPage("Enter starts a line at the margin", { text: "twice f =\n  \\x. f (f x)" }, async (page, shows) => {
  await shows("#result .summary", "An indented line continues the one above");
  await page.focus(".cm-content");
  await page.keyboard.press("Control+End");
  await page.keyboard.press("Enter");
  await page.keyboard.type("twice succ 1");
  await shows("#result .summary", "the number 3.");
});

onPage("the prelude's names are listed", {}, async (page, shows) => {
  await page.click("summary");
  await shows("#prelude-names", /\bsucc\b.*\bfac\b/);
});

test("the built page has the licences of what it bundles", () => {
  const licences = readFileSync(new URL("licences.txt", PAGE), "utf8");
  assert.match(licences, /@codemirror\/view\/LICENSE <==\nMIT License\s+Copyright/);
  assert.match(licences, /Apache License/);
});

/** A named term with its binders numbered in order. */
function numbered(term) {
  const binders = [...term.matchAll(/λ(\w+)\./g)].map(([, name]) => name);
  return term.replace(/\w+/g, (name) => (binders.includes(name) ? binders.indexOf(name) : name));
}

const LINKS = new URL("../../../../shared/released/links.tsv", import.meta.url);
for (const [number, row] of (existsSync(LINKS) ? readFileSync(LINKS, "utf8").trim().split("\n").slice(1) : []).entries()) {
  const [fragment, text, notation, strategy, prelude, eta, normal] = row.split("\t");
  onPage(`released link ${number + 1} opens whole`, fragment.slice(1), async (page, shows) => {
    await shows("#result .summary", "It has");
    assert.equal((await page.locator(".cm-line").allTextContents()).join("⏎"), text);
    assert.deepEqual([await page.inputValue("#notation"), await page.inputValue("#strategy")], [notation, strategy]);
    assert.deepEqual([await page.isChecked("#prelude"), await page.isChecked("#eta")].map(String), [prelude, eta]);
    assert.equal(numbered(await page.textContent("#result .term")), numbered(normal));
  });
}

for (const [colorScheme, width] of [["light", 1100], ["dark", 1100], ["light", 360], ["dark", 360]]) {
  const fits = async (page, shows) => {
    await shows("#result .summary", "the number 4.");
    await shows("#position", "The start");
    await page.click("#last");
    await shows("#position", "normal form");
    assert.ok(await page.locator("#result .diagram").evaluate((image) => image.decode().then(() => image.width > 50)));
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
    const red = await page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
    assert.equal(red > 128, colorScheme === "light");
  };
  onPage(`it fits ${width} pixels in ${colorScheme}`, {}, fits, { colorScheme, viewport: { width, height: 700 } });
}
