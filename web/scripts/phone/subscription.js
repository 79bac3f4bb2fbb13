// This browser's subscription to notifications, and the edge's copy of it.
//
// The service worker is registered for as long as the reader wants to be notified. So a registration
// whose subscription has been lost, here or at the edge, is subscribed again without asking.

/** @import { Profile } from "../spxp/profile.js" */

import { home } from "../access.js";
import { load } from "../recovery.js";
import { words } from "../site.js";
import { decode } from "../spxp/cipher.js";

const SCOPE = new URL("..", import.meta.url).href;
/** In characters. The edge's `subscriptions.rs` has the same limit. */
const LONGEST_PHRASE = 200;

export class Subscription {
  static isSupported =
    "serviceWorker" in navigator && "PushManager" in window && "Notification" in window;

  #profile;

  /** @param {Profile} profile */
  constructor(profile) {
    this.#profile = profile;
  }

  /** Whether this browser has one, whatever the edge knows. */
  async exists() {
    return Boolean(await current());
  }

  /** Tells the edge of this visit, and mends its copy. An iPhone does not say when one changes. */
  async visit() {
    const subscription = await current();
    const about = subscription ? { endpoint: subscription.endpoint } : {};
    const { key, display } = await this.#call("visit", about);
    if (subscription && display) {
      const isCurrent = Object.entries(this.#display()).every(
        ([name, text]) => display[name] === text,
      );
      if (!isCurrent) await this.#store(subscription);
    } else if ((await registration()) && Notification.permission === "granted") {
      await this.#subscribe(key);
    }
  }

  /** The reader has to have allowed notifications. If this fails, the browser has no subscription. */
  async start() {
    try {
      await this.#subscribe((await this.#call("visit", {})).key);
    } catch (error) {
      await (await registration())?.unregister();
      throw error;
    }
  }

  /** It needs no connection: the push service tells the edge of a subscription that has ended. */
  async stop() {
    const subscription = await current();
    await (await registration())?.unregister();
    if (!subscription) return;
    const { endpoint } = subscription;
    await Promise.allSettled([subscription.unsubscribe(), this.#call("unsubscribe", { endpoint })]);
  }

  /** @param {string} key the edge's */
  async #subscribe(key) {
    const { pushManager } = await register();
    // One that the edge does not have may be dead, or be for another key or another reader.
    await (await pushManager.getSubscription())?.unsubscribe();
    const options = { userVisibleOnly: true, applicationServerKey: decode(key) };
    await this.#store(await pushManager.subscribe(options));
  }

  /** @param {PushSubscription} subscription */
  #store(subscription) {
    const { endpoint, keys } = subscription.toJSON();
    return this.#call("subscribe", { subscription: { endpoint, keys }, display: this.#display() });
  }

  /** The edge cannot know the reader's language, so it is handed the sentences to send. */
  #display() {
    const fit = (/** @type {string} */ phrase) => [...phrase].slice(0, LONGEST_PHRASE).join("");
    return {
      home: home.href,
      title: fit(this.#profile.name),
      post: fit(words.new_post),
      posts: fit(words.new_posts),
      reply: fit(words.new_reply),
    };
  }

  /**
   * @param {string} name
   * @param {Record<string, unknown>} members
   */
  async #call(name, members) {
    const { call } = await load("spxp/calls.js");
    return call(this.#profile, name, members);
  }
}

/** The owner may have a service worker of their own, for a wider scope. */
async function registration() {
  if (!Subscription.isSupported) return undefined;
  const found = await navigator.serviceWorker.getRegistration(SCOPE).catch(() => undefined);
  return found?.scope === SCOPE ? found : undefined;
}

async function current() {
  return (await registration())?.pushManager.getSubscription();
}

/** `serviceWorker.ready` would wait for ever, since this page is outside the worker's scope. */
async function register() {
  const registered = await navigator.serviceWorker.register(`${SCOPE}service-worker.js`);
  const worker = registered.installing ?? registered.waiting;
  while (worker && !registered.active && worker.state !== "redundant") {
    await new Promise((resolve) => worker.addEventListener("statechange", resolve, { once: true }));
  }
  return registered;
}
