// The built page in headless Chromium, opened from the disk. CHROMIUM names the browser, and SCREENSHOTS a folder to fill.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

const PAGE = new URL("dist/index.html", import.meta.url).href;
const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-background-networking"] });
after(() => browser.close());

/** A test on a fresh page, which must log no error and ask for nothing but its own files. */
function onPage(name, body, { text, ...options } = {}) {
  test(name, async () => {
    const page = await browser.newPage(options);
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || faults.push(request.url()));
    await page.goto(text ? `${PAGE}#${new URLSearchParams({ text })}` : PAGE);
    const shows = (selector, hasText) => page.locator(selector, { hasText }).waitFor();
    await body(page, shows);
    if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png`, fullPage: true });
    assert.deepEqual(faults, []);
    await page.close();
  });
}

onPage("each example has its answer", async (page, shows) => {
  const answers = {
    "No capture": "It has 4 nodes",
    "A truth value": "It is true",
    "Strategies differ": "It has 1 node",
    "In JavaScript": "the number 4.",
    Recursion: "the number 55.",
    "An endless term": "Proved: the term has no normal form",
    "2 + 2, as in PLFA": "the number 4.",
    "fac 100": /the number 93326215443944\d{144}\./,
  };
  for (const [example, answer] of Object.entries(answers)) {
    await page.selectOption("#examples", example);
    await shows("#result .summary", answer);
    assert.equal(await page.locator("#remarks li").count(), 0, example);
  }
});

onPage("long work shows progress and can be stopped", async (page, shows) => {
  await page.selectOption("#examples", "Too long to wait for");
  await shows("#result .steps", /\d steps so far/);
  await page.click("#forward");
  await shows("#position", "Step 1");
  await page.click("#result .stop");
  await shows("#result .summary", "you stopped it");
  await page.fill(".cm-content", "mul 6 7");
  await shows("#result .summary", "the number 42.");
});

onPage(
  "the keyboard steps forward and back under a strategy",
  async (page, shows) => {
    await shows("#stepper mark", "(λx. a) ((λy. y) b)");
    while (!(await page.evaluate(() => document.activeElement.id === "forward"))) await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await shows("#position", /Step 1.*no further step/);
    await page.keyboard.press("Shift+Tab");
    await page.keyboard.press("Enter");
    await shows("#position", "The start");
    await page.selectOption("#strategy", "applicative");
    await shows("#stepper mark", /^\(?\(λy. y\) b\)?$/);
  },
  { text: "(\\x. a) ((\\y. y) b)" },
);

onPage("a link carries the input", async (page, shows) => {
  await page.check("#eta");
  await page.fill(".cm-content", "\\x. α x -- 100% & #1");
  await shows("#result .term", /^α$/);
  const link = page.url();
  await page.goto("about:blank");
  await page.goto(link);
  await shows("#result .term", /^α$/);
  await shows(".cm-content", "100% & #1");
});

onPage(
  "remarks stand at their place, and text stays text",
  async (page, shows) => {
    await shows("#remarks .warning", /^1:\d+ warning/);
    await page.locator(".cm-lintRange-warning").first().waitFor();
    await page.fill(".cm-content", "-- <img src=x onerror=alert(1)>\n𝑥 (a");
    await shows("#remarks .error", "2:3 error");
    await shows(".cm-lintRange-error", /^\($/);
    await page.fill(".cm-content", '"<b>bold</b>" <i>');
    await shows("#remarks .error", /^1:/);
    assert.equal(await page.locator("main b, main i, img[src=x]").count(), 0);
  },
  { text: "λxy.xy" },
);

onPage("a deep term overflows no stack", (_, shows) => shows("#result .summary", "the number 1000000."), {
  text: "mul 1000 1000",
});

for (const [colorScheme, width] of [["light", 1100], ["dark", 1100], ["light", 360], ["dark", 360]]) {
  onPage(
    `it fits ${width} pixels in ${colorScheme}`,
    async (page, shows) => {
      await shows("#result .summary", "the number 4.");
      await shows("#position", "The start");
      await page.click("#forward");
      await shows("#position", "Step 1");
      assert.ok(await page.locator("#result .diagram").evaluate((image) => image.decode().then(() => image.width > 50)));
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      const red = await page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
      assert.equal(red > 128, colorScheme === "light");
    },
    { colorScheme, viewport: { width, height: 700 } },
  );
}
