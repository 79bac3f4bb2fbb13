// The system's Chromium, and devices that note all that they send and all that goes wrong.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";

export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };

/** The options of a test that is slow by nature. */
export const LONG = { skip: !process.env.SIGNPOST_TEST_LONG && "`scripts/test --long` runs it" };

/** It only ends a test that has failed; it measures nothing. */
const PATIENCE = 120_000;

export function launch(options = {}) {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const folders = process.env.PATH.split(delimiter);
  const found = names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  const executablePath = process.env.CHROMIUM ?? found;
  assert.ok(executablePath, "Chromium is not on PATH; install it, or name it in CHROMIUM");
  return chromium.launch({ executablePath, ...options });
}

/**
 * A page in a browser profile of its own, with `requests` to look at. Its test fails on a script
 * error, a breach of the security policy, a request to a third party, or one that carries a key.
 */
export async function device(browser, test, options = {}) {
  const context = await browser.newContext({ ...PHONE, ...options });
  context.setDefaultTimeout(PATIENCE);
  const page = await context.newPage();
  const requests = [];
  const faults = [];
  const keys = new Set();
  context.on("request", (request) => /^http/.test(request.url()) && requests.push(request));
  context.on("weberror", (error) => faults.push(error.error().stack));
  context.on("console", (line) => /Security.Policy/.test(line.text()) && faults.push(line.text()));
  await context.route(
    (url) => url.hostname !== "127.0.0.1",
    (route) => {
      faults.push(`a request to ${route.request().url()}`);
      return route.abort();
    },
  );
  page.on("framenavigated", (frame) => keys.add(/#r=.*\.([\w-]{43})/.exec(frame.url())?.[1]));

  test.after(async () => {
    // A handler that is still fetching would fail when its page goes, and end the whole file.
    for (const router of [...context.pages(), context]) {
      await router.unrouteAll({ behavior: "ignoreErrors" });
    }
    await context.close();
    assert.deepEqual(faults, []);
    keys.delete(undefined);
    for (const request of requests) {
      const sent = JSON.stringify([request.url(), request.headers(), request.postData()]);
      for (const key of keys) assert.ok(!sent.includes(key), `a key is in ${sent}`);
    }
  });
  return Object.assign(page, { requests });
}

/** Closes the site, which would otherwise reload by itself when it is served anew. */
export const leave = (page) => page.goto("about:blank");

/** Loads `url` anew, even if only its fragment differs from the page's. */
export async function visit(page, url) {
  await leave(page);
  await page.goto(url);
}

/** Waits until the reader has nothing more to add to the timeline, scrolling all the way. */
export async function readToTheEnd(page) {
  await page.waitForFunction(() => {
    const more = document.querySelector(".older");
    more?.scrollIntoView();
    const isBusy = more || document.querySelector("[aria-busy]");
    return !isBusy && document.querySelector(".entries, .grid");
  });
}

/** The titles of the entries, with their marks: `Picnic [Private] [New]`. */
export function entries(page) {
  return page.$$eval("article", (articles) =>
    articles.map((article) => {
      const marks = [...article.querySelectorAll(".mark")].map((mark) => `[${mark.textContent}]`);
      return [article.querySelector("h1, h2")?.textContent, ...marks].join(" ");
    }),
  );
}

/** Waits for an image to have its real pixels, and gives the colour of the one in the middle. */
export async function colourOf(image) {
  await image.scrollIntoViewIfNeeded();
  const read = (element) => {
    if (!/^(blob|http)/.test(element.src) || !element.complete) return undefined;
    const canvas = new OffscreenCanvas(1, 1).getContext("2d");
    canvas.drawImage(element, 0, 0, 1, 1);
    const [red, green, blue] = canvas.getImageData(0, 0, 1, 1).data;
    return Object.entries({ red, green, blue }).find(([, value]) => value > 200)?.[0];
  };
  return (await image.page().waitForFunction(read, await image.elementHandle())).jsonValue();
}

/** An init script that makes WebCrypto what it is on iOS 15. */
export function withoutEd25519() {
  if (!isSecureContext) return;
  const { importKey } = SubtleCrypto.prototype;
  SubtleCrypto.prototype.importKey = function (format, key, algorithm, ...rest) {
    return (algorithm.name ?? algorithm) === "Ed25519"
      ? Promise.reject(new DOMException("Unknown algorithm", "NotSupportedError"))
      : importKey.call(this, format, key, algorithm, ...rest);
  };
}

/** axe-core finds nothing, and nothing is wider than a small phone. */
export async function checkAccess(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
  assert.deepEqual(found, [], page.url());
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, page.url());
}
