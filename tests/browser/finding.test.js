// Search, tags, pages and old addresses, for a stranger and for a reader.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { checkAccess, device, launch, LONG, visit } from "./harness/browser.js";
import { png } from "./harness/pictures.js";
import { HOSTS, Profile } from "./harness/profile.js";

const browser = await launch();
after(() => browser.close());

/** The titles in a list of posts, with their marks. */
const listed = (page) =>
  page.$$eval(".index li", (rows) =>
    rows.map((row) => row.querySelector("a").textContent + (row.querySelector(".mark") ? "*" : "")),
  );

async function search(page, typed) {
  await page.locator(".found").waitFor({ state: "attached" });
  await page.fill("#search-form input", typed);
  await page.press("#search-form input", "Enter");
  await page.locator(".found", { hasText: /found/i }).waitFor();
  return listed(page);
}

function fill(profile) {
  const page = (name, keys, body) =>
    profile.write(`pages/${name}.md`, `---\n${keys}\n---\n${body}`);
  profile.post("2020-01-01-cafe", { title: "Crème brûlée", tags: ["Food"] }, "In der Straße");
  profile.post(
    "2020-01-02-tokyo",
    { title: "東京", aliases: ["/2020/01/02/Tokyo/"] },
    "パン屋で猫を見た。",
  );
  // These push the two above among the older posts, which are in shards.
  for (let number = 0; number < 70; number++) {
    const words = Array.from({ length: 60 }, (_, index) =>
      (number * 977 + index * 7919).toString(36),
    );
    profile.post(`2021-01-01-n${number}`, { title: `Filler ${number}` }, words.join(" "));
  }
  profile.post("2024-01-01-soup", { title: "Soup", tags: ["food"] }, "With creme fraiche");
  const cake = { title: "Cake", audience: ["family", "friends"], tags: ["Food", "Zebra"] };
  profile.post("2022-01-01-cake", cake, "Mila ate CRÈME. 動物園");
  profile.post("2022-01-02-office", { title: "Office", audience: "work", tags: ["Food"] }, "creme");
  profile.write("pages/red.png", png("red", 64, 48));
  page("about", "title: About\nmenu: true", "I bake.");
  page("wishes", "title: Wishes\naudience: family\nmenu: true\nphotos: [red.png]", "A unicycle");
}

for (const host of HOSTS) {
  describe(`on a ${host} host`, host === "static" ? LONG : {}, () => {
    let profile, gran;
    before(async () => {
      profile = Profile.create(host);
      profile.run("group", "add", "work");
      gran = profile.reader("Gran", "family");
      profile.reader("Boss", "work");
      fill(profile);
      await profile.serve();
    });
    after(() => profile.close());

    test("a stranger finds public posts in any spelling, and fetches only part of the index", async (context) => {
      const page = await device(browser, context);
      await page.goto(`${profile.url}search/`);
      assert.deepEqual(await search(page, "CREME"), ["Crème brûlée", "Soup"]);
      assert.equal(page.requests.filter((sent) => sent.url().includes("/terms-")).length, 1);
      if (!LONG.skip) await checkAccess(page);
      for (const [typed, expected] of Object.entries({
        "strasse brul": ["Crème brûlée"],
        猫: ["東京"],
        ぱん屋で猫を: ["東京"],
        京東: [],
        bake: ["About"],
        mila: [],
      })) {
        assert.deepEqual(await search(page, typed), expected, typed);
      }
      assert.equal((await search(page, "filler")).length, 10);
      await page.getByRole("button", { name: "Show more" }).click();
      await page.locator(".index a").nth(19).click();
      await page.locator("article").waitFor();
      await page.goBack();
      await page.locator(".index a").nth(19).waitFor();

      // No file can have this address, since it differs from the post's own only in case.
      await page.goto(`${profile.url}2020/01/02/Tokyo/`);
      await page.waitForURL(`${profile.url}2020/01/02/tokyo/`);
    });

    test("a reader also finds their private posts, and no request depends on the words", async (context) => {
      const page = await device(browser, context);
      await page.goto(`${profile.url}search/${gran}`);
      await search(page, "unicycle");
      await page.getByRole("main").getByRole("link", { name: "Wishes" }).waitFor();
      const ofIndex = () => page.requests.filter((sent) => /index\/|groups\//.test(sent.url()));
      const before = ofIndex().length;
      assert.deepEqual(await search(page, "creme"), ["Crème brûlée", "Soup", "Cake*"]);
      assert.deepEqual(await search(page, "動物"), ["Cake*"]);
      assert.equal((await search(page, "filler")).length, 10);
      assert.equal(ofIndex().length, before);
      assert.equal(page.url(), `${profile.url}search/`);
    });

    test("a reader gets private posts under their tags, and private pages in the menu", async (context) => {
      const page = await device(browser, context);
      await page.goto(`${profile.url}tags/food/`);
      assert.deepEqual(await listed(page), ["Soup", "Crème brûlée"]);
      await visit(page, `${profile.url}tags/food/${gran}`);
      await page.locator(".index .mark").waitFor();
      assert.deepEqual(await listed(page), ["Soup", "Cake*", "Crème brûlée"]);

      await page.getByRole("link", { name: "All tags" }).click();
      await page.getByRole("link", { name: "food (3)" }).waitFor();
      if (!LONG.skip) await checkAccess(page);
      await page.getByRole("link", { name: "Zebra" }).click();
      await page.getByRole("link", { name: "Cake" }).click();
      await page.locator("article").getByRole("link", { name: "Food" }).click();
      await page.waitForURL(`${profile.url}tags/food/`);

      await page.locator("#site-menu").getByRole("link", { name: "Wishes" }).click();
      await page.locator("article", { hasText: "A unicycle" }).locator("[src^='blob:']").waitFor();
      assert.match(page.url(), /\/p\/#page-[\da-f]{16}$/);
      assert.ok(!page.requests.some((sent) => /zebra|wishes/i.test(sent.url())));
      await page.goto(`${profile.url}2022/`);
      await page.waitForURL(`${profile.url}#2022-12`);
    });
  });
}
