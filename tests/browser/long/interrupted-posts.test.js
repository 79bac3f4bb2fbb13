// Whatever is interrupted on a post's way from a phone into the repository, it is there exactly once.

import assert from "node:assert/strict";
import { once } from "node:events";
import { cpSync, existsSync, readdirSync, rmSync, watch } from "node:fs";
import { after, before, describe, test } from "node:test";
import { device, launch, readToTheEnd, visit } from "../harness/browser.js";
import { png } from "../harness/pictures.js";
import { compose, picked, post, saying, tap } from "../harness/posting.js";
import { Profile } from "../harness/profile.js";
import { eventually } from "../harness/webdriver.js";

const FILES = ["red", "blue"].map((colour) => picked(`${colour}.png`, png(colour, 60, 40)));
const SENDING = /spxp\/reader\/(upload|piece|post)\b/;
/** A post makes six requests: the announcement, four pieces, and itself. */
const POINTS = [1, 3, 6];

const browser = await launch();
after(() => browser.close());

describe("a post is there exactly once", () => {
  let alice, phoneLink, granLink;
  before(async () => {
    alice = await Profile.liveOn("native");
    granLink = alice.url + alice.reader("Gran", "family");
    phoneLink = alice.device("Phone");
    await alice.publish();
  });
  after(() => alice.close());

  /** How many photos each entry with `text` has for a relative. */
  async function photoCounts(gran, text) {
    await visit(gran, granLink);
    await gran.locator(".toolbar").waitFor();
    await readToTheEnd(gran);
    const count = (entries) => entries.map((entry) => entry.querySelectorAll(".photo").length);
    return saying(gran, text).evaluateAll(count);
  }

  /**
   * Taps "Post", and cuts the connection at the request with the number `point`, for good.
   * If `isDelivered`, the edge gets that request, and only its answer is lost.
   */
  async function postUntil(phone, text, point, isDelivered) {
    await compose(phone, phoneLink, { text, files: FILES, audience: "family" });
    let requests = 0;
    await phone.route(SENDING, async (route) => {
      const number = ++requests;
      if (number < point) return route.continue();
      if (number === point && isDelivered) await route.fetch();
      return route.abort();
    });
    await tap(phone, "Post");
    await phone.locator(".sending [role=status]").getByText("connection").waitFor();
  }

  /** Lets requests through again, and waits until the post is sent. Gives how many pieces that took. */
  async function reconnect(phone, text) {
    const earlier = phone.requests.length;
    await phone.unrouteAll();
    await eventually(async () => {
      await phone.evaluate(() => dispatchEvent(new Event("online")));
      assert.ok(await saying(phone, text).locator(".own").isVisible());
      assert.ok(await phone.getByRole("button", { name: "New post", exact: true }).isVisible());
    });
    return phone.requests.slice(earlier).filter((request) => /reader\/piece/.test(request.url()))
      .length;
  }

  const interruptions = {
    "the connection is cut": { isDelivered: false, meanwhile: () => {} },
    "the tab is closed": { isDelivered: true, meanwhile: (phone) => visit(phone, alice.url) },
    "the edge restarts": { isDelivered: true, meanwhile: () => alice.publish() },
  };
  for (const [name, { isDelivered, meanwhile }] of Object.entries(interruptions)) {
    test(`if ${name}`, async (context) => {
      const [phone, gran] = await Promise.all([1, 2].map(() => device(browser, context)));
      for (const point of POINTS) {
        const text = `If ${name} at ${point}`;
        await postUntil(phone, text, point, isDelivered);
        const isPosted = isDelivered && point === POINTS.at(-1);
        assert.deepEqual(await photoCounts(gran, text), isPosted ? [2] : []);
        await meanwhile(phone);
        const arrived = Math.min(Math.max(point - (isDelivered ? 1 : 2), 0), 4);
        assert.equal(await reconnect(phone, text), 4 - arrived);
        assert.deepEqual(await photoCounts(gran, text), [2]);
      }
      assert.equal(alice.run("pull").link_posts, POINTS.length);
    });
  }

  test("if `pull` is killed", async (context) => {
    const [phone, gran] = await Promise.all([1, 2].map(() => device(browser, context)));
    await compose(phone, phoneLink, { text: "Killed", files: FILES, audience: "family" });
    await post(phone, "Killed");
    const [content, saved] = [alice.path("content"), alice.path("../content")];
    cpSync(content, saved, { recursive: true });

    const sealedMedia = alice.path("content/sealed/media");
    const earlierMedia = existsSync(sealedMedia) ? readdirSync(sealedMedia).length : 0;
    let kills = 0;
    for (let changes = 1; ; changes++) {
      rmSync(content, { recursive: true });
      cpSync(saved, content, { recursive: true });
      let seen = 0;
      const watcher = watch(content, { recursive: true }, () => {
        if (++seen === changes) pull.kill("SIGKILL");
      });
      const pull = alice.start("pull");
      const [status] = await once(pull, "exit");
      watcher.close();
      alice.run("pull");
      assert.equal(alice.run("list").filter(({ title }) => title === "Killed").length, 1);
      assert.equal(readdirSync(sealedMedia).length, earlierMedia + FILES.length);
      if (status === 0) break;
      kills++;
    }
    context.diagnostic(`it was killed ${kills} times`);
    assert.ok(kills > 0);
    await alice.publish();
    assert.deepEqual(await photoCounts(gran, "Killed"), [2]);
  });
});
