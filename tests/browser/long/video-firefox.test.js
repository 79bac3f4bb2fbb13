// Long videos in Firefox. Debian's WebKit takes no MP4 in a stream, unless more decoders are installed.

import assert from "node:assert/strict";
import { test } from "node:test";
import { filmHalfAnHour, hasPlayedPast, seekTo } from "../harness/long-video.js";
import { Profile } from "../harness/profile.js";
import { Browser, ENGINES, eventually } from "../harness/webdriver.js";

/** Runs in a page. Without sound, a browser needs neither a tap nor a loudspeaker. */
function playMuted() {
  const video = Object.assign(document.querySelector("video"), { muted: true });
  video.play().catch(() => {});
}

test("in Firefox, half an hour starts and plays at its end, private or public", async (context) => {
  const alice = await Profile.live();
  context.after(() => alice.close());
  filmHalfAnHour(alice.path("../film.mp4"));
  alice.run("post", "Parade", "--date", "2024-01-01", "--video", "../film.mp4");
  alice.run("post", "--to", "family", "--video", "../film.mp4");
  const gran = alice.url + alice.reader("Gran", "family");
  await alice.publish();
  const browser = await Browser.start(ENGINES.Firefox);
  context.after(() => browser.close());

  async function watch() {
    const playsFrom = (time) =>
      eventually(async () => assert.ok(await browser.evaluate(hasPlayedPast, time)));
    await playsFrom(0);
    await browser.evaluate(seekTo, 1790);
    await playsFrom(1790);
  }
  await browser.visit(`${alice.url}2024/01/01/parade/`);
  await browser.evaluate(playMuted);
  await watch();
  await browser.visit(gran);
  await browser.click(".player button");
  await eventually(async () =>
    assert.match(await browser.evaluate(() => document.querySelector("video").src), /^blob:/),
  );
  await browser.evaluate(playMuted);
  await watch();
});
