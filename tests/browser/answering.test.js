// Relatives comment and give hearts on a phone, with nothing but their link.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import {
  boxOf,
  comment,
  heartOf,
  open,
  openToRead,
  postOn,
  said,
  sending,
} from "./harness/answering.js";
import {
  checkAccess,
  device,
  launch,
  LONG,
  readToTheEnd,
  visit,
  withoutEd25519,
} from "./harness/browser.js";
import { png } from "./harness/pictures.js";
import { EDGES, Profile } from "./harness/profile.js";
import { eventually } from "./harness/webdriver.js";

const NAME = `<b>Gran</b> & "Pa"`;
const WORDS = `Lovely! <img src=x onerror="document.title='run'">\n\u001b[31m ${"Long".repeat(20)}`;

const browser = await launch();
after(() => browser.close());

/** Alice's profile, where Gran and Ann are family, and Bob is a friend. */
async function family(edge) {
  const alice = await Profile.liveOn(edge);
  for (const colour of ["red", "blue", "green"])
    alice.write(`posts/${colour}.png`, png(colour, 60, 40));
  alice.write("posts/seal.png", png("blue", 40, 60));
  alice.post("2024-04-01-steps", { title: "Steps", audience: "family" }, "Four of them");
  alice.post("2024-03-01-beds", { title: "Beds", photos: ["blue.png", "green.png"] }, "All dug");
  alice.post("2024-02-01-zoo", {
    title: "Zoo",
    audience: "family",
    photos: ["red.png", "seal.png"],
  });
  alice.post("2024-01-01-quiet", { title: "Quiet", audience: "family", comments: false });
  const links = {
    gran: alice.url + alice.reader("Gran", "family", "--shown-as", NAME),
    ann: alice.url + alice.reader("Ann", "family"),
    bob: alice.url + alice.reader("Bob", "friends"),
  };
  await alice.publish();
  return { alice, links };
}

