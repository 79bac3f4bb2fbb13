// Reading and answering in WebKit and in Firefox, on both edge hosts.

import assert from "node:assert/strict";
import { test } from "node:test";
import { png } from "../harness/pictures.js";
import { EDGES, Profile } from "../harness/profile.js";
import { Browser, ENGINES, eventually } from "../harness/webdriver.js";

const NAME = "<b>Gran</b>";
const WORDS = "Lovely <img src=x>";
const STEPS = "article:first-of-type";
const BEDS = "article:last-of-type";

/** Waits until the page has sent all that it has to, and shows just these comments and reactions. */
function shows(browser, expected) {
  const read = () => {
    if (document.querySelector("[aria-busy]") || !document.querySelector(".answer"))
      return "loading";
    if (JSON.parse(localStorage.getItem("signpost:/")).unsent) return "sending";
    const parts = document.querySelectorAll(".reactions li, .comments bdi, .said");
    return [...parts].map((part) => part.textContent);
  };
  return eventually(async () => assert.deepEqual(await browser.evaluate(read), expected));
}

for (const [name, engine] of Object.entries(ENGINES)) {
  for (const edge of EDGES) {
    test(`in ${name} on the ${edge} edge, only her group sees what a relative says`, async (context) => {
      const alice = await Profile.liveOn(edge);
      context.after(() => alice.close());
      alice.write("posts/red.png", png("red", 60, 40));
      alice.post("2024-04-01-steps", { title: "Steps", audience: "family", photos: ["red.png"] });
      alice.post("2024-03-01-beds", { title: "Beds" });
      const gran = alice.url + alice.reader("Gran", "family", "--shown-as", NAME);
      const ann = alice.url + alice.reader("Ann", "family");
      const bob = alice.url + alice.reader("Bob", "friends");
      await alice.publish();
      const browser = await Browser.start(engine);
      context.after(() => browser.close());
      context.diagnostic(`${name} ${browser.version}`);

      await browser.visit(gran);
      await browser.click(`${STEPS} .heart`);
      await browser.type(`${STEPS} textarea`, WORDS);
      await browser.click(`${STEPS} .send`);
      await shows(browser, [`❤️ ${NAME}`, NAME, WORDS]);
      await browser.click(`${BEDS} h2 a`);
      await browser.type("article:has(h1) textarea", "Frost");
      await browser.click(".send");
      await shows(browser, [NAME, "Frost"]);
      await browser.back();
      const all = [`❤️ ${NAME}`, NAME, WORDS, NAME, "Frost"];
      await shows(browser, all);

      async function checkWhoSeesWhat() {
        await browser.visit(ann);
        await shows(browser, all);
        await browser.visit(bob);
        await shows(browser, []);
        await browser.evaluate(() => localStorage.clear());
        await browser.visit(alice.url);
        const page = await browser.evaluate(() => document.body.innerHTML);
        assert.match(page, /Beds/);
        assert.doesNotMatch(page, /Gran|Lovely|Frost|<form/);
      }
      await checkWhoSeesWhat();
      alice.run("pull");
      await alice.publish();
      await checkWhoSeesWhat();

      await browser.visit(gran);
      await browser.click(`${BEDS} .actions button`);
      await browser.confirm();
      await shows(browser, all.slice(0, 3));
      await browser.click(`${STEPS} .photo`);
      await browser.click(".lightbox .heart[aria-pressed=true]");
      await shows(browser, [NAME, WORDS, NAME, WORDS]);
      await browser.visit(ann);
      await shows(browser, [NAME, WORDS]);
    });
  }
}
