// Long histories: scrolling, jumping, and what it costs to get in.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { device, entries, launch, leave, readToTheEnd, visit } from "../harness/browser.js";
import { HOSTS, Profile } from "../harness/profile.js";

const DAY = 24 * 60 * 60 * 1000;

const browser = await launch();
after(() => browser.close());

/** `count` posts, `gap` apart and numbered from the newest. Every third is for the family. */
function history(host, count, gap, body = "") {
  const profile = Profile.create(host);
  const titles = Array.from({ length: count }, (_, number) => {
    const date = new Date(Date.UTC(2024, 11, 31, 12) - number * gap).toISOString();
    const audience = number % 3 === 2 ? "family" : "public";
    profile.post(`post-${number}`, { title: `Post ${number}`, date, audience }, body);
    return `Post ${number}${audience === "family" ? " [Private]" : ""}`;
  });
  return { profile, titles, link: profile.reader("Gran", "family") };
}

for (const host of HOSTS) {
  describe(`on a ${host} host`, () => {
    let profile, titles, link;
    before(async () => {
      ({ profile, titles, link } = history(host, 90, 3 * DAY));
      await profile.serve();
    });
    after(() => profile.close());

    test("scrolling brings every post once, in order", async (context) => {
      const page = await device(browser, context);
      await page.goto(profile.url + link);
      await page.getByText("Post 2", { exact: true }).waitFor();
      assert.ok((await entries(page)).length < titles.length);
      await readToTheEnd(page);
      assert.deepEqual(await entries(page), titles);
    });

    test("a jump to a month starts at its last post, and Back returns", async (context) => {
      const page = await device(browser, context);
      await page.goto(profile.url + link);
      await page.locator("summary", { hasText: "Month" }).click();
      await page.getByRole("link", { name: "June" }).click();
      await page.getByRole("heading", { name: "June 2024" }).waitFor();
      await readToTheEnd(page);
      assert.deepEqual(await entries(page), titles.slice(62));
      await page.goBack();
      await page.getByText("Post 0", { exact: true }).waitFor();
    });
  });
}

describe("on the edge", () => {
  test("a post that is deployed late is new, in its place, and at its address", async (context) => {
    const page = await device(browser, context);
    const { profile, titles, link } = history("cloudflare", 30, DAY);
    context.after(() => profile.close());
    await page.goto((await profile.serve()) + link);
    await readToTheEnd(page);
    await leave(page);
    await profile.deploy(() => {
      profile.post("late", { title: "Late", date: "2024-12-10T18:00:00Z", audience: "family" });
    });
    await page.goto(profile.url);
    await readToTheEnd(page);
    assert.deepEqual(await entries(page), titles.toSpliced(21, 0, "Late [Private] [New]"));
    await visit(page, await page.getByRole("link", { name: "Late" }).getAttribute("href"));
    await page.getByRole("heading", { level: 1, name: "Late" }).waitFor();
  });

  test("of 10,000 posts, the first private one shows after under 200 KB", async (context) => {
    const body = "We walked along the river in the morning, and took the train home. ".repeat(8);
    const page = await device(browser, context);
    const { profile, link } = history("cloudflare", 10_000, DAY / 15, body);
    context.after(() => profile.close());
    await page.goto((await profile.serve()) + link);
    await page.locator("article .private").first().waitFor();
    let size = 0;
    for (const request of [...page.requests]) {
      const { responseHeadersSize, responseBodySize } = await request.sizes();
      size += responseHeadersSize + responseBodySize;
    }
    context.diagnostic(`${size} bytes, none of them compressed`);
    assert.ok(size > 0 && size < 200_000);
  });
});
