// `signpost serve`, as the owner sees it in a browser.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { device, entries, launch, readToTheEnd } from "./harness/browser.js";
import { HOSTS, Profile } from "./harness/profile.js";

const browser = await launch();
after(() => browser.close());

for (const host of HOSTS) {
  test(`--as shows a reader's view of a ${host} host, follows changes and leaves no key`, async (context) => {
    const page = await device(browser, context);
    const profile = Profile.create(host);
    context.after(() => profile.close());
    profile.run("group", "add", "work");
    profile.post("2024-01-01-steps", { title: "Steps", audience: "family" });
    profile.post("2024-01-02-office", { title: "Office", audience: "work" });
    profile.reader("Gran", "family");
    await page.goto(await profile.serve("--as", "Gran"));
    await readToTheEnd(page);
    assert.deepEqual(await entries(page), ["Steps [Private]"]);

    profile.post("2024-01-03-teeth", { title: "Teeth", audience: "family" });
    await page.getByText("Teeth").waitFor();

    await profile.deploy(() => {});
    await page.getByText("Nothing here yet.").waitFor();
    assert.deepEqual(await page.context().storageState(), { cookies: [], origins: [] });
    assert.equal(await page.evaluate(() => sessionStorage.length), 0);
  });
}
