// Guest posts, comments and reactions: on pages, in the reader, and forged.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { checkAccess, device, launch, readToTheEnd, visit } from "./harness/browser.js";
import { Profile } from "./harness/profile.js";
import { newKey, open, publicHalf, roundKey, seal, sign } from "./harness/spxp.js";

const MARKUP = `<img src=x onerror="document.title='run'"> ${"Long".repeat(40)}`;
const owner = newKey("owner");

const browser = await launch();
let alice, bob, link;
before(async () => {
  const holder = new Profile();
  writeFileSync(holder.path("key.json"), JSON.stringify(owner));
  alice = await Profile.live("Alice", "", "--profile-key", holder.path("key.json"));
  await holder.close();
  bob = await Profile.live("<b>Bob</b>");
  alice.post("2024-02-01-open", { title: "Open" });
  alice.post("2024-01-01-secret", { title: "Secret", audience: "family" });
  link = alice.reader("Gran", "family");
  await alice.publish();
  bob.run("connect", alice.url, "--group", "friends");
  alice.run("accept", alice.run("inbox")[0].id, "--group", "family", "--allow=post,comment,react");
  const [open, secret] = bob.run("feed");
  bob.run("comment", open.id, MARKUP);
  bob.run("react", open.id, "👍");
  bob.run("comment", secret.id, "Hush");
  bob.run("post", "--on", alice.url, MARKUP);
  alice.run("comment", alice.run("list")[0].id, "Thanks");
  alice.run("pull");
  await alice.publish();
  bob.run("post", "--on", alice.url, "--to", "family", "Not pulled");
  bob.run("comment", open.id, "Not pulled either");
});
after(() => Promise.all([browser.close(), alice.close(), bob.close()]));

/** Each entry as its title or text, and then all that was said about it, each with its author. */
function threads(page) {
  return page.$$eval("article", (articles) =>
    articles.map((article) =>
      [...article.querySelectorAll("h2, h1:not(.unseen), .guest, .reactions li")].map((part) =>
        part.matches(".guest")
          ? `${part.querySelector("bdi").textContent}: ${part.nextElementSibling.textContent}`
          : part.textContent,
      ),
    ),
  );
}

const BOB = "<b>Bob</b>";
const OPEN = ["Open", `👍 ${BOB}`, `${BOB}: ${MARKUP}`, "Alice: Thanks"];
const ALL = [
  [`${BOB}: Not pulled`],
  [`${BOB}: ${MARKUP}`],
  [...OPEN, `${BOB}: Not pulled either`],
  ["Secret", `${BOB}: Hush`],
];

test("a stranger sees what is public and pulled, as text and with no reader", async (context) => {
  const page = await device(browser, context, { colorScheme: "dark" });
  await page.goto(alice.url);
  assert.deepEqual(await threads(page), [[`${BOB}: ${MARKUP}`], OPEN]);
  assert.equal(await page.locator(".guest a").first().getAttribute("href"), bob.url);
  await checkAccess(page);
  await page.locator(".byline a").first().click();
  await page.waitForURL(/guest-/);
  assert.deepEqual(await threads(page), [[`${BOB}: ${MARKUP}`]]);
  await checkAccess(page);
  assert.ok(page.requests.every((request) => !/reader\/|spxp/.test(request.url())));
});

test("a reader sees it all at once, in the timeline and on each post's page", async (context) => {
  const page = await device(browser, context);
  await page.goto(alice.url + link);
  await readToTheEnd(page);
  assert.deepEqual(await threads(page), ALL);
  await checkAccess(page);
  const pages = await page.$$eval(".byline a", (links) => links.map((link) => link.href));
  for (const [index, url] of pages.entries()) {
    await visit(page, url);
    await page.getByText(ALL[index].at(-1).slice(BOB.length + 2), { exact: true }).waitFor();
    assert.deepEqual(await threads(page), [ALL[index]]);
    assert.equal(await page.getByText("edited").count(), 0);
  }
  assert.equal(await page.locator("article :is(img, b), [role=alert]").count(), 0);
});

