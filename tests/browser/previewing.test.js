// `signpost serve`, as an owner who is writing uses it.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { checkAccess, device, launch } from "./harness/browser.js";
import { Profile } from "./harness/profile.js";

const browser = await launch();
after(() => browser.close());

async function preview(context) {
  const profile = Profile.create("cloudflare");
  profile.post("2024-02-01-plums", { title: "Plums" });
  await profile.serve();
  const page = await device(browser, context);
  context.after(() => profile.close());
  return { profile, page };
}

test("a mistake shows with its file, line and fix, until it is mended", async (context) => {
  const { profile, page } = await preview(context);
  await page.goto(profile.url);
  profile.post("2024-02-01-plums", { title: "Plums", audience: "famly" });
  await page.getByText("content/posts/2024-02-01-plums.md:3").waitFor();
  assert.match(await page.textContent("pre"), /Did you mean "family"/);
  await checkAccess(page);

  profile.post("2024-02-01-plums", { title: "Ripe plums" });
  await page.getByRole("heading", { name: "Ripe plums" }).waitFor();
});

test("a change that is saved while the page loads is shown", async (context) => {
  const { profile, page } = await preview(context);
  const change = async (route) => {
    profile.post("2024-02-01-plums", { title: "Ripe plums" });
    await profile.says(/Built[^]*Built/);
    await route.continue();
  };
  await page.route(/start\.js/, change, { times: 1 });
  await page.goto(profile.url);
  await page.getByRole("heading", { name: "Ripe plums" }).waitFor();
});
