// A short pass through the built page in headless Firefox, which FIREFOX names.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { test } from "node:test";

import puppeteer from "puppeteer-core";

test("Firefox types a term, answers it, steps through it and keeps it", async (context) => {
  const executablePath = process.env.FIREFOX ?? execSync("command -v firefox-esr || command -v firefox").toString().trim();
  const browser = await puppeteer.launch({ browser: "firefox", executablePath });
  context.after(() => browser.close());
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  const shows = (selector, text) => page.waitForFunction((s, t) => document.querySelector(s)?.textContent.includes(t), {}, selector, text);

  await page.goto(new URL("../dist/index.html#text=", import.meta.url).href);
  await page.type(".cm-content", "mul 2 3");
  await shows("#result .summary", "the number 6.");
  await shows("#position", "The start");
  await page.click("#last");
  await shows("#position", "It is a normal form");
  assert.ok(await page.$eval("#result .diagram", (image) => image.decode().then(() => image.width > 50)));
  await page.select("#examples", "Too long to wait for");
  await shows("#result .steps", "steps so far");
  await page.click("#result .run");
  await shows("#result .summary", "you stopped it");
  await page.evaluate(() => history.back());
  await shows("#result .summary", "the number 6.");
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/firefox.png`, fullPage: true });
  assert.deepEqual(faults, []);
});
