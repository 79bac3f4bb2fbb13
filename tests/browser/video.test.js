// Long videos, which play as their chunks arrive.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { checkAccess, device, launch, LONG, visit } from "./harness/browser.js";
import { filmHalfAnHour, hasPlayedPast, LONG_VIDEO, seekTo } from "./harness/long-video.js";
import { Profile } from "./harness/profile.js";

const REFUSED = /A part of this video is missing or has been changed/;

let browser, alice, gran, recital, inText, parade;

before(async () => {
  [browser, alice] = await Promise.all([launch(), Profile.live("Alice")]);
  filmHalfAnHour(alice.path("../recital.mp4"));
  alice.run("post", "--title", "Recital", "--to", "family", "--video", "../recital.mp4");
  alice.write("posts/film.mp4", LONG_VIDEO);
  const text = "![Film](film.mp4)\n\n[Keep it](film.mp4)";
  alice.post("2024-02-01-text", { title: "In a text", audience: "family" }, text);
  alice.run("post", "Parade", "--date", "2024-01-01", "--video", "content/posts/film.mp4");
  gran = alice.url + alice.reader("Gran", "family");
  alice.reader("Ann", "family");
  await alice.publish();
  const addressOf = (title) => alice.run("list").find((post) => post.title === title).address;
  [recital, inText] = ["Recital", "In a text"].map(addressOf);
  parade = `${alice.url}2024/01/01/parade/`;
});
after(() => Promise.all([browser.close(), alice.close()]));

/** A device of Gran's. */
async function grans(context) {
  const page = await device(browser, context);
  await page.goto(gran);
  await page.locator("article .private").first().waitFor();
  return page;
}

/** Opens a private post and asks for its video. Gives a function that lists what was fetched since. */
async function start(page, address) {
  await visit(page, address);
  await page.locator(".player video[poster], .prose .player").waitFor();
  const earlier = page.requests.length;
  await page.locator(".player button").click();
  const addresses = () => page.requests.slice(earlier).map((request) => request.url());
  return () => addresses().filter((url) => url.includes("/media/"));
}

const bytesAt = (url) => readFileSync(alice.path(`site${new URL(url).pathname}`));

test("half an hour starts from its first chunk, is sought to its end and plays there", async (context) => {
  const page = await grans(context);
  assert.ok(!page.requests.some((request) => request.url().includes("/theme/video/")));
  const fetched = await start(page, recital);
  await page.waitForFunction(hasPlayedPast, 0);
  const video = page.locator("video");
  assert.equal(await video.evaluate(({ duration }) => Math.round(duration / 60)), 30);

  await page.evaluate(seekTo, 1797);
  await page.waitForFunction(hasPlayedPast, 1797);
  await page.waitForFunction(() => document.querySelector("video").ended);
  assert.ok((await video.evaluate(({ buffered }) => buffered.start(0))) > 1700);
  const length = fetched().reduce((sum, url) => sum + bytesAt(url).length, 0);
  assert.ok(length < 2_000_000, `${length} bytes`);

  await page.evaluate(seekTo, 600);
  await video.evaluate((element) => element.play());
  await page.waitForFunction(hasPlayedPast, 600);
});

test("a chunk that is changed, moved, missing or from another video is refused", async (context) => {
  const page = await grans(context);
  const chunksOf = async (address) => {
    const fetched = await start(page, address);
    await page.waitForFunction(hasPlayedPast, 0);
    await page.evaluate(seekTo, 100);
    await page.waitForFunction(hasPlayedPast, 100);
    // The playlist and the header come first.
    return fetched().slice(2);
  };
  const [first, later] = await chunksOf(recital);
  const [foreign] = await chunksOf(inText);
  const changed = bytesAt(first);
  changed[changed.length >> 1] ^= 1;

  const answers = [changed, bytesAt(later), bytesAt(foreign)].map((body) => ({
    body,
  }));
  for (const answer of [...answers, { status: 404 }]) {
    await page.route(first, (route) => route.fulfill(answer));
    await start(page, recital);
    await page.getByRole("alert").filter({ hasText: REFUSED }).waitFor();
    assert.equal(await page.locator("video").evaluate(({ buffered }) => buffered.length), 0);
  }
  await checkAccess(page);
  await page.evaluate(seekTo, 100);
  await page.waitForFunction(hasPlayedPast, 100);
  assert.equal(await page.getByText(REFUSED).count(), 0);
});

test("a public one plays for a stranger, from the element that any theme makes", async (context) => {
  const page = await device(browser, context);
  await page.goto(parade);
  await page.locator("video").evaluate((video) => void video.play().catch(() => {}));
  await page.locator("video[src^='blob:']").waitFor();
  await page.waitForFunction(hasPlayedPast, 0);
  await page.evaluate(seekTo, 125);
  await page.waitForFunction(hasPlayedPast, 125);
});

test("what has been played is given back", LONG, async (context) => {
  const page = await grans(context);
  await start(page, recital);
  await page.waitForFunction(hasPlayedPast, 0);
  const video = page.locator("video");
  await video.evaluate((element) => (element.playbackRate = 16));
  await page.waitForFunction(hasPlayedPast, 130);
  const held = await video.evaluate(({ buffered }) => [buffered.start(0), buffered.length]);
  assert.ok(held[0] > 60 && held[1] === 1, `${held}`);
});

test("an old iPhone loads it whole, and a link saves it as one file", LONG, async (context) => {
  const page = await grans(context);
  await page.addInitScript(() => delete window.MediaSource);
  await start(page, inText);
  await page.waitForFunction(hasPlayedPast, 0);
  const saving = page.waitForEvent("download");
  await page.getByText("Keep it").click();
  assert.equal((await saving).suggestedFilename(), "film.mp4");
  assert.equal(readFileSync(await (await saving).path()).toString("latin1", 4, 8), "ftyp");
});

test("it plays on when a removal gives every chunk a new key", LONG, async (context) => {
  const page = await grans(context);
  const fetched = await start(page, recital);
  await page.waitForFunction(hasPlayedPast, 0);
  const old = fetched();
  alice.run("reader", "remove", "Ann");
  await alice.publish();
  for (const url of old) assert.equal((await fetch(url)).status, 404);
  await page.evaluate(seekTo, 900);
  await page.waitForFunction(hasPlayedPast, 900);
});
