// The owner and a partner post from a phone, with nothing but their link.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";
import { comment, open, said, sending } from "./harness/answering.js";
import { checkAccess, device, launch, LONG, readToTheEnd, visit } from "./harness/browser.js";
import { CLIP, png } from "./harness/pictures.js";
import {
  albumOf,
  assertUprightAndBare,
  bytesBelow,
  cameraPhoto,
  compose,
  keepBlobs,
  picked,
  post,
  readIndependently,
  saying,
  shownBytes,
  tap,
  TRACES,
} from "./harness/posting.js";
import { EDGES, Profile } from "./harness/profile.js";
import { Browser, ENGINES, eventually } from "./harness/webdriver.js";

const WORDS = "At the *lake* <img src=x> ![a](../profile.toml)";
const RED = picked("red.png", png("red", 60, 40));

const browser = await launch();
after(() => browser.close());

/** Alice's profile, where Gran and Sam are family, Sam may post, and Bob is a friend. */
async function family(edge) {
  const alice = await Profile.liveOn(edge);
  alice.post("2024-03-01-beds", { title: "Beds" }, "All dug");
  const links = {
    gran: alice.url + alice.reader("Gran", "family"),
    sam: alice.url + alice.reader("Sam", "family", "--allow", "post,comment,react"),
    bob: alice.url + alice.reader("Bob", "friends"),
  };
  await alice.publish();
  // Its link works with no deploy.
  return { alice, links: { ...links, phone: alice.device("Phone") } };
}

async function pullAndDeploy(alice) {
  const pulled = alice.run("pull");
  await alice.publish();
  return pulled;
}

/** The texts of the entries that the holder of `link` is shown. */
async function textsFor(page, link) {
  await visit(page, link);
  await readToTheEnd(page);
  return page.locator("article > .prose").allInnerTexts();
}

/** Posts `count` photos of `size` and a clip, and checks who has what, before and after a pull. */
async function postAlbum(context, edge, { count, size, sent, preview }) {
  const { alice, links } = await family(edge);
  context.after(() => alice.close());
  const [phone, gran, other] = await Promise.all([1, 2, 3].map(() => device(browser, context)));
  await gran.addInitScript(keepBlobs);
  const photo = readFileSync(cameraPhoto(alice.path("../photo.jpg"), size));
  const photos = Array.from({ length: count }, (_, index) => picked(`${index}.jpg`, photo));
  const files = [...photos, picked("notes.jpg", Buffer.from("Text")), picked("clip.mov", CLIP)];
  await compose(phone, links.phone, { text: WORDS, files });
  assert.match(await phone.getByRole("alert").innerText(), /notes.jpg. is left out/);
  await phone.getByLabel("Caption").first().fill("Mila's boat");
  await tap(phone, "Post");
  await phone.getByText("Please choose who sees it").waitFor();
  assert.deepEqual(await phone.locator("fieldset label").allInnerTexts(), ["family", "friends"]);
  await checkAccess(phone);
  await phone.getByLabel("family").check();
  await post(phone, WORDS);
  await open(gran, links.gran);
  await comment(saying(gran, WORDS), "Lovely");

  async function checkWhoHasWhat() {
    const album = await albumOf(gran, links.gran, WORDS);
    assert.deepEqual([album.photos.length, album.clips.length], [count, 1]);
    assertUprightAndBare(album.photos.at(-1), preview);
    assert.doesNotMatch(album.clips[0].toString("latin1"), TRACES);
    await eventually(async () => assert.deepEqual(await said(gran), ["Gran: Lovely"]));
    await gran.getByRole("button", { name: "Mila's boat" }).tap();
    const full = gran.locator(".lightbox img").first();
    await eventually(async () => assertUprightAndBare(await shownBytes(full), sent));

    await visit(other, alice.url);
    assert.doesNotMatch(await other.content(), /lake|Mila/);
    assert.deepEqual(await textsFor(other, links.bob), ["All dug"]);
    await other.evaluate(() => localStorage.clear());
    for (const folder of [alice.edgeState, alice.path("content")]) {
      assert.doesNotMatch(
        bytesBelow(folder),
        /JFIF\0|ftypisom|the \*lake|Mila's|Lovely|Hidden Lane/,
      );
    }
    const types = readIndependently(alice, links.gran)?.posts.map(({ type }) => type);
    if (types) assert.equal(types.filter((type) => type === "photo").length, count);
    return gran.url();
  }
  const address = await checkWhoHasWhat();
  assert.equal(alice.run("inbox")[0].on_title, WORDS);
  assert.equal((await pullAndDeploy(alice)).link_posts, 1);
  assert.equal(await checkWhoHasWhat(), address);
  assert.equal(
    alice.run("list").filter(({ sealed, title }) => sealed && /lake/.test(title)).length,
    1,
  );
}

test("an album from a phone reaches its group upright and without a location, and outlives a pull", (context) =>
  postAlbum(context, "native", { count: 2, size: [60, 80], sent: [60, 80], preview: [60, 80] }));

for (const edge of EDGES) {
  test(`so do 12 photos of 12 megapixels and a clip, on the ${edge} edge`, LONG, (context) => {
    const sizes = { size: [3000, 4000], sent: [1536, 2048], preview: [720, 960] };
    return postAlbum(context, edge, { count: 12, ...sizes });
  });
}

