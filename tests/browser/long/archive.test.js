// The readers' own archive: which months it offers to whom, and what it keeps from others.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { globSync, readFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";
import { device, entries, launch, readToTheEnd, visit } from "../harness/browser.js";
import { png } from "../harness/pictures.js";
import { HOSTS, Profile } from "../harness/profile.js";
import { open, roundKey } from "../harness/spxp.js";

const browser = await launch();
after(() => browser.close());

/** The name and the key of the archive for those who hold just this key, as the manual has them. */
function archiveFor({ k }) {
  const hash = createHash("sha512").update("signpost/1/archive").update(k, "base64url").digest();
  return { name: `${hash.toString("hex", 32, 48)}.json`, k: hash.toString("base64url", 0, 32) };
}

/** Each year, with its months: `2024 March (1) June (2)`. */
async function years(place) {
  await place.locator(".year a[href*='#']").first().waitFor();
  return (await place.locator(".year").allInnerTexts()).map((text) => text.replace(/\s+/g, " "));
}

for (const host of HOSTS) {
  describe(`on a ${host} host`, () => {
    let profile, gran, boss, ann;
    before(async () => {
      profile = Profile.create(host);
      profile.run("group", "add", "work");
      profile.write("posts/red.png", png("red", 64, 48));
      gran = profile.reader("Gran", "family");
      boss = profile.reader("Boss", "work");
      ann = profile.reader("Ann", "family");
      profile.reader("Ann", "work");
      profile.post("2024-06-02-harvest", { title: "Harvest" });
      profile.post("2024-06-01-both", { title: "Both", audience: ["family", "work"] });
      profile.post("2024-05-01-office", { title: "Office", audience: "work" });
      profile.post("2023-04-01-steps", { title: "Steps", audience: "family", photos: ["red.png"] });
      profile.post("2022-02-01-birthday", { title: "Birthday", audience: "Ann" });
      profile.post("2999-01-01-future", { title: "Future", audience: "family" });
      await profile.serve();
    });
    after(() => profile.close());

    test("the archive has the months with posts for its reader, and leads to them", async (context) => {
      const page = await device(browser, context);
      await page.goto(`${profile.url}archive/`);
      assert.match(await page.locator("#timeline").innerText(), /^2024\s+June \(1\)$/);
      for (const [link, expected] of [
        [boss, ["2024 May (1) June (2)"]],
        [ann, ["2024 May (1) June (2)", "2023 April (1)", "2022 February (1)"]],
        [gran, ["2024 June (2)", "2023 April (1)"]],
      ]) {
        await visit(page, `${profile.url}archive/${link}`);
        assert.deepEqual(await years(page), expected);
      }
      await page.getByRole("link", { name: "April" }).click();
      await readToTheEnd(page);
      assert.deepEqual(await entries(page), ["Steps [Private]"]);
      await page.goto(`${profile.url}2024/06/`);
      await page.getByRole("heading", { name: "Both" }).waitFor();
      assert.equal(page.url(), `${profile.url}#2024-06`);
    });

    test("Month offers only months with posts, or with photos", async (context) => {
      const page = await device(browser, context);
      await page.goto(profile.url + gran);
      const month = page.locator("summary", { hasText: "Month" });
      await readToTheEnd(page);
      assert.ok(!page.requests.some((request) => request.url().includes("archive")));
      await month.click();
      assert.deepEqual(await years(page), ["2024 June (2)", "2023 April (1)"]);
      await page.getByRole("link", { name: "Photos" }).click();
      await month.click();
      await page.getByText("June").waitFor({ state: "detached" });
      assert.deepEqual(await years(page), ["2023 April (1)"]);
    });

    if (host !== "static") {
      test("a reader who has no archive until the next deploy is told that, and keeps the public one", async (context) => {
        const page = await device(browser, context);
        await page.route(/archive\/\w+\.json/, (route) => route.fulfill({ status: 404 }));
        await page.goto(`${profile.url}archive/${gran}`);
        await page.getByText("The full list of months will be back").waitFor();
        assert.ok(await page.getByRole("link", { name: "June (1)" }).isVisible());
        assert.equal(await page.getByRole("alert").count(), 0);
      });
    }

    test("an archive opens only with all keys of its readers, and not with those of a removed one", async () => {
      const built = () => {
        profile.run("build");
        const folder = profile.path("site/archive");
        const read = (name) => [name, JSON.parse(readFileSync(`${folder}/${name}`, "utf8"))];
        return new Map(globSync("*.json", { cwd: folder }).map(read));
      };
      const opened = (files, { k }) =>
        [...files.values()].flatMap((jwe) => {
          try {
            return open(jwe, k).months.map(({ month }) => month);
          } catch {
            return [];
          }
        });
      const family = await roundKey(profile.url, gran);
      const grans = archiveFor(family);
      const files = built();
      assert.deepEqual(built(), files);
      assert.deepEqual(opened(files, grans), ["2024-06", "2023-04"]);
      assert.deepEqual(opened(files, family), []);
      assert.equal(new Set([...files.values()].map((jwe) => jwe.length)).size, 1);
      assert.ok((await fetch(`${profile.url}archive/${grans.name}`)).ok);
      for (const path of ["", "archive/", "spxp.json", "spxp/keys.json", "theme/site.json"]) {
        const text = await (await fetch(profile.url + path)).text();
        assert.ok(
          [...files.keys()].every((name) => !text.includes(name.slice(0, 32))),
          path,
        );
      }

      await profile.deploy(() => {
        profile.reader("Grandad", "family");
        profile.run("reader", "remove", "Gran");
      });
      assert.equal((await fetch(`${profile.url}archive/${grans.name}`)).status, 404);
      assert.equal(built().size, 3);
      assert.deepEqual(opened(built(), grans), []);
    });
  });
}
