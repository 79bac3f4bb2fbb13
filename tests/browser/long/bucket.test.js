// Photos and clips that a browser fetches from a bucket in SeaweedFS, which is another origin.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { colourOf, device, launch, readToTheEnd } from "../harness/browser.js";
import { CLIP, png } from "../harness/pictures.js";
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
  const link = profile.reader("Gran", "family");
  const buckets = ["--bucket", "originals", "--public-bucket", "photos"];
  profile.run("bucket", "setup", "--endpoint", endpoint, ...buckets);
  profile.run("bucket", "sync");
  await profile.publish();

  const page = await device(browser, context);
  await page.goto(profile.url + link);
  await readToTheEnd(page);
  assert.equal(await colourOf(page.getByAltText("red")), "red");
  await page.getByAltText("blue").scrollIntoViewIfNeeded();
  await page.waitForFunction(() => document.querySelector("img[alt=blue]").naturalWidth === 60);
  await page.goto(`${profile.url}2024/01/01/heron/`);
  const play = (video) => video.play().then(() => video.videoWidth);
  assert.equal(await page.locator("video").evaluate(play), 48);

  const media = page.requests
    .map((request) => request.url())
    .filter((url) => /\/media\//.test(url));
  assert.ok(media.length >= 3 && media.every((url) => url.startsWith(endpoint)), `${media}`);
});