for (const edge of EDGES) {
  describe(`on the ${edge} edge`, edge === "native" ? {} : LONG, () => {
    let alice, links;
    before(async () => ({ alice, links } = await family(edge)));
    after(() => alice.close());

    test("what a relative says reaches her group and nobody else, also after a pull and a deploy", async (context) => {
      const [gran, ann, bob, stranger] = await Promise.all(
        Array.from({ length: 4 }, () => device(browser, context)),
      );
      await gran.addInitScript(withoutEd25519);
      await ann.clock.install();
      await open(ann, links.ann);
      await open(gran, links.gran);
      await postOn(gran, "Steps").getByText("Everyone who can see this post").waitFor();
      await postOn(gran, "Beds").getByText("Only Alice and your group").waitFor();
      assert.ok((await gran.locator(".audience").first().textContent()).includes(NAME));
      assert.equal(await postOn(gran, "Quiet").locator("form").count(), 0);

      await comment(postOn(gran, "Steps"), WORDS);
      await sending(postOn(gran, "Steps"), () => heartOf(postOn(gran, "Steps")).tap());
      await comment(postOn(gran, "Beds"), "Mind the frost");
      assert.equal(await boxOf(postOn(gran, "Steps")).inputValue(), "");
      await ann.clock.fastForward("00:15");
      await ann.getByText("Mind the frost").waitFor();

      async function checkWhoSeesWhat() {
        for (const page of [gran, ann]) {
          assert.deepEqual(await said(postOn(page, "Steps")), [`❤️ ${NAME}`, `${NAME}: ${WORDS}`]);
          assert.deepEqual(await said(postOn(page, "Beds")), [`${NAME}: Mind the frost`]);
          assert.equal(await page.locator(".thread :is(img, b), [role=alert]").count(), 0);
        }
        assert.equal(await gran.getByRole("button", { name: "Take back" }).count(), 2);
        assert.equal(await ann.getByRole("button", { name: "Take back" }).count(), 0);
        assert.equal(await heartOf(postOn(gran, "Steps")).getAttribute("aria-pressed"), "true");
        assert.equal(await heartOf(postOn(ann, "Steps")).getAttribute("aria-pressed"), "false");
        await open(bob, links.bob);
        await visit(stranger, alice.url);
        for (const page of [bob, stranger]) {
          assert.doesNotMatch(await page.content(), /Gran|Lovely|frost|❤/);
        }
        assert.equal(await stranger.locator("form").count(), 0);
        const served = await (await fetch(`${alice.url}spxp/posts.json`)).json();
        assert.equal(served.data.length, 2, "only the two photos of the public post");
      }
      await checkWhoSeesWhat();
      alice.run("pull");
      await alice.publish();
      await Promise.all([open(gran, links.gran), open(ann, links.ann)]);
      await checkWhoSeesWhat();
      assert.doesNotMatch(
        JSON.stringify(gran.requests.map((sent) => sent.postData())),
        /Gran|frost/,
      );

      gran.once("dialog", (question) => question.accept());
      const beds = postOn(gran, "Beds");
      await sending(beds, () => beds.getByRole("button", { name: "Take back" }).tap());
      await sending(beds, () => heartOf(postOn(gran, "Steps")).tap());
      await ann.clock.fastForward("00:15");
      await ann.getByText("Mind the frost").waitFor({ state: "detached" });
      for (const page of [gran, ann]) {
        assert.deepEqual(await said(page.locator("main")), [`${NAME}: ${WORDS}`]);
      }
    });

    for (const [cache, ignoreDefaultArgs] of Object.entries({
      on: ["--disable-back-forward-cache"],
      off: [],
    })) {
      test(
        `with the back/forward cache ${cache}, Back shows what was said on a post's own page`,
        LONG,
        async (context) => {
          const instance = await launch({ ignoreDefaultArgs });
          const page = await device(instance, context);
          context.after(() => instance.close());
          let restored = 0;
          page.on("console", (line) => line.text() === "restored" && restored++);
          await page.addInitScript(() =>
            addEventListener("pageshow", ({ persisted }) => persisted && console.log("restored")),
          );
          await open(page, links.bob);
          await boxOf(postOn(page, "Beds")).fill(`Cache ${cache}`);
          await page.getByRole("link", { name: "Beds" }).tap();
          await page.getByRole("heading", { name: "Beds", level: 1 }).waitFor();
          const post = postOn(page, "Beds");
          await sending(post, () => post.getByRole("button", { name: "Send" }).tap());
          await page.evaluate(() => history.back());
          // Playwright's locators do not follow a page that comes out of the cache.
          const isShown = (text) =>
            document.querySelector(".entries textarea")?.value === "" &&
            [...document.querySelectorAll(".said")].filter((said) => said.textContent === text)
              .length === 1;
          await eventually(async () => assert.ok(await page.evaluate(isShown, `Cache ${cache}`)));
          assert.equal(restored > 0, cache === "on");
        },
      );
    }
  });
}

