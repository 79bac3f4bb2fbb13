// A reader's words outlast a bad connection, a closed tab and a refusal, and appear once.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { boxOf, comment, open, postOn, said, sending, write } from "../harness/answering.js";
import { device, launch } from "../harness/browser.js";
import { Profile } from "../harness/profile.js";

const ANSWER = /reader\/answer$/;

const browser = await launch();
let alice, gran, ann, cousin, lodger;
before(async () => {
  alice = await Profile.live("Alice");
  const titles = ["Offline", "Lost", "Regret", "Draft", "Clock", "Long", "Keys", "Closing"];
  for (const title of titles) alice.post(`2024-04-01-${title}`, { title, audience: "family" });
  [gran, ann, cousin, lodger] = ["Gran", "Ann", "Cousin", "Lodger"].map(
    (name) => alice.url + alice.reader(name, "family"),
  );
  await alice.publish();
});
after(() => Promise.all([browser.close(), alice.close()]));

/** What the edge serves under a post, as a page that is loaded anew shows it. */
async function served(page, title) {
  await open(page, gran);
  await boxOf(postOn(page, title)).waitFor();
  return said(postOn(page, title));
}

test("what is written offline shows at once, and is sent when the connection is back", async (context) => {
  const page = await device(browser, context);
  await open(page, gran);
  const post = postOn(page, "Offline");
  await page.context().setOffline(true);
  await write(post, "First");
  await post.getByText("There is no connection").waitFor();
  await write(post, "Second");
  await post.getByText("Not sent yet").nth(1).waitFor();
  await page.context().setOffline(false);
  await post.locator(".unsent").waitFor({ state: "detached" });
  await post.getByText("Not sent yet").last().waitFor({ state: "detached" });
  assert.deepEqual(await served(page, "Offline"), ["Gran: First", "Gran: Second"]);
});

test("a comment whose answer was lost is sent again after the tab was closed, and appears once", async (context) => {
  const page = await device(browser, context);
  await open(page, gran);
  await page.route(ANSWER, async (route) => {
    assert.equal((await route.fetch()).status(), 200);
    await route.abort();
  });
  await write(postOn(page, "Lost"), "Once");
  await page.getByText("There is no connection").waitFor();
  const next = await page.context().newPage();
  await page.unrouteAll({ behavior: "ignoreErrors" });
  await page.close();
  alice.run("pull");
  await alice.publish();
  await sending(postOn(next, "Lost"), () => next.goto(alice.url));
  assert.deepEqual(await served(next, "Lost"), ["Gran: Once"]);
});

test("a comment that is taken back on its way is gone for good", async (context) => {
  const page = await device(browser, context);
  await open(page, gran);
  const post = postOn(page, "Regret");
  const held = new Promise((resolve) => page.route(ANSWER, resolve));
  await write(post, "Oops");
  page.once("dialog", (question) => question.accept());
  await post.getByRole("button", { name: "Take back" }).tap();
  assert.deepEqual(await said(post), []);
  await sending(post, async () => (await held).continue());
  assert.deepEqual(await said(post), []);
  assert.deepEqual(await served(page, "Regret"), []);
});

test("a draft outlasts its page, is shown to no other link, and goes with the link", async (context) => {
  const page = await device(browser, context);
  const box = boxOf(postOn(page, "Draft"));
  await open(page, gran);
  await box.fill("Half a thou");
  await open(page, alice.url);
  assert.equal(await box.inputValue(), "Half a thou");
  await open(page, ann);
  assert.equal(await box.inputValue(), "");
  await box.fill("Another");
  await page.getByText("Your link", { exact: true }).tap();
  await page.getByRole("button", { name: "Forget my link" }).tap();
  await page.getByText("Did Alice send you a personal link?").waitFor();
  assert.deepEqual(await page.context().storageState(), { cookies: [], origins: [] });
});

test("a phone whose clock is wrong, or changes, can still answer", async (context) => {
  const page = await device(browser, context);
  await page.clock.setSystemTime("2020-01-01");
  await open(page, gran);
  await comment(postOn(page, "Clock"), "Behind");
  await page.clock.setSystemTime("2020-01-02");
  await comment(postOn(page, "Clock"), "Ahead");
  assert.deepEqual(await served(page, "Clock"), ["Gran: Behind", "Gran: Ahead"]);
});

test("a comment past the limit stays in its box, and the longest one is sent", async (context) => {
  const page = await device(browser, context);
  await open(page, gran);
  const post = postOn(page, "Long");
  const longest = "語".repeat(5000);
  await write(post, `${longest}!`);
  await post.getByText("A comment can have 5,000 characters").waitFor();
  assert.equal(await boxOf(post).inputValue(), `${longest}!`);
  await comment(post, longest);
  assert.deepEqual(await served(page, "Long"), [`Gran: ${longest}`]);
});

test("a reader past their limit keeps the words, which are sent later", async (context) => {
  const page = await device(browser, context);
  await page.clock.install();
  await open(page, ann);
  const post = postOn(page, "Draft");
  const json = { error: "too many", code: "limit" };
  await page.route(ANSWER, (route) => route.fulfill({ status: 429, json }), { times: 1 });
  await write(post, "Patience");
  await post.getByText("The site can take no more just now").waitFor();
  await sending(post, () => page.clock.fastForward("10:00"));
  assert.deepEqual(await served(page, "Draft"), ["Ann: Patience"]);
});

test("words outlast a full storage while the page is open, and can be edited after a refusal", async (context) => {
  const page = await device(browser, context);
  await open(page, gran);
  await page.evaluate(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("Full", "QuotaExceededError");
    };
  });
  const json = { error: "no such post", code: "no_post" };
  await page.route(ANSWER, (route) => route.fulfill({ status: 404, json }));
  const post = postOn(page, "Regret");
  await write(post, "Kept");
  await post.getByText("this post was changed or removed").waitFor();
  await page.evaluate(() => dispatchEvent(new Event("visibilitychange")));
  await post.getByRole("button", { name: "Edit" }).tap();
  assert.equal(await boxOf(post).inputValue(), "Kept");
});

test("pages that stayed open: new keys are fetched, and a refusal keeps the words and says why", async (context) => {
  const [page, removed, narrowed] = await Promise.all(
    Array.from({ length: 3 }, () => device(browser, context)),
  );
  await Promise.all([open(page, gran), open(removed, lodger), open(narrowed, cousin)]);
  // Their look for news would fetch the keys, or end the page, before they write.
  for (const each of [page, removed, narrowed])
    await each.route(/after=.*max=100$/, (route) => route.abort());

  async function refuses(post, reason) {
    await comment(post, "Too late");
    await post.getByText(reason).waitFor();
    await post.getByText("Too late").waitFor();
    assert.deepEqual([await said(post), await boxOf(post).count()], [[], 0]);
  }
  alice.run("reader", "remove", "Lodger");
  await refuses(postOn(removed, "Keys"), "your link has ended");
  alice.run("reader", "allow", "Cousin", "react");
  await refuses(postOn(narrowed, "Keys"), "does not allow this any more");

  alice.post("2024-04-01-Closing", { title: "Closing", audience: "family", comments: false });
  await alice.publish();
  await comment(postOn(page, "Keys"), "New keys");
  await refuses(postOn(page, "Closing"), "takes no more answers");
  assert.deepEqual(await served(page, "Keys"), ["Gran: New keys"]);
  await postOn(page, "Closing").getByRole("button", { name: "Discard" }).tap();
  assert.equal(await page.getByText("Too late").count(), 0);
});
