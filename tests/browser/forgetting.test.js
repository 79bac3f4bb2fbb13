// "Forget my link" reaches every page that the link has opened.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { device, entries, launch, readToTheEnd } from "./harness/browser.js";
import { Profile } from "./harness/profile.js";

const browser = await launch({ ignoreDefaultArgs: ["--disable-back-forward-cache"] });
let profile, gran, boss;
before(async () => {
  profile = await Profile.live("Alice");
  profile.post("2024-03-01-sowing", { title: "Sowing" });
  profile.post("2024-04-01-steps", { title: "First steps", audience: "family" }, "Four of them");
  gran = profile.reader("Gran", "family");
  boss = profile.reader("Boss", "friends");
  await profile.publish();
});
after(() => Promise.all([browser.close(), profile.close()]));

const wayBack = (page) => page.getByText("Did Alice send you a personal link?");

async function forget(page) {
  await page.getByText("Your link", { exact: true }).click();
  await page.getByRole("button", { name: "Forget my link" }).click();
  await wayBack(page).waitFor();
}

test("Back does not bring a private post out of the browser's cache", async (context) => {
  const page = await device(browser, context);
  let restored = 0;
  page.on("console", (line) => line.text() === "restored" && restored++);
  await page.addInitScript(() =>
    addEventListener("pageshow", ({ persisted }) => persisted && console.log("restored")),
  );
  await page.goto(profile.url + gran);
  await page.getByRole("link", { name: "First steps" }).click();
  await page.getByRole("link", { name: "Posts" }).click();
  await readToTheEnd(page);
  await forget(page);
  for (const expected of [[], ["Sowing"]]) {
    const reloaded = page.waitForEvent("load");
    await page.evaluate(() => history.back());
    await reloaded;
    await wayBack(page).waitFor();
    assert.deepEqual(await entries(page), expected);
  }
  assert.ok(restored > 0, "the cache was in use");
});

test("other tabs drop what is private, even one with the link in its address", async (context) => {
  const page = await device(browser, context);
  await page.goto(profile.url + gran);
  const address = await page.getByRole("link", { name: "First steps" }).getAttribute("href");
  const post = await page.context().newPage();
  await post.goto(address);
  await post.getByText("Four of them").waitFor();
  const kept = await page.context().newPage();
  await kept.goto(profile.url);
  await kept.getByText("Your link", { exact: true }).click();
  await kept.getByRole("button", { name: "Keep my link" }).click();

  await forget(page);
  await Promise.all([wayBack(post).waitFor(), wayBack(kept).waitFor()]);
  assert.deepEqual([await entries(post), await entries(kept)], [[], ["Sowing"]]);
  assert.equal(kept.url(), profile.url);
  assert.deepEqual(await page.context().storageState(), { cookies: [], origins: [] });
});

test("so does a tab whose link was replaced by someone else's", async (context) => {
  const page = await device(browser, context);
  await page.goto(profile.url + gran);
  await page.getByText("Four of them").waitFor();
  const reloaded = page.waitForEvent("load");
  await (await page.context().newPage()).goto(profile.url + boss);
  await reloaded;
  await readToTheEnd(page);
  assert.deepEqual(await entries(page), ["Sowing"]);
});