describe("with a link that may post", LONG, () => {
  let alice, links;
  before(async () => ({ alice, links } = await family("native")));
  after(() => alice.close());

  test("a partner posts under their own name, and corrects and deletes before and after a pull", async (context) => {
    const [sam, gran] = await Promise.all([1, 2].map(() => device(browser, context)));
    sam.on("dialog", (dialog) => dialog.accept());
    async function assertShown(text, caption) {
      assert.match((await textsFor(gran, links.gran))[0], new RegExp(`^Sam\\s+${text}$`));
      await gran.getByRole("button", { name: caption }).waitFor();
      assert.equal(await gran.locator("article").count(), 2);
    }
    async function correct(text, caption) {
      await visit(sam, links.sam);
      await tap(sam, "Edit");
      await sam.getByLabel("Text", { exact: true }).fill(text);
      await sam.getByLabel("Caption 2").fill(caption);
      await tap(sam, "Save changes");
      await saying(sam, text).getByRole("button", { name: "Edit" }).waitFor();
      await assertShown(text, caption);
      await pullAndDeploy(alice);
      await assertShown(text, caption);
    }
    await compose(sam, links.sam, { text: "Frist", files: [RED, RED], audience: "family" });
    await post(sam, "Frist");
    await correct("First", "Red");
    await correct("Second", "Very red");
    assert.equal(await gran.getByRole("button", { name: /^(New post|Edit|Delete)$/ }).count(), 0);

    await visit(sam, links.sam);
    await tap(sam, "Delete");
    await saying(sam, "Second").waitFor({ state: "detached" });
    assert.deepEqual(await textsFor(gran, links.gran), ["All dug"]);
    await pullAndDeploy(alice);
    assert.deepEqual(
      alice.run("list").map(({ title }) => title),
      ["Beds"],
    );
  });

  test("the owner finds a new comment, answers as herself, and deletes it", async (context) => {
    const [phone, gran] = await Promise.all([1, 2].map(() => device(browser, context)));
    phone.on("dialog", (dialog) => dialog.accept());
    await open(gran, links.gran);
    await comment(saying(gran, "All dug"), "Too early");
    await visit(phone, links.phone);
    const news = phone.locator(".new-comments").getByRole("link", { name: "Gran Too early" });
    await news.waitFor();
    const disclosure = phone.getByText("Alice can see the day of your last visit");
    await disclosure.waitFor({ state: "attached" });
    assert.ok(await disclosure.isHidden());
    await news.tap();
    await phone.locator("article h1").waitFor();
    await tap(phone, "Reply");
    await comment(phone.locator("article"), "We shall see");
    await pullAndDeploy(alice);
    await open(gran, links.gran);
    assert.deepEqual(await said(gran), ["Gran: Too early", "Alice: We shall see"]);

    await open(phone, links.phone);
    await sending(phone.locator("body"), () => tap(phone, "Delete"));
    await pullAndDeploy(alice);
    await open(gran, links.gran);
    assert.doesNotMatch(`${await said(gran)}`, /Too early/);
    assert.ok(!alice.run("list").some(({ title }) => /Too early/.test(title)));
  });

  test("a page that is open says that there is a new post, and a removed device sends no more", async (context) => {
    const [tablet, gran] = await Promise.all([1, 2].map(() => device(browser, context)));
    const link = alice.device("Tablet");
    await gran.clock.install();
    await open(gran, links.gran);
    await compose(tablet, link, { text: "Stolen", audience: "family" });
    await post(tablet, "Stolen");
    const news = gran.getByRole("link", { name: "There is a new post" });
    await eventually(async () => {
      await gran.clock.fastForward("00:30");
      assert.ok(await news.isVisible());
    });

    await compose(tablet, link, { text: "Again", files: [RED], audience: "family" });
    const removed = alice.run("device", "remove", "Tablet", "--discard");
    assert.deepEqual([removed.posts, removed.discarded], [1, true]);
    await tap(tablet, "Post");
    await tablet.getByRole("button", { name: "Try again" }).waitFor();
    assert.deepEqual(await textsFor(gran, links.gran), ["All dug"]);
    assert.equal((await pullAndDeploy(alice)).link_posts, 0);
  });

  test("a device that is allowed to posts in public", async (context) => {
    const [phone, stranger] = await Promise.all([1, 2].map(() => device(browser, context)));
    const link = alice.device("Camera", "--allow-public");
    const files = [RED, picked("clip.mp4", CLIP)];
    await compose(phone, link, { text: "For all", files, audience: "everyone (public)" });
    await post(phone, "For all");
    readIndependently(alice, links.bob);
    await pullAndDeploy(alice);
    await visit(stranger, alice.url);
    assert.equal(await saying(stranger, "For all").locator("img, video").count(), 2);
  });
});

test("a post is made in WebKit", LONG, async (context) => {
  const { alice, links } = await family("native");
  context.after(() => alice.close());
  const webkit = await Browser.start(ENGINES.WebKit);
  context.after(() => webkit.close());
  await webkit.visit(links.phone);
  await webkit.click(".posting .primary");
  await webkit.type(".posting textarea", "From WebKit");
  const photo = readFileSync(cameraPhoto(alice.path("../photo.jpg"), [600, 800]));
  await webkit.pick(".posting [type=file]", [picked("a.jpg", photo), picked("b.mp4", CLIP)]);
  await webkit.click(".picked .clip input");
  await webkit.click(".posting [type=radio]");
  await webkit.click(".posting form .primary");
  await eventually(async () =>
    assert.ok(await webkit.evaluate(() => !!document.querySelector(".own"))),
  );

  const gran = await device(browser, context);
  await gran.addInitScript(keepBlobs);
  const { photos, clips } = await albumOf(gran, links.gran, "From WebKit");
  assertUprightAndBare(photos[0], [600, 800]);
  assert.doesNotMatch(clips[0].toString("latin1"), TRACES);
  assert.equal(alice.run("pull").link_posts, 1);
});
