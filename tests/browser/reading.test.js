// A reader's life, from the first tap on their link to its end.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import {
  LONG,
  device,
  entries,
  launch,
  leave,
  readToTheEnd,
  visit,
  withoutEd25519,
} from "./harness/browser.js";
import { HOSTS, Profile } from "./harness/profile.js";

const PUBLIC = ["Harvest", "Sowing"];
const FAMILY = ["Harvest", "Both [Private]", "First steps [Private]", "Sowing"];

const browser = await launch();
after(() => browser.close());

async function family(host) {
  const profile = Profile.create(host);
  profile.run("group", "add", "work");
  profile.post("2024-03-01-sowing", { title: "Sowing" }, "Beans");
  profile.post("2024-04-01-steps", { title: "First steps", audience: "family" }, "Four of them");
  profile.post("2024-05-01-both", { title: "Both", audience: ["family", "work"] });
  profile.post("2024-06-01-office", { title: "Office", audience: "work" });
  profile.post("2024-07-01-harvest", { title: "Harvest" });
  profile.write("friends.toml", 'friends = ["https://bob.example/spxp.json"]');
  profile.write(
    "private.toml",
    '[family]\nemail = "me@alice.example"\nfriends = ["https://gran.example/spxp.json"]\n' +
      '[work]\nabout = "Room 4"',
  );
  const links = { gran: profile.reader("Gran", "family"), boss: profile.reader("Boss", "work") };
  await profile.serve();
  return { profile, ...links };
}

async function read(page, url) {
  await visit(page, url);
  await readToTheEnd(page);
  return entries(page);
}

const notice = (page) => page.getByRole("alert").innerText();
const wayBack = (page) => page.getByText("Did Alice send you a personal link?");

