// How much script a phone has to load before it shows a private post.

import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { comment, open, postOn } from "./harness/answering.js";
import { device, launch, withoutEd25519 } from "./harness/browser.js";
import { Profile } from "./harness/profile.js";

const MOST_BYTES = 25_000;

/** An init script that notes when the first private post is put on the page. */
function noteFirstPrivatePost() {
  new MutationObserver(() => {
    if (document.querySelector("article .private")) window.shownAt ??= performance.now();
  }).observe(document, { childList: true, subtree: true });
}

test("at most 25 KB of gzipped script loads before the first private post, at worst", async (context) => {
  const browser = await launch();
  const alice = await Profile.live("Alice");
  // The most is loaded by an old phone in another language, when a comment has to be checked first.
  const page = await device(browser, context, { locale: "ar" });
  const writer = await device(browser, context);
  context.after(() => Promise.all([browser.close(), alice.close()]));
  alice.post("2024-02-01-beds", { title: "Beds" });
  alice.post("2024-01-01-steps", { title: "Steps", audience: "family" });
  const link = alice.url + alice.reader("Gran", "family");
  await alice.publish();
  await open(writer, link);
  await comment(postOn(writer, "Steps"), "Lovely");

  await page.addInitScript(withoutEd25519);
  await page.addInitScript(noteFirstPrivatePost);
  await open(page, link);
  const scripts = await page.evaluate(() =>
    performance
      .getEntriesByType("resource")
      .filter(({ name, startTime }) => name.endsWith(".js") && startTime < window.shownAt)
      .map(({ name }) => name),
  );
  for (const needed of ["start", "ed25519", "guest"]) {
    assert.ok(
      scripts.some((url) => url.endsWith(`/${needed}.js`)),
      needed,
    );
  }
  let bytes = 0;
  for (const url of scripts) bytes += gzipSync(await (await fetch(url)).arrayBuffer()).length;
  context.diagnostic(`${bytes} bytes in ${scripts.length} scripts, each compressed by itself`);
  assert.ok(bytes <= MOST_BYTES, `${bytes} bytes: ${scripts.join(" ")}`);
});
