// What the reader refuses to show when the posts that it is served have been altered.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";
import { LONG, device, entries, launch, readToTheEnd, withoutEd25519 } from "./harness/browser.js";
import { HOSTS, Profile } from "./harness/profile.js";
import { newKey, open, publicHalf, roundKey, seal, sign } from "./harness/spxp.js";

const PUBLIC = "Open";
const PRIVATE = "Secret [Private]";
const owner = newKey("owner");
const guest = newKey("guest");
const retitled = (post) => ({ ...post, signpost: { ...post.signpost, title: "Forged" } });

const browser = await launch();
after(() => browser.close());

for (const host of HOSTS) {
  describe(`on a ${host} host`, host === "static" ? {} : LONG, () => {
    let profile, link, round;
    before(async () => {
      profile = new Profile();
      writeFileSync(profile.path("../key.json"), JSON.stringify(owner));
      profile.run("init", "--name", "Alice", "--host", host, "--profile-key", "../key.json");
      profile.post("2024-02-01-open", { title: "Open" });
      profile.post("2024-01-01-secret", { title: "Secret", audience: "family" });
      link = profile.reader("Gran", "family");
      round = await roundKey(await profile.serve(), link);
    });
    after(() => profile.close());

    /** What is shown, and whether there is a warning, if `document` is changed on its way. */
    async function shown(context, document, change, { isOld = false } = {}) {
      const page = await device(browser, context);
      if (isOld) await page.addInitScript(withoutEd25519);
      await page.route(document, async (route) => {
        const json = await (await route.fetch()).json();
        change(json);
        await route.fulfill({ json });
      });
      await page.goto(profile.url + link);
      await readToTheEnd(page);
      const warnings = await page.getByText("does not carry the signature of Alice").count();
      return [...(await entries(page)), ...Array(warnings).fill("warning")];
    }

    const withPosts = (context, change, options) =>
      shown(context, /posts\.json|timeline\/index\.json/, ({ data }) => change(data), options);

    /** Changes the private post as someone could who holds the group's key. */
    const withBlock = (context, change, aad) =>
      withPosts(context, ([, { private: blocks }]) => {
        blocks[0] = seal(change(open(blocks[0], round.k)), round, aad);
      });

    for (const isOld of [false, true]) {
      test(`an altered public post is left out by ${isOld ? "the fallback" : "WebCrypto"}`, async (context) => {
        const alter = (posts) => (posts[0] = retitled(posts[0]));
        assert.deepEqual(await withPosts(context, alter, { isOld }), [PRIVATE, "warning"]);
      });
    }

    test("a damaged ciphertext is left out", async (context) => {
      const damage = ([, { private: blocks }]) => {
        const parts = blocks[0].split(".");
        blocks[0] = parts.with(3, `AAAA${parts[3]}`).join(".");
      };
      assert.deepEqual(await withPosts(context, damage), [PUBLIC, "warning"]);
    });

    test("another reader cannot write in the owner's name", async (context) => {
      assert.deepEqual(await withBlock(context, (post) => post), [PUBLIC, PRIVATE]);
      const unsigned = (post) => ({ ...retitled(post), signature: undefined });
      const selfSigned = (post) => sign(retitled(post), guest, { as: owner.kid });
      for (const forge of [retitled, unsigned, selfSigned]) {
        assert.deepEqual(await withBlock(context, forge), [PUBLIC, "warning"]);
      }
    });

    test("a block's aad has to be its signature's", async (context) => {
      const bound = (post) => sign(post, owner, { aad: "one" });
      assert.deepEqual(await withBlock(context, bound, "one"), [PUBLIC, PRIVATE]);
      assert.deepEqual(await withBlock(context, bound, "two"), [PUBLIC]);
    });

    test("a delegate's certificate does not put its markup on the page", async (context) => {
      const as = sign({ publicKey: publicHalf(guest), grant: ["post", "impersonate"] }, owner);
      const untitled = " [Private]";
      assert.deepEqual(await withBlock(context, (post) => sign(retitled(post), guest, { as })), [
        PUBLIC,
        untitled,
      ]);
    });

    test("unsigned members beside a private block count for nothing", async (context) => {
      const add = (posts) => (posts[1] = retitled(posts[1]));
      assert.deepEqual(await withPosts(context, add), [PUBLIC, PRIVATE]);
    });

    test("a post that is served twice is shown once", async (context) => {
      const repeat = (posts) => posts.push({ ...posts[1], seqts: "2024-03-01T00:00:00.000" });
      assert.deepEqual(await withPosts(context, repeat), [PUBLIC, PRIVATE]);
    });

    test("an altered root opens nothing", async (context) => {
      const page = await device(browser, context);
      const root = await (await fetch(`${profile.url}spxp.json`)).json();
      await page.route(/spxp\.json/, (route) => route.fulfill({ json: { ...root, name: "Eve" } }));
      await page.goto(profile.url + link);
      await page.getByText("does not carry the signature of Alice").waitFor();
      assert.deepEqual(await entries(page), [PUBLIC]);
    });
  });
}
