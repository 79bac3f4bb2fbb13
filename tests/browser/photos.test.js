// Albums, the lightbox, the grid and video.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { LONG, colourOf, device, entries, launch, readToTheEnd, visit } from "./harness/browser.js";
import { CLIP, png } from "./harness/pictures.js";
import { HOSTS, Profile } from "./harness/profile.js";

const COLOURS = ["red", "green", "blue"];

const browser = await launch();
after(() => browser.close());

async function coloursIn(images) {
  const colours = [];
  for (const image of await images.all()) colours.push(await colourOf(image));
  return colours;
}

/** Waits until the lightbox has the full size of the photo whose alt text is its colour. */
async function assertEnlarged(page, colour) {
  const image = page.getByRole("dialog").getByAltText(colour);
  await page.waitForFunction(
    (element) => element.naturalWidth === 2048,
    await image.elementHandle(),
  );
  assert.equal(await colourOf(image), colour);
}

async function swipe(page, [fromX, fromY], [toX, toY]) {
  const input = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) =>
    input.send("Input.dispatchTouchEvent", { type, touchPoints });
  await touch("touchStart", { x: fromX, y: fromY });
  await touch("touchMove", { x: toX, y: toY });
  await touch("touchEnd");
}

async function assertSeeks(video) {
  const reached = await video.evaluate(async (player) => {
    await player.play();
    player.pause();
    player.currentTime = 0.5;
    await new Promise((resolve) => (player.onseeked = resolve));
    return [player.currentTime, player.videoWidth];
  });
  assert.deepEqual(reached, [0.5, 48]);
}

for (const host of HOSTS) {
  describe(`on a ${host} host`, host === "cloudflare" ? {} : LONG, () => {
    let profile, link, friend;
    before(async () => {
      profile = Profile.create(host);
      for (const colour of COLOURS) profile.write(`posts/${colour}.png`, png(colour));
      profile.write(
        "posts/a.svg",
        '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
      );
      profile.write("posts/clip.mp4", CLIP);
      const photos = COLOURS.map((colour) => ({ file: `${colour}.png`, alt: colour }));
      for (const [month, audience] of [
        ["02", "family"],
        ["01", "public"],
      ]) {
        profile.post(`2024-${month}-03-album`, { title: "Album", audience, photos });
        profile.post(`2024-${month}-02-inline`, { title: "Inline", audience }, "![blue](blue.png)");
        profile.post(`2024-${month}-01-clip`, { title: "Clip", audience, video: "clip.mp4" });
      }
      profile.post("2023-01-01-svg", { title: "Drawing", audience: "friends" }, "![svg](a.svg)");
      profile.write("private.toml", '[family]\nphoto = "posts/green.png"');
      link = profile.reader("Gran", "family");
      friend = profile.reader("Bob", "friends");
      await profile.serve();
    });
    after(() => profile.close());

    async function asReader(context) {
      const page = await device(browser, context);
      await page.goto(profile.url + link);
      await readToTheEnd(page);
      return page;
    }

    test("a reader sees an album as one post, with its photos decrypted in order", async (context) => {
      const page = await asReader(context);
      const titles = ["Album", "Inline", "Clip"];
      assert.deepEqual(await entries(page), [
        ...titles.map((title) => `${title} [Private]`),
        ...titles,
      ]);
      const articles = page.locator("article");
      assert.deepEqual(await coloursIn(articles.nth(0).locator("img")), COLOURS);
      assert.deepEqual(await coloursIn(articles.nth(1).locator("img")), ["blue"]);
      assert.deepEqual(await coloursIn(articles.nth(3).locator("img")), COLOURS);
      assert.equal(await colourOf(page.locator(".private-details img")), "green");

      await visit(page, await articles.nth(0).locator("h2 a").getAttribute("href"));
      await page.getByRole("heading", { level: 1, name: "Album" }).waitFor();
      assert.deepEqual(await coloursIn(page.locator("article img")), COLOURS);
    });

    test(
      "the lightbox follows keys and swipes, and gives the focus back",
      LONG,
      async (context) => {
        const page = await asReader(context);
        await page.getByRole("button", { name: "red" }).first().click();
        await assertEnlarged(page, "red");
        await page.keyboard.press("ArrowLeft");
        await assertEnlarged(page, "blue");
        await swipe(page, [60, 400], [300, 410]);
        await assertEnlarged(page, "green");
        await swipe(page, [300, 400], [60, 410]);
        await assertEnlarged(page, "blue");
        await page.keyboard.press("Shift+Tab");
        assert.equal(await page.locator(":focus").getAttribute("aria-label"), "Next");
        await page.keyboard.press("Escape");
        await page.getByRole("dialog").waitFor({ state: "detached" });
        assert.equal(await page.locator(":focus img").getAttribute("alt"), "blue");
      },
    );

    test("a stranger gets the lightbox too, and Back closes it", LONG, async (context) => {
      const page = await device(browser, context);
      for (const path of ["2024/01/03/album/", "2024/01/02/inline/"]) {
        await page.goto(profile.url + path);
        await page.getByRole("link", { name: "blue" }).click();
        await assertEnlarged(page, "blue");
        await page.goBack();
        await page.getByRole("dialog").waitFor({ state: "detached" });
        assert.equal(page.url(), profile.url + path);
      }
    });

    test("the grid has every photo by month, with the private ones marked", async (context) => {
      const page = await asReader(context);
      await page.getByRole("link", { name: "Photos" }).click();
      await page.locator(".grid").waitFor();
      await readToTheEnd(page);
      assert.deepEqual(await page.locator(".month").allInnerTexts(), [
        "February 2024",
        "January 2024",
      ]);
      const month = [...COLOURS, "blue"];
      assert.deepEqual(await coloursIn(page.locator(".grid .photo img")), [...month, ...month]);
      assert.equal(await page.locator(".grid .private").count(), 5);
      assert.equal(await page.locator(".grid .film").count(), 2);
    });

    test("a video plays and can be sought, public or private", async (context) => {
      const page = await asReader(context);
      await page.getByRole("button", { name: "Play the video" }).first().click();
      await assertSeeks(page.locator("video[src^='blob:']"));
      await visit(page, `${profile.url}2024/01/01/clip/`);
      await assertSeeks(page.locator("video"));
    });

    test("an altered photo is not shown", async (context) => {
      const page = await device(browser, context);
      await page.route(/media\/[^.]+$/, async (route) => {
        const body = await (await route.fetch()).body();
        body[body.length - 1] ^= 1;
        await route.fulfill({ body });
      });
      await page.goto(profile.url + link);
      await page.locator("article img.failed").first().waitFor();
      assert.equal(await page.locator("img[src^='blob:']").count(), 0);
      await page.unrouteAll({ behavior: "ignoreErrors" });
    });

    test("a private SVG gets no address on the site's origin", async (context) => {
      const page = await device(browser, context);
      await page.goto(profile.url + friend);
      await page.getByAltText("svg").scrollIntoViewIfNeeded();
      await page.locator("img[src^='data:image/svg+xml;base64']").waitFor();
      assert.equal(await page.locator("img[src^='blob:']").count(), 0);
    });
  });
}
