// Tests on the built page in headless Chromium, opened from the disk. CHROMIUM names the browser, and SCREENSHOTS a folder to fill.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

export const PAGE = new URL("../dist/index.html", import.meta.url).href;
/** A term that takes longer than any test. */
export const SLOW = "3 3 3 3 not true";

const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-background-networking"] });
after(() => browser.close());

/**
 * A test on a fresh page with these fields in its address. The page must log no error and ask for nothing but its own files.
 * The body gets the page, a function that waits for a text, and one that presses a button and gives what it copied.
 */
export function onPage(name, fields, body, options = {}) {
  test(name, async () => {
    const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"], ...options });
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || faults.push(request.url()));
    const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
    const copied = async (button) => {
      await page.click(button);
      await shows(button, "Copied");
      return page.evaluate(() => navigator.clipboard.readText());
    };
    try {
      await page.goto(`${PAGE}#${new URLSearchParams(fields)}`);
      await body(page, shows, copied);
      assert.deepEqual(faults, []);
    } finally {
      if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png`, fullPage: true });
      await page.close();
    }
  });
}
