// The Web Flow's page, and the page at an address that a profile has left.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { checkAccess, device, entries, launch, readToTheEnd, visit } from "../harness/browser.js";
import { Profile } from "../harness/profile.js";

const browser = await launch();
after(() => browser.close());

async function live(context, ...options) {
  const profile = await Profile.live(...options);
  context.after(() => profile.close());
  return profile;
}

test("connect gets its token through the browser", async (context) => {
  const alice = await live(context, "Alice", "connect_token = true");
  const bob = await live(context, "Bob");
  const page = await device(browser, context);
  const { url, status } = await bob.runWithBrowser("connect", alice.url, "--group", "friends");
  await page.goto(url);
  await page.getByRole("button").waitFor();
  await checkAccess(page);
  await page.getByRole("button").click();
  await page.getByText("Signpost has the token").waitFor();
  assert.equal(await status, 0);
  assert.equal(alice.run("inbox")[0].name, "Bob");
});

test("an app gets its token by a link, and no scheme runs a script", async (context) => {
  const alice = await live(context, "Alice", "connect_token = true");
  const bob = await live(context, "Bob");
  const page = await device(browser, context);
  await page.goto(`${alice.url}connect/?return_scheme=my-app`);
  const [scheme, token] = (await page.locator("#token a").getAttribute("href")).split(":");
  assert.equal(scheme, "my-app");
  assert.equal(
    bob.run("connect", alice.url, "--group=friends", "--token", token).state,
    "requested",
  );

  await visit(page, `${alice.url}connect/?return_scheme=JavaScript&return_uri=javascript:alert(1)`);
  assert.match(await page.locator("#token code").textContent(), /^\d+\.\d+$/);
  assert.equal(await page.locator("#token :is(a, form)").count(), 0);
});

test("the old address carries over a link that is opened, and one that is remembered", async (context) => {
  const alice = await live(context, "Alice <b>");
  const next = await live(context, "Placeholder");
  alice.post("2024-01-01-secret", { title: "Secret", audience: "family" });
  const link = alice.reader("Gran", "family");
  await alice.publish();
  const known = await device(browser, context);
  const fresh = await device(browser, context);
  await known.goto(alice.url + link);
  await readToTheEnd(known);
  const address = await known.locator("h2 a").getAttribute("href");

  alice.run("move", next.url);
  await next.deploy(() => alice.run("build"), "--site", alice.path("site"));
  await alice.deploy(() => {}, "--site", "moved");
  await visit(known, address);
  await known.locator("article").waitFor();
  assert.equal(known.url(), address.replace(alice.url, next.url));
  assert.deepEqual(await entries(known), ["Secret [Private]"]);

  // One Worker may also go on answering at both addresses.
  for (const folder of ["moved", "site"]) {
    await alice.deploy(() => {}, "--site", folder);
    await visit(fresh, alice.url + link);
    await fresh.waitForURL(next.url);
    await readToTheEnd(fresh);
    assert.deepEqual(await entries(fresh), ["Secret [Private]"]);
  }
});

test("the reader opens a profile whose key is in DNS", async (context) => {
  const alice = await live(context, "Alice", "key_in_dns = true");
  const page = await device(browser, context);
  alice.post("2024-01-01-secret", { title: "Secret", audience: "family" });
  const link = alice.reader("Gran", "family");
  await alice.publish();
  await page.goto(alice.url + link);
  await readToTheEnd(page);
  assert.deepEqual(await entries(page), ["Secret [Private]"]);
});
