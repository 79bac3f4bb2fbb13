// "New" marks, and what a browser remembers of a reader.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { device, entries, launch, leave, visit } from "../harness/browser.js";
import { Profile } from "../harness/profile.js";

const VERSION_1 = readFileSync(new URL("../../fixtures/v1-browser.json", import.meta.url), "utf8");
const TALL = "A line.\n\n".repeat(30);

const browser = await launch();
const profile = Profile.create("static");
let link;
before(async () => {
  for (const [index, title] of ["Old", "One", "Two", "Three"].entries()) {
    profile.post(`2024-0${5 + index}-01-post`, { title, audience: "family" }, TALL);
  }
  link = profile.reader("Gran", "family");
  await profile.serve();
});
after(() => Promise.all([browser.close(), profile.close()]));

async function marked(page, url = profile.url) {
  await visit(page, url);
  await page.getByRole("heading", { name: "Old" }).waitFor();
  const all = await entries(page);
  return all.filter((entry) => entry.includes("[New]")).map((entry) => entry.split(" ")[0]);
}

function seenCount(page, count) {
  const check = (count) => JSON.parse(Object.values(localStorage)[0]).alsoSeen?.length === count;
  return page.waitForFunction(check, count);
}

test("an entry of version 1 opens, and its marks last until each post has been seen", async (context) => {
  const page = await device(browser, context);
  const { publicKey } = await (await fetch(`${profile.url}spxp.json`)).json();
  const stored = VERSION_1.replace("<link>", link.slice(3)).replace("<profile key>", publicKey.x);
  await page.goto(`${profile.url}404.html`);
  await page.evaluate((stored) => localStorage.setItem("signpost:/me/", stored), stored);

  assert.deepEqual(await marked(page), ["Three", "Two", "One"]);
  await seenCount(page, 1);
  assert.equal(await page.getByText("New", { exact: true }).count(), 3);
  assert.deepEqual(await marked(page), ["Two", "One"]);

  await page.getByRole("heading", { name: "One" }).evaluate((title) => title.scrollIntoView());
  await seenCount(page, 2);
  assert.deepEqual(await marked(page), ["Two"]);

  await visit(page, await page.getByRole("link", { name: "Two" }).getAttribute("href"));
  await seenCount(page, 3);
  assert.deepEqual(await marked(page), []);
});

test("nothing is new on a first visit, even if that began at an early month", async (context) => {
  const page = await device(browser, context);
  assert.deepEqual(await marked(page, `${profile.url}${link}&then=2024-05`), []);
  assert.deepEqual(await marked(page), []);
});

test("a reader who was added again is not alarmed by either link, before or after the deploy", async (context) => {
  const page = await device(browser, context);
  const reads = async (fragment) => {
    await marked(page, profile.url + fragment);
    assert.equal(await page.getByRole("alert").count(), 0);
  };
  await reads(link);
  await leave(page);
  const text = async (path) => (await fetch(`${profile.url}spxp/${path}.json`)).text();
  const { older } = JSON.parse(await text("timeline/index"));
  const paths = ["keys", "timeline/index", ...older.map(([, name]) => `timeline/${name}`)];
  const before = await Promise.all(paths.map(async (path) => [path, await text(path)]));
  let newLink;
  await profile.deploy(() => {
    profile.run("reader", "remove", "Gran");
    newLink = profile.reader("Gran", "family");
  });
  for (const [path, body] of before) {
    await page.route(new RegExp(`${path}\\.json`), (route) => route.fulfill({ body }));
  }
  await reads(newLink);
  await page.unrouteAll();
  for (const fragment of ["", link, ""]) await reads(fragment);
});