for (const host of HOSTS) {
  describe(`on a ${host} host`, host === "cloudflare" ? {} : LONG, () => {
    let profile, gran, boss;
    before(async () => ({ profile, gran, boss } = await family(host)));
    after(() => profile.close());

    for (const javaScriptEnabled of [true, false]) {
      test(`a stranger ${javaScriptEnabled ? "with" : "without"} scripts sees what is public`, async (context) => {
        const page = await device(browser, context, { javaScriptEnabled });
        await page.goto(profile.url);
        assert.deepEqual(await page.locator("article h2").allInnerTexts(), PUBLIC);
        assert.ok(await wayBack(page).isVisible());
        await page.getByRole("link", { name: "Sowing" }).click();
        await page.getByRole("heading", { level: 1, name: "Sowing" }).waitFor();
        assert.ok(await wayBack(page).isVisible());
        assert.ok(!page.requests.some((request) => /reader|spxp/.test(request.url())));
      });
    }

    test("a link opens its groups' posts, friends and details, and leaves the address bar", async (context) => {
      const page = await device(browser, context);
      assert.deepEqual(await read(page, profile.url + gran), FAMILY);
      assert.equal(page.url(), profile.url);
      await page.getByText("gran.example").waitFor();
      const friends = await page.locator("#friends li").allInnerTexts();
      assert.deepEqual(friends, ["bob.example", "gran.example Private"]);
      const details = await page.locator(".private-details").innerText();
      assert.match(details, /^Private\s+Email\s+me@alice.example$/);
      assert.ok(!(await wayBack(page).isVisible()));
    });

    test(
      "a link works in a tab that has the page open, and replaces the one before",
      LONG,
      async (context) => {
        const page = await device(browser, context);
        await read(page, profile.url + gran);
        await page.goto(profile.url + boss);
        await page.getByText("Office").waitFor();
        assert.equal(await page.getByText("First steps").count(), 0);
      },
    );

    test("wiped storage says how to get back in, and a kept link does", LONG, async (context) => {
      const page = await device(browser, context);
      await read(page, profile.url + gran);
      await page.getByText("Your link", { exact: true }).click();
      await page.getByRole("button", { name: "Keep my link" }).click();
      const bookmark = page.url();
      assert.equal(bookmark, profile.url + gran);

      await page.evaluate(() => localStorage.clear());
      await visit(page, profile.url);
      assert.ok(await wayBack(page).isVisible());
      assert.deepEqual(await entries(page), PUBLIC);
      assert.deepEqual(await read(page, bookmark), FAMILY);
    });

    test(
      "a browser that stores nothing still shows the page of the link",
      LONG,
      async (context) => {
        const page = await device(browser, context);
        await page.addInitScript(() => {
          const get = () => {
            throw new DOMException("Blocked", "SecurityError");
          };
          Object.defineProperty(window, "localStorage", { get });
        });
        assert.deepEqual(await read(page, profile.url + gran), FAMILY);
      },
    );

    test("forgetting the link leaves nothing in the browser", async (context) => {
      const page = await device(browser, context);
      await read(page, profile.url + gran);
      await page.getByText("Your link", { exact: true }).click();
      await page.getByRole("button", { name: "Forget my link" }).click();
      await wayBack(page).waitFor();
      assert.deepEqual(await entries(page), PUBLIC);
      assert.deepEqual(await page.context().storageState(), { cookies: [], origins: [] });
    });

    test("the fallback is loaded only where WebCrypto lacks Ed25519", async (context) => {
      for (const isOld of [false, true]) {
        const page = await device(browser, context);
        if (isOld) await page.addInitScript(withoutEd25519);
        assert.deepEqual(await read(page, profile.url + gran), FAMILY);
        const isLoaded = page.requests.some((request) => request.url().endsWith("ed25519.js"));
        assert.equal(isLoaded, isOld);
      }
    });

    test(
      "a damaged link is called incomplete, and does not lock out a reader",
      LONG,
      async (context) => {
        const page = await device(browser, context);
        const mistyped = gran.replace(/\..{4}/, ".AAAA");
        for (const damaged of [gran.slice(0, -5), "#r=", mistyped]) {
          await visit(page, profile.url + damaged);
          assert.match(await notice(page), /^This link is incomplete/);
          assert.deepEqual([page.url(), await entries(page)], [profile.url, PUBLIC]);
        }
        assert.deepEqual(await read(page, `${profile.url}${gran}).`), FAMILY);
        assert.deepEqual(await read(page, profile.url + mistyped), FAMILY);
        assert.deepEqual(await read(page, profile.url), FAMILY);
      },
    );

    test("a private post's address is neutral, and opens only with a link for it", async (context) => {
      const page = await device(browser, context);
      await read(page, profile.url + gran);
      const address = await page.getByRole("link", { name: "First steps" }).getAttribute("href");
      assert.match(address, /\/me\/p\/#[\da-f]{16}@[\dT:.-]+$/);
      await visit(page, address);
      await page.getByText("Four of them").waitFor();
      assert.deepEqual(await entries(page), ["First steps [Private]"]);

      const other = await device(browser, context);
      await other.goto(address);
      assert.equal(await other.title(), "A private post · Alice");
      assert.ok(await wayBack(other).isVisible());
      await read(other, profile.url + boss);
      await visit(other, address);
      assert.match(await notice(other), /is not one that your link opens/);
    });

    test("the address that `post` prints leads to the post", LONG, async (context) => {
      const page = await device(browser, context);
      const profile = Profile.create(host);
      context.after(() => profile.close());
      const { address } = profile.run("post", "Come for tea", "--to", "family");
      const link = profile.reader("Gran", "family");
      await read(page, (await profile.serve()) + link);
      await visit(page, address.replace("https://alice.example/me/", profile.url));
      await page.getByText("Come for tea").waitFor();
    });

    test("a changed profile key stops the reader until the link is forgotten", async (context) => {
      const page = await device(browser, context);
      const other = Profile.create(host);
      context.after(() => other.close());
      await read(page, profile.url + gran);
      const root = await (await fetch(`${await other.serve()}spxp.json`)).json();
      await page.route(/spxp\.json/, (route) => route.fulfill({ json: root }));
      await visit(page, profile.url + gran);
      assert.match(await notice(page), /signed with a different key/);
      assert.deepEqual(await entries(page), PUBLIC);
      const reloaded = page.waitForEvent("load");
      await page.getByRole("button", { name: "Forget my link" }).click();
      await reloaded;
      assert.equal(await page.evaluate(() => localStorage.length), 0);
    });

    test(
      "a new link opens a profile that was started afresh at the same address",
      LONG,
      async (context) => {
        const page = await device(browser, context);
        const old = await family(host);
        const fresh = Profile.create(host);
        context.after(() => fresh.close());
        await read(page, old.profile.url + old.gran);
        await leave(page);
        await old.profile.close();
        fresh.post("2024-01-01-again", { title: "Again", audience: "family" });
        const link = fresh.reader("Gran", "family");
        fresh.url = old.profile.url;
        await visit(page, await fresh.serve());
        assert.match(await notice(page), /signed with a different key/);
        assert.deepEqual(await read(page, fresh.url + link), ["Again [Private]"]);
      },
    );

    test("a return visit needs no link, and marks what is new once", async (context) => {
      const page = await device(browser, context);
      const { profile, gran } = await family(host);
      context.after(() => profile.close());
      await read(page, profile.url + gran);
      await leave(page);
      const teeth = () => profile.post("2024-08-01-teeth", { title: "Teeth", audience: "family" });
      await profile.deploy(teeth);
      assert.deepEqual(await read(page, profile.url), ["Teeth [Private] [New]", ...FAMILY]);
      assert.deepEqual(await read(page, profile.url), ["Teeth [Private]", ...FAMILY]);
    });

    test("a removed reader is told so and sees what is public, and the others read on", async (context) => {
      const page = await device(browser, context);
      const { profile, gran, boss } = await family(host);
      context.after(() => profile.close());
      await read(page, profile.url + gran);
      await leave(page);
      await profile.deploy(() => profile.run("reader", "remove", "Gran"));
      for (const url of [profile.url, profile.url + gran]) {
        await visit(page, url);
        assert.match(await notice(page), /^This link opens no private posts/);
        assert.deepEqual(await entries(page), PUBLIC);
      }
      assert.ok((await read(page, profile.url + boss)).includes("Office [Private]"));
    });
  });
}
