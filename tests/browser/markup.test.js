// Markup in a field is text, in the pages and in the reader alike.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { device, launch, readToTheEnd, visit } from "./harness/browser.js";
import { png } from "./harness/pictures.js";
import { Profile } from "./harness/profile.js";

const MARKUP = `"'></title><b id=injected>&amp;<pre><img src=x onerror=alert(1)> {{ 7 }} $&`;
const ADDRESS = `https://bob.example/"'><b/id=injected>?"><b/id=injected>`;
const BODY = `Text <script>alert(1)</script> <a href="javascript:alert(1)" onclick="alert(1)">link</a>
<form><input></form> <style>p { color: red }</style>

![${MARKUP.replace(/[<&]/g, "\\$&")}](red.png)`;

const browser = await launch();
const profile = Profile.create("static");
after(() => Promise.all([browser.close(), profile.close()]));

let link;
before(async () => {
  const members = { short_info: MARKUP, about: MARKUP, gender: MARKUP, email: MARKUP };
  const all = { ...members, name: MARKUP, website: ADDRESS, hometown: ADDRESS };
  const toml = (table) =>
    Object.entries(table).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
  profile.describe(all);
  profile.write("friends.toml", toml({ friends: [ADDRESS] }).join("\n"));
  const secret = toml({ ...all, friends: [ADDRESS.replace("bob", "eve")] });
  profile.write("private.toml", ["[family]", ...secret].join("\n"));
  profile.write("theme/words.toml", toml({ archive: MARKUP.replace("{{ 7 }}", "") }).join("\n"));
  profile.write("posts/red.png", png("red", 64, 48));
  for (const audience of ["public", "family"]) {
    const shared = { title: MARKUP, audience, place: ADDRESS };
    const photos = [{ file: "red.png", alt: MARKUP }];
    profile.post(`2024-01-02-${audience}`, { ...shared, photos }, BODY);
    profile.post(`2024-01-01-${audience}`, { ...shared, link: ADDRESS });
  }
  link = profile.reader("Gran", "family");
  await profile.serve();
});

async function assertInert(page) {
  const live = await page.$$eval("*", (elements) =>
    elements
      .filter(
        (element) =>
          element.matches("#injected, style, article form, body script, [style], [src=x]") ||
          element.getAttributeNames().some((name) => name.startsWith("on")) ||
          (element.href && !/^(https?|mailto):/.test(element.href)),
      )
      .map((element) => element.outerHTML),
  );
  assert.deepEqual(live, [], page.url());
}

test("every kind of page shows it as text", async (context) => {
  const page = await device(browser, context);
  for (const path of ["archive/", "2024/01/", "p/", "404.html", "", "2024/01/02/public/"]) {
    await page.goto(profile.url + path);
    await assertInert(page);
    assert.ok((await page.title()).endsWith(MARKUP));
  }
  assert.equal(await page.locator("h1").innerText(), MARKUP);
  assert.equal(await page.locator('[property="og:title"]').getAttribute("content"), MARKUP);
  assert.equal(await page.getByAltText(MARKUP, { exact: true }).count(), 2);
});

test("the reader and the lightbox show it as text", async (context) => {
  const page = await device(browser, context);
  await visit(page, profile.url + link);
  await readToTheEnd(page);
  await page.locator("#friends .private").waitFor();
  assert.deepEqual(await page.locator("article h2").allInnerTexts(), Array(4).fill(MARKUP));
  assert.equal(await page.locator(".private-details").getByText(MARKUP).count(), 5);
  await page.locator("article:has(.private) .album .photo").click();
  await page.getByRole("dialog").getByText(MARKUP).waitFor();
  await assertInert(page);
});

test("the policy stops an inline script", async (context) => {
  const page = await browser.newPage();
  context.after(() => page.close());
  await page.goto(profile.url);
  const hasRun = await page.evaluate(() => {
    document.body.append(Object.assign(document.createElement("script"), { text: "ran = true" }));
    return "ran" in window;
  });
  assert.equal(hasRun, false);
});