describe("what is the same on both edges", () => {
  let alice, links;
  before(async () => ({ alice, links } = await family("native")));
  after(() => alice.close());

  test("a photo has a heart and comments of its own, which show under its post too", async (context) => {
    const page = await device(browser, context);
    await open(page, links.ann);
    await postOn(page, "Zoo").locator(".photo").last().tap();
    const lightbox = page.getByRole("dialog");
    await comment(lightbox, "So blue");
    await checkAccess(page);
    await lightbox.getByRole("button", { name: "Previous" }).tap();
    await boxOf(lightbox).waitFor();
    assert.deepEqual(await said(lightbox), []);
    await lightbox.getByRole("button", { name: "Close" }).tap();
    assert.deepEqual(await said(postOn(page, "Zoo")), ["Ann: So blue"]);
    await postOn(page, "Zoo").getByText("on photo 2").waitFor();
  });

  test("so has a photo on a public post's own page", LONG, async (context) => {
    const page = await device(browser, context);
    await open(page, links.ann);
    await open(page, await page.getByRole("link", { name: "Beds" }).getAttribute("href"));
    await page.locator(".photo").last().tap();
    await comment(page.getByRole("dialog"), "So green");
    await open(page, alice.url);
    assert.deepEqual(await said(postOn(page, "Beds")), ["Ann: So green"]);
    await postOn(page, "Beds").getByText("on photo 2").waitFor();
  });

  test(
    "a private post's own page takes a comment, and the owner's reply follows it",
    LONG,
    async (context) => {
      const page = await device(browser, context);
      await open(page, links.ann);
      await open(page, await page.getByRole("link", { name: "Steps" }).getAttribute("href"));
      await comment(postOn(page, "Steps"), "Well done");
      alice.run("pull");
      alice.run("comment", alice.run("list", "--search", "Well done")[0].id, "Thank you");
      await alice.publish();
      await open(page, page.url());
      assert.deepEqual(await said(postOn(page, "Steps")), ["Ann: Well done", "Alice: Thank you"]);
      await checkAccess(page);
    },
  );

  test(
    "a reader in two groups answers in the same one, unless she replies to a comment of the other",
    LONG,
    async (context) => {
      const [page, bob] = await Promise.all([device(browser, context), device(browser, context)]);
      alice.post("2023-01-01-news", { title: "News" });
      const both = alice.url + alice.reader("Aunt", "family", "--group", "friends");
      await alice.publish();
      await Promise.all([open(page, links.ann), open(bob, links.bob)]);
      await comment(postOn(page, "News"), "From the family");
      await comment(postOn(bob, "News"), "From a friend");
      await open(page, both);
      const news = postOn(page, "News");
      await news.getByText("one of your groups").waitFor();
      await comment(news, "Usual");
      for (const name of ["Ann", "Bob"]) {
        await news
          .locator("li", { hasText: name })
          .getByRole("button", { name: "Reply" })
          .first()
          .tap();
        await news.getByText(`Those who can see the comment by ${name}`).waitFor();
        await comment(news, `For ${name}`);
      }
      await comment(news, "Usual too");
      await Promise.all([open(page, links.ann), open(bob, links.bob)]);
      assert.deepEqual(await said(postOn(bob, "News")), ["Bob: From a friend", "Aunt: For Bob"]);
      const forFamily = ["Ann: From the family", "Aunt: Usual", "Aunt: For Ann", "Aunt: Usual too"];
      assert.deepEqual(await said(news), forFamily);
    },
  );

  test(
    "under a post for several people by name, only the owner sees an answer",
    LONG,
    async (context) => {
      const page = await device(browser, context);
      alice.post("2023-02-01-named", { title: "Named", audience: ["Ann", "Bob"] });
      await alice.publish();
      await open(page, links.ann);
      await postOn(page, "Named").getByText("Only Alice sees your answer").waitFor();
      await comment(postOn(page, "Named"), "Between us");
      assert.deepEqual(await said(postOn(page, "Named")), ["Ann: Between us"]);
      await open(page, links.bob);
      assert.deepEqual(await said(postOn(page, "Named")), []);
    },
  );

  test("a reader is offered only what they are allowed", async (context) => {
    const page = await device(browser, context);
    alice.run("reader", "allow", "Bob", "react");
    await open(page, links.bob);
    await heartOf(postOn(page, "Beds")).waitFor();
    assert.equal(await boxOf(page).count(), 0);
    alice.run("reader", "allow", "Bob", "none");
    await openToRead(page, links.bob);
    assert.equal(await page.locator(".answer").count(), 0);
  });

  test("a page that nobody uses stops asking what others have said", LONG, async (context) => {
    const page = await device(browser, context);
    await page.clock.install();
    await page.addInitScript(() => {
      const { fetch } = window;
      window.looks = 0;
      window.fetch = async (address, options) => {
        if (!/after=.*max=100$/.test(address)) return fetch(address, options);
        window.looks++;
        return { ok: true, json: async () => ({ data: [], more: false }) };
      };
    });
    await open(page, links.ann);
    for (let minutes = 0; minutes < 20; minutes++) await page.clock.runFor("01:00");
    assert.equal(await page.evaluate(() => window.looks), 3);
    await page.keyboard.press("Shift");
    assert.equal(await page.evaluate(() => window.looks), 4);
  });
});

test("a static host offers nothing, and loads none of it", async (context) => {
  const page = await device(browser, context);
  const alice = Profile.create("static");
  context.after(() => alice.close());
  alice.post("2024-04-01-steps", { title: "Steps", audience: "family" });
  const link = alice.reader("Gran", "family");
  await page.goto((await alice.serve()) + link);
  await readToTheEnd(page);
  await checkAccess(page);
  assert.equal(await page.locator("article :is(form, button)").count(), 0);
  assert.ok(page.requests.every((sent) => !/answering|spxp\/reader/.test(sent.url())));
});
