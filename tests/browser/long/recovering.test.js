// What fails to load says so and comes by itself, also after the keys have changed.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { colourOf, device, entries, launch, readToTheEnd } from "../harness/browser.js";
import { CLIP, png } from "../harness/pictures.js";
import { HOSTS, Profile } from "../harness/profile.js";

const TALL = "A line.\n\n".repeat(12);
const FAILED = "could not be loaded";

const browser = await launch();
after(() => browser.close());

/** Thirty posts. The first has a video, and the ninth and the last have a photo. */
async function family(host) {
  const profile = Profile.create(host);
  profile.write("posts/red.png", png("red", 64, 48));
  profile.write("posts/clip.mp4", CLIP);
  profile.write("private.toml", '[family]\nfriends = ["https://gran.example/spxp.json"]');
  for (let day = 1; day <= 30; day++) {
    const media = {
      1: { photos: ["red.png"] },
      22: { photos: ["red.png"] },
      30: { video: "clip.mp4" },
    };
    const name = `2024-06-${String(day).padStart(2, "0")}-post`;
    profile.post(name, { title: `Day ${day}`, audience: "family", ...media[day] }, TALL);
  }
  profile.post("2020-01-01-open", { title: "Open", photos: ["red.png"] });
  const link = profile.reader("Gran", "family");
  profile.reader("Bob", "friends");
  return { profile, address: (await profile.serve()) + link };
}

/** Fails the requests for `pattern`, and gives a function that brings the connection back. */
async function cut(page, pattern) {
  await page.route(pattern, (route) => route.abort());
  return async () => {
    await page.unroute(pattern);
    await page.evaluate(() => dispatchEvent(new Event("online")));
  };
}

const post = (page, title) =>
  page.locator("article", { has: page.getByRole("heading", { name: title, exact: true }) });

describe("without a connection", () => {
  let profile, address;
  before(async () => ({ profile, address } = await family("cloudflare")));
  after(() => profile.close());

  test("each step of getting in says that it failed, and then goes on by itself", async (context) => {
    const page = await device(browser, context);
    const steps = [/list\.js/, /site\.json/, /keys\.json/, /posts\.json/, /friends\.json/];
    const failures = steps.map((step) =>
      page.waitForEvent("requestfailed", (request) => step.test(request.url())),
    );
    const reconnections = await Promise.all(steps.map((step) => cut(page, step)));
    await page.goto(address);
    for (const [index, reconnect] of reconnections.entries()) {
      await failures[index];
      await page.getByText(FAILED).waitFor();
      await reconnect();
    }
    await page.getByText("gran.example").waitFor();
    await post(page, "Day 30").waitFor();
    assert.equal(await page.getByText(FAILED).count(), 0);
    assert.equal(page.url(), profile.url);
  });

  test("so do a photo, older posts, a video, the months and the lightbox", async (context) => {
    const page = await device(browser, context);
    await page.goto(address);
    await page.getByText("gran.example").waitFor();
    await page.context().setOffline(true);
    await page.getByRole("button", { name: "Play the video" }).click();
    await post(page, "Day 30").getByText(FAILED).waitFor();
    const photo = post(page, "Day 22").locator(".photo");
    await photo.click();
    await page.locator(".unreachable").waitFor();
    await page.locator(".photo[data-failure='Not loaded yet']").waitFor();
    await page.locator(".older").evaluate((end) => end.scrollIntoView());
    await page.locator(".older").getByText(FAILED).waitFor();
    await page.locator("summary", { hasText: "Month" }).click();
    await page.locator(".months").getByText(FAILED).waitFor();

    await page.context().setOffline(false);
    await page.getByRole("link", { name: "June (30)" }).waitFor();
    await post(page, "Day 11").waitFor();
    await page.locator("video[src^='blob:']").waitFor();
    assert.ok(await page.locator("video").evaluate((video) => video.paused));
    await page.keyboard.press("Escape");
    assert.equal(await colourOf(photo.locator("img")), "red");
    await page.getByText(FAILED).waitFor({ state: "detached" });
    assert.equal(await page.locator("[data-failure], .lightbox").count(), 0);
    await photo.click();
    await page.getByRole("dialog").waitFor();
  });

  test("a weak signal needs no word from the browser, and a public photo comes too", async (context) => {
    const page = await device(browser, context);
    await page.route(/media\//, (route) => route.abort(), { times: 2 });
    await page.goto(`${profile.url}2020/01/01/open/`);
    await page.getByText(FAILED).waitFor();
    await page.waitForFunction(() => document.querySelector(".album img").naturalWidth === 64);
  });
});

for (const host of HOSTS) {
  test(`a tab on a ${host} host reads on after a change of keys, until its own link ends`, async (context) => {
    const page = await device(browser, context);
    const { profile, address } = await family(host);
    context.after(() => profile.close());
    // A preview would reload the page after each build.
    await page.route(/_preview/, (route) => route.abort());
    await page.clock.install();
    await page.goto(address);
    await page.getByText("gran.example").waitFor();
    await page.evaluate(() => (window.isSamePage = true));

    await profile.deploy(() => profile.run("reader", "remove", "Bob"));
    assert.equal(await colourOf(post(page, "Day 22").locator("img")), "red");
    await readToTheEnd(page);
    assert.equal((await entries(page)).length, 31);
    assert.equal(await colourOf(post(page, "Day 1").locator("img")), "red");
    await page.getByRole("button", { name: "Play the video" }).click();
    await page.locator("video[src^='blob:']").waitFor();

    await profile.deploy(() => {
      profile.reader("Bob", "friends");
      profile.run("reader", "remove", "Bob");
    });
    await page.locator("summary", { hasText: "Month" }).click();
    await page.getByRole("link", { name: "June (30)" }).waitFor();

    await profile.deploy(() => {
      profile.reader("Bob", "friends");
      profile.run("reader", "remove", "Bob");
    });
    await page.getByRole("link", { name: "Photos" }).click();
    await page.locator(".grid .film").waitFor();
    assert.ok(await page.evaluate(() => window.isSamePage));
    assert.equal(await page.getByRole("alert").count(), 0);

    await profile.deploy(() => profile.run("reader", "remove", "Gran"));
    await page.clock.fastForward("05:00");
    await page.evaluate(() =>
      document.dispatchEvent(new Event("visibilitychange", { bubbles: true })),
    );
    await page.getByText("This link opens no private posts").waitFor();
    assert.deepEqual(await entries(page), ["Open"]);
  });
}
