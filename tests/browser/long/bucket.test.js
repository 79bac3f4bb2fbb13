// Photos and clips that a browser fetches from a bucket in SeaweedFS, which is another origin.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { colourOf, device, launch, readToTheEnd, visit } from "../harness/browser.js";
import { hasPlayedPast, LONG_VIDEO, seekTo } from "../harness/long-video.js";
import { CLIP, png } from "../harness/pictures.js";
import { compose, picked, post, saying } from "../harness/posting.js";
import { CHECKOUT, Profile } from "../harness/profile.js";

process.env.SIGNPOST_BUCKET_KEY_ID = "owner";
process.env.SIGNPOST_BUCKET_SECRET = "not-a-real-secret";

const browser = await launch();
const profile = await Profile.live("Alice");
const script = join(CHECKOUT, "tests/harness/seaweedfs.py");
const store = spawn("python3", [script, profile.path("../store")], {
  stdio: ["ignore", "pipe", "ignore"],
});
process.on("exit", () => store.kill("SIGKILL"));
after(async () => {
  await browser.close();
  store.kill("SIGKILL");
  await once(store, "exit");
  await profile.close();
});
const [endpoint] = await once(createInterface(store.stdout), "line");
const buckets = ["--bucket", "originals", "--public-bucket", "photos"];
profile.run("bucket", "setup", "--endpoint", endpoint, ...buckets);
const link = profile.reader("Gran", "family");

async function deploy() {
  profile.run("bucket", "sync");
  await profile.publish();
}

/** Checks that `page` has asked for at least `count` media, and for all of them at the bucket. */
function assertMediaFromTheBucket(page, count) {
  const media = page.requests
    .map((request) => request.url())
    .filter((url) => /\/media\//.test(url));
  assert.ok(media.length >= count && media.every((url) => url.startsWith(endpoint)), `${media}`);
}

test("a reader sees photos and plays clips from the bucket", async (context) => {
  for (const colour of ["red", "blue"]) profile.write(`posts/${colour}.png`, png(colour, 60, 40));
  profile.write("posts/clip.mp4", CLIP);
  const album = (colour) => [{ file: `${colour}.png`, alt: colour }];
  profile.post("2024-03-01-swing", {
    audience: "family",
    photos: album("red"),
  });
  profile.post("2024-02-01-sea", { photos: album("blue") });
  profile.post("2024-01-01-heron", { video: "clip.mp4" });
  profile.run("bucket", "setup");
  await deploy();

  const page = await device(browser, context);
  await page.goto(profile.url + link);
  await readToTheEnd(page);
  assert.equal(await colourOf(page.getByAltText("red")), "red");
  await page.getByAltText("blue").scrollIntoViewIfNeeded();
  await page.waitForFunction(() => document.querySelector("img[alt=blue]").naturalWidth === 60);
  await page.goto(`${profile.url}2024/01/01/heron/`);
  const play = (video) => video.play().then(() => video.videoWidth);
  assert.equal(await page.locator("video").evaluate(play), 48);
  assertMediaFromTheBucket(page, 3);
});

test("a long private video plays from the bucket, and is sought", async (context) => {
  profile.write("../../recital.mp4", LONG_VIDEO);
  profile.run("post", "--title", "Recital", "--to", "family", "--video", "../recital.mp4");
  await deploy();

  const page = await device(browser, context);
  await page.goto(profile.url + link);
  await page.locator("article .private").first().waitFor();
  await visit(page, profile.run("list").find(({ title }) => title === "Recital").address);
  await page.locator(".player video[poster]").waitFor();
  await page.locator(".player button").click();
  await page.waitForFunction(hasPlayedPast, 0);
  await page.evaluate(seekTo, 125);
  await page.waitForFunction(hasPlayedPast, 125);
  assertMediaFromTheBucket(page, 4);
});

test("a photo from a phone goes to the bucket when it is pulled", async (context) => {
  const owners = profile.device("Phone");
  await deploy();
  const phone = await device(browser, context);
  const files = [picked("red.png", png("red", 60, 40))];
  await compose(phone, owners, { text: "At the lake", files, audience: "family" });
  await post(phone, "At the lake");
  assert.equal(profile.run("pull").link_posts, 1);
  await deploy();

  const page = await device(browser, context);
  await page.goto(profile.url + link);
  assert.equal(await colourOf(saying(page, "At the lake").locator(".photo img")), "red");
  assertMediaFromTheBucket(page, 1);
});
