// The lightbox under a finger, large albums, saving, and two videos.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { checkAccess, device, launch, visit } from "../harness/browser.js";
import { CLIP, png } from "../harness/pictures.js";
import { Profile } from "../harness/profile.js";

const CAPTION = `${"We walked along the river, and took the train home. ".repeat(30)}The end.`;
/** Python's `zipfile` checks each file, and lists it with its day and its first bytes. */
const UNZIP = `import sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
for file in archive.infolist(): print(file.filename, file.date_time[:3], archive.read(file)[1:4])`;

const browser = await launch();
const profile = Profile.create("cloudflare");
let link;
before(async () => {
  const photos = Array.from({ length: 40 }, (_, index) => {
    profile.write(`posts/${index}.png`, png("red", 400 + index, 300));
    return { file: `${index}.png`, alt: index === 1 ? CAPTION : `Number ${index + 1}` };
  });
  profile.post("2024-06-22-picnic", { title: "Picnic: été/2", audience: "family", photos });
  profile.post("2024-06-01-fair", { title: "Fair", photos: photos.slice(0, 7) });
  profile.write("posts/clip.mp4", CLIP);
  profile.post("2024-05-02-clip", { audience: "family", video: "clip.mp4" });
  profile.post("2024-05-01-clip", { video: "clip.mp4" });
  for (let day = 10; day < 30; day++) {
    const twice = "![Early](0.png) ![Again](0.png)";
    profile.post(`2023-04-${day}-early`, { title: `Day ${day}`, audience: "family" }, twice);
  }
  profile.post("2022-01-01-other", { audience: "friends", photos: photos.slice(0, 2) });
  link = profile.reader("Gran", "family");
  await profile.serve();
});
after(() => Promise.all([browser.close(), profile.close()]));

const dialog = (page) => page.getByRole("dialog");
const closed = (page) => dialog(page).waitFor({ state: "detached" });
const counts = (page, text) => page.locator(".counter").getByText(text, { exact: true }).waitFor();

/** Comes from another page of the site, so that a step too far back shows. */
async function reader(context, view = "") {
  const page = await device(browser, context);
  await page.goto(`${profile.url}404.html`);
  await page.goto(`${profile.url}${link}${view && `&then=${view}`}`);
  await page.locator("button.photo").first().waitFor();
  return page;
}

async function openFirst(page) {
  await page.locator(".photo").first().click();
  await dialog(page).waitFor();
}

async function doubleTap(page, element) {
  const { x, y, width, height } = await element.boundingBox();
  const input = await page.context().newCDPSession(page);
  const touchPoints = [{ x: x + width / 2, y: y + height / 2 }];
  // The taps carry their own times, so that a slow machine does not part them.
  const start = Date.now() / 1000;
  for (const [index, type] of ["touchStart", "touchEnd", "touchStart", "touchEnd"].entries()) {
    const points = type === "touchStart" ? touchPoints : [];
    const timestamp = start + index * 0.06;
    await input.send("Input.dispatchTouchEvent", { type, touchPoints: points, timestamp });
  }
}

async function downloadBy(page, control) {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return { name: download.suggestedFilename(), path: await download.path() };
}

test("a double tap zooms, and neither closes the lightbox nor leaves the page", async (context) => {
  const page = await reader(context);
  await doubleTap(page, page.locator(".photo").first());
  const image = dialog(page).locator("img");
  const width = async () => Math.round((await image.boundingBox()).width);
  await dialog(page).locator("img[src^='blob:']").waitFor();
  assert.equal(await width(), 360);
  await doubleTap(page, image);
  assert.equal(await width(), 900);
  await page.mouse.move(300, 350);
  await page.mouse.down();
  await page.mouse.move(100, 350);
  await page.mouse.up();
  assert.equal(Math.round((await image.boundingBox()).x), -470);
  await counts(page, "1 / 40");
  await doubleTap(page, page.locator(".stage"));
  assert.equal(await width(), 360);

  // The masthead's links are below the button that closes it.
  await page.evaluate(() => scrollTo(0, 0));
  await doubleTap(page, page.getByRole("button", { name: "Close" }));
  await closed(page);
  await openFirst(page);
  await page.evaluate(() => {
    for (let time = 0; time < 3; time++) {
      dispatchEvent(new KeyboardEvent("keydown", { key: "Escape" }));
    }
  });
  await closed(page);
  await openFirst(page);
  assert.equal(page.url(), profile.url);
});

test("no way out of the lightbox leaves a dead step for Back", async (context) => {
  const page = await reader(context, "photos");
  const atRest = () => page.waitForFunction(() => !history.state?.isLightbox);
  const ways = [
    () => page.getByRole("button", { name: "Close" }).click(),
    () => page.reload(),
    async () => {
      await page.goBack();
      await page.evaluate(() => {
        const returned = new Promise(
          (resolve) => (onpopstate = () => history.state?.isLightbox || resolve()),
        );
        history.forward();
        return returned;
      });
    },
    async () => {
      await dialog(page).getByRole("link", { name: "22 June 2024 · Picnic" }).click();
      await page.getByRole("heading", { level: 1, name: "Picnic" }).waitFor();
      await page.goBack();
    },
  ];
  for (const leave of ways) {
    await page.locator(".grid").waitFor();
    await openFirst(page);
    await leave();
    await atRest();
    await closed(page);
    await page.goBack();
    assert.equal(page.url(), `${profile.url}404.html`, String(leave));
    await page.goForward();
  }
});

