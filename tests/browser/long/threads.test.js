// A post's comments are found however long after it they came.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { device, launch, visit } from "../harness/browser.js";
import { HOSTS, Profile } from "../harness/profile.js";

const HOUR = 60 * 60 * 1000;

const browser = await launch();
after(() => browser.close());

for (const host of HOSTS) {
  describe(`on a ${host} host, with 3,100 posts between a post and its comment`, () => {
    let profile, link, secret;
    before(async () => {
      profile = Profile.create(host);
      profile.post("2023-01-02-open", { title: "Open" });
      profile.post("2023-01-01-secret", { title: "Secret", audience: "family" });
      const posts = profile.run("list");
      for (const { id, title } of posts) profile.run("comment", id, `About ${title}`);
      for (let number = 0; number < 3100; number++) {
        const date = new Date(Date.UTC(2024, 0, 1) + number * HOUR).toISOString();
        profile.post(`post-${number}`, { date, audience: "family" }, "Filler");
      }
      link = profile.reader("Gran", "family");
      await profile.serve();
      secret = posts[1].address.replace("https://alice.example/me/", profile.url);
    });
    after(() => profile.close());

    // A static host has about fifty pages. Of those, the posts may lie on two, and so may the comments.
    const assertRequests = (page, onAnEdge) => {
      const { length } = page.requests.filter((sent) => /posts\.json|timeline\//.test(sent.url()));
      if (host === "static") assert.ok(length >= 2 && length <= 6, `${length} requests`);
      else assert.equal(length, onAnEdge);
    };

    test("the post's page has it, after a few requests", async (context) => {
      const page = await device(browser, context);
      await page.goto(`${profile.url}archive/${link}`);
      await page.locator(".toolbar").waitFor();
      await visit(page, secret);
      await page.getByText("About Secret").waitFor();
      assertRequests(page, 2);
    });

    test("the month's view has it", async (context) => {
      const page = await device(browser, context);
      await page.goto(`${profile.url}${link}&then=2023-01`);
      for (const title of ["Open", "Secret"]) {
        const heading = page.getByRole("heading", { name: title });
        await page.locator("article", { has: heading }).getByText(`About ${title}`).waitFor();
      }
      assertRequests(page, 3);
    });
  });
}

test("a post that the edge placed years after its date is in its month, with its comment", async (context) => {
  const page = await device(browser, context);
  const profile = await Profile.live("Alice");
  context.after(() => profile.close());
  await fetch(`${profile.url}spxp.json`);
  const link = profile.reader("Gran", "family");
  profile.post("2023-01-01-late", { title: "Late", audience: "family" });
  await profile.publish();
  await fetch(`${profile.url}spxp.json`);
  // With the edge out of reach, the comment cannot pull the place of its post.
  await profile.stop();
  profile.run("comment", profile.run("list")[0].id, "Better than never");
  for (const isPulled of [false, true]) {
    await page.goto("about:blank");
    if (isPulled) assert.equal(profile.run("pull").sequenced, 2);
    await profile.publish();
    await page.goto(`${profile.url}${link}&then=2023-01`);
    await page.getByText("Better than never").waitFor();
    await visit(page, await page.getByRole("link", { name: "Late" }).getAttribute("href"));
    await page.getByText("Better than never").waitFor();
  }
});
