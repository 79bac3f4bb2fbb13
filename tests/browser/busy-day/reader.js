// One relative, with a phone of their own.

import { setTimeout as sleep } from "node:timers/promises";
import { comment, heartOf, postOn, sending } from "../harness/answering.js";
import { PHONE } from "../harness/browser.js";

/** How long a page stays open, and in which steps its clock gets there. In milliseconds. */
const STAY = 60_000;
const STEP = 15_000;
/** A page that has asked for nothing for this long has what it wants. */
const QUIET = 150;

/** An init script. The browser's own `subscribe()` would call its maker. */
function subscribeToStandIn() {
  if (!window.PushManager) return;
  const current = () => {
    const stored = JSON.parse(localStorage.getItem("subscription"));
    return stored && { endpoint: stored.endpoint, toJSON: () => stored };
  };
  PushManager.prototype.getSubscription = async () => current();
  PushManager.prototype.subscribe = async ({ applicationServerKey }) => {
    localStorage.setItem("subscription", await window.newSubscription([...applicationServerKey]));
    return current();
  };
}

export class Reader {
  #context;
  #link;
  #page;
  #pending = 0;
  #lastActivity = 0;

  /** Opens `link` for the first time, and asks to be told of new posts through `service`. */
  static async join(browser, link, service) {
    const reader = new Reader();
    const context = await browser.newContext({ ...PHONE, permissions: ["notifications"] });
    context.setDefaultTimeout(120_000);
    await context.exposeFunction("newSubscription", (key) =>
      JSON.stringify(service.subscribe({ key: Buffer.from(key).toString("base64url") })),
    );
    await context.addInitScript(subscribeToStandIn);
    await context.clock.install();
    reader.#context = context;
    reader.#link = link;
    await reader.#open();
    await reader.#page.getByRole("button", { name: "Tell me about new posts" }).click();
    await reader.#page.getByText("You will be told of new posts").waitFor();
    await reader.#page.close();
    return reader;
  }

  /** Reads down to the post `oldest`, gives `answer` to the post `newest`, and stays a minute. */
  async visit({ newest, oldest, answer }) {
    await this.#open();
    await postOn(this.#page, oldest).scrollIntoViewIfNeeded();
    await this.#settle();
    const post = postOn(this.#page, newest);
    if (answer === "heart") await sending(post, () => heartOf(post).tap());
    if (answer === "comment") await comment(post, "What a lovely day that must have been!");
    for (let stayed = 0; stayed < STAY; stayed += STEP) {
      await this.#context.clock.fastForward(STEP);
      await this.#settle();
    }
    await this.#page.close();
  }

  async #open() {
    await this.#context.clock.setSystemTime(new Date());
    this.#page = await this.#context.newPage();
    this.#pending = 0;
    const count = (change) => (request) => {
      if (!request.url().includes("/spxp")) return;
      this.#pending += change;
      this.#lastActivity = Date.now();
    };
    this.#page.on("request", count(1));
    this.#page.on("requestfinished", count(-1)).on("requestfailed", count(-1));
    const noted = this.#page.waitForResponse(/reader\/visit$/);
    await this.#page.goto(this.#link);
    await Promise.all([noted, this.#page.locator(".answer").first().waitFor()]);
  }

  async #settle() {
    this.#lastActivity = Date.now();
    while (this.#pending > 0 || Date.now() - this.#lastActivity < QUIET) await sleep(QUIET / 3);
  }
}
