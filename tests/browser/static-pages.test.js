// A static host ignores every query, so a reader's browser fetches the timeline in pages.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { device, entries, launch, readToTheEnd } from "./harness/browser.js";
import { Profile } from "./harness/profile.js";

const WEEK = 7 * 24 * 60 * 60 * 1000;
/** Long enough that the posts fill many pages, wherever their dates would end one. */
const BODY = "We walked along the river, and took the train home. ".repeat(300);

const browser = await launch();
const profile = Profile.create("static");
const titles = Array.from({ length: 80 }, (_, number) => `Walk ${number}`);
let link, old;

before(async () => {
  for (const [number, title] of titles.entries()) {
    const date = new Date(Date.UTC(2024, 11, 31, 12) - number * WEEK).toISOString();
    profile.post(`walk-${number}`, { title, date, audience: "family" }, BODY);
  }
  link = profile.reader("Gran", "family");
  old = profile.run("list").find(({ title }) => title === "Walk 70");
  profile.run("comment", old.id, "Years later");
  await profile.serve();
});
after(() => Promise.all([browser.close(), profile.close()]));

/** The different files with posts that `page` has asked for. */
function fetched(page) {
  const paths = page.requests.map((request) => new URL(request.url()).pathname);
  return new Set(paths.filter((path) => /posts\.json|\/timeline\/.*json/.test(path)));
}

async function countOfPages() {
  const { older } = await (await fetch(`${profile.url}spxp/timeline/index.json`)).json();
  return older.length + 1;
}

test("the newest posts come without the rest, and scrolling brings each once", async (context) => {
  const page = await device(browser, context);
  await page.goto(profile.url + link);
  await page.getByText("Walk 0", { exact: true }).waitFor();
  const pages = await countOfPages();
  assert.ok(pages >= 10 && fetched(page).size <= pages / 2, `${fetched(page).size} of ${pages}`);

  await readToTheEnd(page);
  assert.deepEqual(
    await entries(page),
    titles.map((title) => `${title} [Private]`),
  );
  assert.equal(fetched(page).size, pages);
  await page.getByText("Years later").waitFor();
});

test("an old post and its late comment come without the posts between them", async (context) => {
  const page = await device(browser, context);
  await page.goto(profile.url + link);
  await page.getByText("Walk 0", { exact: true }).waitFor();
  await page.goto("about:blank");
  page.requests.length = 0;
  await page.goto(`${profile.url}p/${new URL(old.address).hash}`);
  await page.getByRole("heading", { level: 1, name: "Walk 70" }).waitFor();
  await page.getByText("Years later").waitFor();
  assert.ok(fetched(page).size <= 3, [...fetched(page)].join());

  await page.goto(`${profile.url}#${old.day.slice(0, 7)}`);
  await page.getByText("Walk 70", { exact: true }).scrollIntoViewIfNeeded();
  await page.getByText("Years later").waitFor();
  assert.ok(fetched(page).size < (await countOfPages()));
});

test("another app still gets every post at once", async () => {
  const { data, more } = await (await fetch(`${profile.url}spxp/posts.json?max=1`)).json();
  assert.deepEqual([data.length, more], [titles.length + 1, false]);
});
