// Remarks about the text, and the panel of normal forms.

import assert from "node:assert/strict";

import { onPage, SLOW } from "./chromium.js";

onPage("remarks stand at their place, and text stays text", { text: "λxy.xy" }, async (page, shows) => {
  await shows("#remarks .warning", /^1:\d+ warning/);
  await shows(".cm-lintRange-warning");
  await page.fill(".cm-content", "-- <img src=x onerror=alert(1)>\n𝑥 (a");
  await shows("#remarks .error", "2:3 error");
  await shows(".cm-lintRange-error", /^\($/);
  await page.fill(".cm-content", '"<b>bold</b>" <i>');
  await shows("#remarks .error", /^1:/);
  assert.equal(await page.locator("main b, main i, img[src=x]").count(), 0);
});

onPage("each free name is underlined, with its remedy", { text: "plus 2 3" }, async (page, shows) => {
  await shows(".cm-lintRange-warning", /^plus$/);
  await shows("#remarks .warning", "write a line `plus = …` above");
  await page.fill(".cm-content", "f n = if (isZero n) 1 (times n (f (pred n)))\ntimes = mul\nf 3");
  await shows(".cm-lintRange-warning", /^times$/);
  await shows("#remarks .warning", "tick “Any order”");
  await page.check("#anyOrder");
  await shows("#result .summary", "the number 6.");
  await page.fill(".cm-content", "f n = if (iszero n) 1 (mul n (f (pred n)))\nf 3");
  await shows(".cm-lintRange-warning", /^iszero$/);
  await shows("#remarks .warning", "isZero");
  await page.fill(".cm-content", "succ 1");
  await page.uncheck("#prelude");
  await shows("#remarks .warning", "tick “Prelude”");
});

onPage("remarks do not wait for the answer", { text: `(${SLOW}` }, async (page, shows) => {
  await shows("#remarks .error");
  await page.fill(".cm-content", SLOW);
  await page.locator("#remarks li").waitFor({ state: "detached" });
  await shows("#result .steps", /\d steps so far/);
});

onPage("the output notation is a choice", { text: "λ 2", notation: "debruijn1" }, async (page, shows) => {
  await shows("#result .term", /^λ ?2$/);
  await shows("#result .summary", "shown as debruijn1");
  assert.equal(await page.getByLabel("Input notation").inputValue(), "debruijn1");
  assert.equal(await page.getByLabel("Output notation").inputValue(), "pretty");
  await page.selectOption("#notation", "auto");
  await page.fill(".cm-content", "map succ [1, 2]");
  await shows("#result .term", /^\[2, 3\]$/);
  await page.selectOption("#output", "blc");
  await shows("#result .term", /^[01]+$/);
  await shows("#result .summary", "It is [2, 3].");
  const [summary, term] = [await page.locator(".summary").boundingBox(), await page.locator(".term").boundingBox()];
  assert.ok(summary.y < term.y);
});

onPage("the identity is 1 only up to η", { text: "\\y. y" }, (_, shows) => shows("#result .summary", "the number 1, up to η"));

onPage("each term is answered", { text: "add 1 2\n(\\x. x x) (\\x. x x)\n)\nmul 6 7" }, async (page, shows) => {
  await shows("#result .summary", "the number 42.");
  const summaries = await page.locator("#result .summary").allTextContents();
  assert.match(summaries.join("\n"), /^It is the number 3\..*\nProved.*\nNo result.*\nIt is the number 42\./);
  await page.selectOption("#which", "line 1");
  await shows("#derivation", "add 1 2");
});

onPage("long work can be stopped and run again, and keeps the focus", { text: SLOW }, async (page, shows) => {
  await shows("#result .steps", /\d steps so far/);
  await page.click("#forward");
  await shows("#position", "Step 1");
  await page.focus("#result .run");
  await page.keyboard.press("Enter");
  await shows("#result .summary", "you stopped it");
  await shows(":focus", "Run again");
  await page.keyboard.press("Enter");
  await shows("#result .steps", /\d steps so far/);
  await page.fill(".cm-content", "mul 6 7");
  await shows("#result .summary", "the number 42.");
});

onPage("a large diagram scrolls and zooms, or says why there is none", { text: "1500" }, async (page, shows) => {
  await shows("#result .diagram");
  const width = () => page.locator("#result .frame").evaluate((frame) => frame.scrollWidth / frame.clientWidth);
  const before = await width();
  assert.ok(before > 2);
  await page.locator("#result [type=range]").fill("1");
  assert.ok((await width()) > 1.9 * before);
  await page.fill(".cm-content", "mul 1000 1000");
  await shows("#result .summary", "the number 1000000.");
  await shows("#result .picture", "too many to draw");
});

onPage("a long number is copied whole", { text: "exp 2 1000" }, async (_, shows, copied) => {
  await shows("#result .summary", "(302 digits)");
  assert.equal(await copied(".copy-number"), String(2n ** 1000n));
});

onPage("an endless result shows its start", {}, async (page, shows) => {
  await page.selectOption("#examples", "A stream");
  await shows("#result .term", /^\[0, 1, 2, 3, .*…/);
});

onPage("a profile names the costly definition", { text: "slow n = sub n n\nslow 50" }, async (page, shows) => {
  await page.click(".explain");
  await shows(".profile", /slow.*pred/s);
});
