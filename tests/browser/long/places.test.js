// Finding one's way: Back, the toolbar, footnotes, and the tab's title.

/* global isAt, isLoaded -- `reader` gives them to the page */

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { device, launch, PHONE, visit } from "../harness/browser.js";
import { png } from "../harness/pictures.js";
import { Profile } from "../harness/profile.js";

const DAY = 24 * 60 * 60 * 1000;
const FOOTNOTE = `Tea[^1].\n\n${"A line.\n\n".repeat(40)}[^1]: With milk.`;

const browser = await launch();
const profile = Profile.create("cloudflare");
let link;
before(async () => {
  profile.write("posts/red.png", png("red", 64, 48));
  profile.write("private.toml", `[family]\nabout = "${"It comes late. ".repeat(20)}"`);
  for (let number = 0; number < 40; number++) {
    const date = new Date(Date.UTC(2024, 11, 31) - (number >> 1) * 10 * DAY).toISOString();
    const about = { title: `Post ${number}`, date, audience: "family", photos: ["red.png"] };
    profile.post(`post-${number}`, about);
  }
  profile.post("2023-01-01-tea", { title: "Tea", audience: "family" }, FOOTNOTE);
  link = profile.reader("Gran", "family");
  await profile.serve();
});
after(() => Promise.all([browser.close(), profile.close()]));

const heading = (page, name) => page.getByRole("link", { name, exact: true });
const month = (page) => page.locator("summary", { hasText: "Month" });

/** Scrolls until the post's title is `top` pixels from the top of the screen. */
function scrollTo(page, title, top) {
  const scroll = ([title, top]) => {
    const found = [...document.querySelectorAll("h2")].find((h2) => h2.textContent === title);
    scrollBy(0, found ? found.getBoundingClientRect().top - top : 1e6);
    return found && isLoaded() && isAt(found, top);
  };
  return page.waitForFunction(scroll, [title, top]);
}

function waitUntilAt(page, title, top) {
  const check = ([title, top]) =>
    isLoaded() &&
    [...document.querySelectorAll("h2")].some((h2) => h2.textContent === title && isAt(h2, top));
  return page.waitForFunction(check, [title, top]);
}

async function reader(browser, context) {
  const page = await device(browser, context);
  await page.addInitScript(() => {
    // Both come after the posts, and move them.
    window.isLoaded = () =>
      document.querySelector(".private-details") && document.querySelector(".thread textarea");
    window.isAt = (element, top) => Math.abs(element.getBoundingClientRect().top - top) < 2;
  });
  await page.goto(profile.url + link);
  return page;
}

for (const [cache, ignoreDefaultArgs] of [
  ["off", []],
  ["on", ["--disable-back-forward-cache"]],
]) {
  describe(`with the back/forward cache ${cache}`, () => {
    test("Back from a post or a view, and a reload, lead to the same place", async (context) => {
      const own = await launch({ ignoreDefaultArgs });
      const page = await reader(own, context);
      context.after(() => own.close());
      await scrollTo(page, "Post 25", 300);
      await heading(page, "Post 25").click();
      await page.getByRole("heading", { level: 1, name: "Post 25" }).waitFor();
      await page.evaluate(() => history.back());
      await waitUntilAt(page, "Post 25", 300);

      await page.evaluate(() => document.querySelector("[href$='#photos']").click());
      await page.waitForFunction(() => document.querySelector(".grid .photo"));
      await page.evaluate(() => history.back());
      await waitUntilAt(page, "Post 25", 300);

      const reloaded = page.waitForEvent("load");
      await page.evaluate(() => location.reload());
      await reloaded;
      await waitUntilAt(page, "Post 25", 300);
    });
  });
}

test("the toolbar stays in reach, and Month says where the reader is", async (context) => {
  const page = await reader(browser, context);
  await scrollTo(page, "Post 25", 100);
  await month(page).getByText("September 2024").waitFor();
  const { y, height } = await page.locator(".toolbar").boundingBox();
  assert.ok(y === 0 && height < 60);
  await month(page).click();
  assert.equal(await page.locator(".months [aria-current]").innerText(), "September (6)");

  // The second time, the address is that of the month already.
  for (let time = 0; time < 2; time++) {
    await page.getByRole("link", { name: "November (6)" }).click();
    await month(page).getByText("November 2024").waitFor();
    const first = await page.getByRole("heading", { name: "November 2024" }).boundingBox();
    assert.ok(first.y > height && first.y < 2 * height);
    await scrollTo(page, "Post 25", 100);
    await month(page).getByText("September 2024").click();
  }
});

test("the tab's title follows the view, and a date is large enough to tap", async (context) => {
  const page = await reader(browser, context);
  const titled = (title) => page.waitForFunction((title) => document.title === title, title);
  await page.getByRole("link", { name: "Photos" }).click();
  await titled("Photos · Alice");
  await page.goto(`${profile.url}#2023-01`);
  await titled("January 2023 · Alice");
  const date = page.getByRole("link", { name: "1 January 2023" });
  assert.ok((await date.boundingBox()).height >= 44);
  await date.click();
  await titled("Tea · Alice");
  await page.getByRole("link", { name: "Posts" }).click();
  await titled("Alice");
});

test("a footnote leaves the address as it is, and Back returns to its mark", async (context) => {
  const page = await reader(browser, context);
  await page.goto(`${profile.url}#2023-01`);
  const post = await heading(page, "Tea").getAttribute("href");
  const mark = page.locator(".footnote-reference a");
  const isOnScreen = (text) =>
    page.waitForFunction(
      ([text, height]) =>
        [...document.querySelectorAll("p")].some((paragraph) => {
          const { top } = paragraph.getBoundingClientRect();
          return paragraph.textContent.startsWith(text) && top > 0 && top < height;
        }),
      [text, PHONE.viewport.height],
    );
  for (const address of [page.url(), post]) {
    await visit(page, address);
    assert.equal(await mark.getAttribute("href"), post);
    await mark.click();
    await isOnScreen("With milk");
    assert.equal(page.url(), address);
    await page.goBack();
    await isOnScreen("Tea1");
    assert.equal(page.url(), address);
  }
});
