// Albums that mix photos and clips, pictures of odd kinds, and an export that is opened from the disk.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { colourOf, device, launch, readToTheEnd } from "./harness/browser.js";
import { CLIP, png } from "./harness/pictures.js";
import { Profile } from "./harness/profile.js";

const browser = await launch();
after(() => browser.close());

let profile, link;
before(async () => {
  profile = Profile.create("static");
  profile.write("posts/red.png", png("red", 120, 90));
  profile.write("posts/clip.mp4", CLIP);
  const photos = [{ file: "clip.mp4", alt: "Swing" }, "red.png", "clip.mp4"];
  for (const [day, audience] of [
    ["02", "family"],
    ["01", "public"],
  ]) {
    profile.post(`2024-01-${day}-mixed`, { title: "Mixed", audience, photos });
  }
  link = profile.reader("Gran", "family");
  await profile.serve();
});
after(() => profile.close());

async function assertWholeAlbum(article) {
  const photo = article.locator("img");
  assert.equal(await colourOf(photo), "red");
  assert.equal(await article.locator("video").count(), 2);
  await article.getByText("Swing").waitFor();
  const shown = await photo.evaluate((image) => [
    image.offsetWidth,
    getComputedStyle(image).backgroundColor,
  ]);
  assert.deepEqual(shown, [120, "rgb(255, 255, 255)"]);
}

test("a mixed album has all its clips, and a tiny PNG keeps its size on a white ground", async (context) => {
  const page = await device(browser, context, { colorScheme: "dark" });
  await page.goto(profile.url);
  await assertWholeAlbum(page.locator("article"));
  await page.goto("about:blank");
  await page.goto(profile.url + link);
  await readToTheEnd(page);
  await assertWholeAlbum(page.locator("article").nth(0));
  await assertWholeAlbum(page.locator("article").nth(1));
});

test("an export opens from the disk, with no network and no script", async (context) => {
  const { index } = profile.run("export", "../saved", "--link", profile.url + link);
  const offline = await browser.newContext({ offline: true, colorScheme: "dark" });
  context.after(() => offline.close());
  const page = await offline.newPage();
  await page.goto(pathToFileURL(index).href);
  await page.getByRole("link", { name: "private" }).click();
  await page.waitForFunction(
    () =>
      document.querySelector("main figure img")?.naturalWidth === 120 &&
      document.querySelector("video").videoWidth === 48 &&
      getComputedStyle(document.images[0]).backgroundColor === "rgb(255, 255, 255)",
  );
  assert.equal(await page.locator("script").count(), 0);
});