test("forgeries by contacts are left out, in the clear and encrypted", async (context) => {
  const page = await device(browser, context);
  const round = await roundKey(alice.url, link);
  const eve = newKey("eve");
  const other = newKey("other");
  const certify = (key, grant, name, issuer = owner, as = undefined) => {
    const signpost = { name, uri: `https://${name}.example/` };
    return sign({ publicKey: publicHalf(key), grant, signpost }, issuer, { as });
  };
  const eves = certify(eve, ["post", "grant"], "eve");
  const text = (message, author = eves.signpost.uri) => ({ type: "text", message, author });
  const ours = { id: "1", day: "2024-03-01", slug: "x", title: "Forged", html: "<b>Forged</b>" };
  await page.route("**/posts.json*", async (route) => {
    const { data } = await (await route.fetch()).json();
    const secret = data.at(-1);
    const comment = { ...text("Forged"), type: "comment", ref: { seqts: secret.seqts, hash: "" } };
    const posts = [
      [{ type: "text", message: "Forged" }, eves],
      [text("Forged", `${alice.url}spxp.json`), eves],
      [text("Forged", `${bob.url}spxp.json`), eves],
      [text("Forged", "https://bob.example/"), certify(other, ["post"], "bob")],
      [text("Forged", "https://bob.example/"), certify(eve, ["post"], "bob", eve, eves)],
      [text("Forged"), certify(eve, ["post"], "eve", eve)],
      [
        { type: "text", message: "Forged" },
        certify(eve, ["post", "impersonate"], "eve", eve, eves),
      ],
      [comment, eves],
      [text("Forged"), null],
    ].map(([post, as], index) => sign(post, eve, { as: as ?? [], aad: `token ${index}` }));
    const genuine = sign({ ...text("Genuine"), signpost: ours }, eve, { as: eves, aad: "old" });
    const added = [
      ...posts,
      ...posts.map((post) => ({ private: [seal(post, round, post.signature.aad)] })),
      { private: [seal(sign(text("Forged"), eve, { as: eves, aad: "a" }), round, "b")] },
      { private: [seal({ ...open(secret.private[0], round.k) }, round, "new")] },
      genuine,
      genuine,
    ].map((post, index) => ({ ...post, seqts: `2024-03-01T00:00:00.${500 - index}` }));
    await route.fulfill({ json: { data: [...data, ...added], more: false } });
  });
  await page.goto(alice.url + link);
  await readToTheEnd(page);
  assert.deepEqual(await threads(page), ALL.toSpliced(2, 0, ["eve: Genuine"]));
  assert.equal(await page.locator("article b, [role=alert]").count(), 0);
});

test("an answer counts only under its own writer's token, and for a grant that this names", async (context) => {
  const page = await device(browser, context);
  const round = await roundKey(alice.url, link);
  const eve = newKey("eve");
  const author = "urn:signpost:reader:e0e0";
  const signpost = { name: "Eve", uri: author };
  const as = sign({ publicKey: publicHalf(eve), grant: ["comment", "react"], signpost }, owner);
  const token = (start, digit) => `signpost:${start}:${digit.repeat(32)}`;
  await page.route("**/posts.json*", async (route) => {
    const { data } = await (await route.fetch()).json();
    const ref = { seqts: data.at(-1).seqts, hash: "" };
    const comment = (message, aad) =>
      sign({ type: "comment", message, author, ref }, eve, { as, aad });
    const sealed = (post, aad = post.signature.aad) => ({ private: [seal(post, round, aad)] });
    const added = [
      sealed(comment("Genuine", token("comment:e0e0", "0"))),
      sealed(comment("Sent as a heart", token("react:e0e0", "1"))),
      sealed(comment("Under another reader's token", token("comment:a0a0", "2"))),
      sealed(comment("Under a contact's token", token("comment:", "3"))),
      sealed(comment("Under no such token", "old")),
      sealed(comment("Wrapped anew", token("comment:e0e0", "4")), token("comment:a0a0", "4")),
      sealed({ signpost: {}, signature: { key: owner.kid, aad: token("react:e0e0", "6") } }),
      comment("In the clear", token("comment:e0e0", "5")),
    ].map((post, index) => ({ ...post, seqts: `2024-03-01T00:00:00.${500 - index}` }));
    await route.fulfill({ json: { data: [...data, ...added], more: false } });
  });
  await page.goto(alice.url + link);
  await readToTheEnd(page);
  assert.deepEqual((await threads(page)).at(-1), ["Secret", "Eve: Genuine", `${BOB}: Hush`]);
  assert.equal(await page.getByRole("alert").count(), 0);
});

test("a reader is told that a post was edited after a comment", async (context) => {
  const page = await device(browser, context);
  alice.post("2024-01-01-secret", { title: "Secret", audience: "family" }, "Changed");
  await alice.publish();
  await page.goto(alice.url + link);
  await readToTheEnd(page);
  await page.getByText("before the post was edited").waitFor();
});

test("comments that the edge still serves are left out once their post is closed", async (context) => {
  const page = await device(browser, context);
  const secret = bob.run("feed", "--refresh").find(({ message }) => message.startsWith("Secret"));
  bob.run("comment", secret.id, "Unwanted");
  alice.post("2024-02-01-open", { title: "Open", comments: false });
  alice.post("2024-01-01-secret", { title: "Secret", audience: "family", comments: false });
  await alice.publish();
  await page.goto(alice.url + link);
  await readToTheEnd(page);
  assert.deepEqual(await threads(page), [...ALL.slice(0, 2), ["Open"], ["Secret"]]);
});