test("a long caption can be read to its end, and leaves the photo its room", async (context) => {
  const page = await reader(context);
  await page.locator(".photo").nth(1).click();
  await counts(page, "2 / 40");
  await checkAccess(page);
  const notes = await page.locator(".notes").boundingBox();
  assert.ok((await page.locator(".stage").boundingBox()).height > 300);
  const input = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) =>
    input.send("Input.dispatchTouchEvent", { type, touchPoints });
  const bottom = notes.y + notes.height - 20;
  await touch("touchStart", { x: 180, y: bottom });
  for (const up of [50, 100, 150, 200]) await touch("touchMove", { x: 180, y: bottom - up });
  await touch("touchEnd");
  await page.waitForFunction(() => document.querySelector(".notes").scrollTop > 100);
  await page.locator(".caption").evaluate((caption) => caption.scrollIntoView(false));
  const { y, height } = await page.locator(".caption").boundingBox();
  assert.ok(y + height <= notes.y + notes.height + 1);
  await counts(page, "2 / 40");
});

test("a photo of the grid counts among all photos, from any month, and Next reaches them all", async (context) => {
  const page = await reader(context, "photos");
  await openFirst(page);
  for (let number = 1; number <= 3; number++) {
    await counts(page, `${number} / 67`);
    await dialog(page).locator(".thread:not([aria-busy])").waitFor({ state: "attached" });
    await page.keyboard.press("ArrowRight");
  }
  assert.equal(page.requests.filter((request) => request.url().includes("thread=")).length, 1);
  await visit(page, `${profile.url}#photos/2023-04`);
  await page.locator(".grid").waitFor();
  await openFirst(page);
  for (let number = 48; number < 67; number++) {
    await counts(page, `${number} / 67`);
    await page.keyboard.press("ArrowRight");
  }
  await counts(page, "67 / 67");
  await dialog(page).getByRole("link", { name: "10 April 2023 · Day 10" }).waitFor();
  await dialog(page).locator(".next[aria-disabled=true]").waitFor();
});

test("a timeline shows the first photos of a large album, and leads to the rest", async (context) => {
  const stranger = await device(browser, context);
  await stranger.goto(profile.url);
  for (const [page, count] of [
    [await reader(context), 40],
    [stranger, 7],
  ]) {
    const shown = page.locator("article").first().locator(".photo:visible");
    assert.equal(await shown.count(), 4);
    await openFirst(page);
    await page.keyboard.press("ArrowLeft");
    await counts(page, `${count} / ${count}`);
    await page.waitForFunction(() => document.querySelector(".stage img").naturalWidth > 400);
    await page.keyboard.press("Escape");
    await page.getByRole("link", { name: `Show all photos (${count})` }).click();
    await page.locator("article h1").waitFor();
    assert.equal(await shown.count(), count);
  }
});

test("a photo and an album are saved under their date and title", async (context) => {
  const stranger = await device(browser, context);
  await stranger.goto(profile.url);
  for (const [page, name, third, last] of [
    [await reader(context), "2024-06-22 Picnic été 2", "03", 40],
    [stranger, "2024-06-01 Fair", "3", 7],
  ]) {
    const album = await downloadBy(page, page.getByRole("button", { name: "Save all" }).first());
    assert.equal(album.name, `${name}.zip`);
    const listed = execFileSync("python3", ["-X", "utf8", "-c", UNZIP, album.path]);
    const lines = String(listed).trim().split("\n");
    assert.equal(lines.length, last);
    assert.equal(lines[2], `${name} ${third}.png (2024, 6, ${Number(name.slice(8, 10))}) b'PNG'`);

    await page.locator(".photo").nth(2).click();
    const photo = await downloadBy(page, page.getByRole("button", { name: "Save", exact: true }));
    assert.equal(photo.name, `${name} ${third}.png`);
    assert.equal(readFileSync(photo.path).readUInt32BE(16), 402);
  }
});

test("on an iPhone, Save opens the share sheet, and asks for a second tap if the first is too long ago", async (context) => {
  const page = await reader(context);
  await page.evaluate(() => {
    let isFirst = true;
    const share = async (data) => {
      if (!isFirst) return (window.shared = data);
      isFirst = false;
      throw new DOMException("No tap", "NotAllowedError");
    };
    Object.assign(navigator, { standalone: false, canShare: () => true, share });
  });
  await openFirst(page);
  await page.getByRole("button", { name: "Save", exact: true }).click();
  await page.getByRole("button", { name: "Tap to save" }).click();
  const shared = await page.evaluate(() =>
    Object.values(window.shared).flatMap((files) => files.map(({ name, type }) => [name, type])),
  );
  assert.deepEqual(shared, [["2024-06-22 Picnic été 2 01.png", "image/png"]]);
});

test("a video that starts stops the one that was playing", async (context) => {
  const page = await reader(context);
  await page.locator("video").nth(1).waitFor();
  await page.$$eval("video", (videos) => videos.forEach((video) => (video.loop = true)));
  for (const expected of ["false,true", "true,false"]) {
    await page.getByRole("button", { name: "Play the video" }).first().click();
    await page.waitForFunction(
      (expected) =>
        [...document.querySelectorAll("video")].map(({ paused }) => paused).join() === expected,
      expected,
    );
  }
});
