// "Tell me about new posts": the button, and what an iPhone needs before it can work.

/** @import { Memory } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */
/** @import { Subscription } from "./subscription.js" */

import { isInstalled } from "../access.js";
import { button, h } from "../dom.js";
import { keepLink } from "../reader/controls.js";
import { load } from "../recovery.js";
import { words } from "../site.js";

/** In milliseconds: a tab that is shown again after this long is a new visit. */
const AWAY = 60_000;

/** An iPad calls itself a Mac. */
const isAppleMobile =
  /iPhone|iPad/.test(navigator.userAgent) ||
  (navigator.userAgent.includes("Macintosh") && navigator.maxTouchPoints > 1);

/**
 * Tells the edge of this visit, and on the front page offers notifications.
 * @param {Profile} profile
 * @param {Memory} memory
 */
export async function greet(profile, memory) {
  const { Subscription } = await load("phone/subscription.js");
  const subscription = new Subscription(profile);
  let visited = Date.now();
  // The reader has asked for nothing, so a failure is not shown. The next visit tries again.
  const visit = () => subscription.visit().catch(() => {});
  const firstVisit = visit();
  addEventListener("visibilitychange", () => {
    if (document.hidden || Date.now() - visited < AWAY) return;
    visited = Date.now();
    visit();
  });

  const place = document.querySelector(".notifications");
  if (!place) return;
  /** @type {HTMLElement[]} */
  let offer = [h("p", { dir: "auto" }, words.notify_unsupported)];
  if (Subscription.isSupported) offer = await toggle(subscription, firstVisit);
  else if (isAppleMobile && !isInstalled()) offer = homeScreenOffer(memory);
  place.replaceChildren(...offer, h("p", { class: "disclosure", dir: "auto" }, words.owner_sees));
}

/**
 * The button that turns notifications on and off, and a line that says how that went.
 * @param {Subscription} subscription
 * @param {Promise<void>} firstVisit it may subscribe again
 * @returns {Promise<HTMLElement[]>}
 */
async function toggle(subscription, firstVisit) {
  const status = h("p", { role: "status", dir: "auto" });
  const control = button("", change);
  let isOn = false;
  let isChanging = false;

  async function showState() {
    isOn = await subscription.exists().catch(() => false);
    control.textContent = isOn ? words.notify_stop : words.notify;
    control.classList.toggle("quiet", isOn);
  }

  async function change() {
    if (isChanging) return;
    isChanging = true;
    status.textContent = "";
    status.textContent = await (isOn ? turnOff() : turnOn()).catch(() => words.notify_failed);
    await showState();
    isChanging = false;
  }

  async function turnOn() {
    // A browser asks only in answer to a tap, so nothing may be awaited before this.
    const permission = await Notification.requestPermission();
    if (permission !== "granted") return permission === "denied" ? words.notify_blocked : "";
    await firstVisit;
    await subscription.start();
    return words.notify_on;
  }

  async function turnOff() {
    await firstVisit;
    await subscription.stop();
    return "";
  }

  await showState();
  firstVisit.then(showState);
  return [control, status];
}

/**
 * In Safari's tab, the button explains the way by the Home Screen. The app there has storage of its
 * own, so it gets the link in the address that it is made from.
 * @param {Memory} memory
 * @returns {HTMLElement[]}
 */
function homeScreenOffer(memory) {
  const copy = button(words.copy_link, copyLink, { class: "quiet" });
  const steps = [words.home_screen_add, words.home_screen_open, words.home_screen_paste];
  const list = h("ol", {}, ...steps.map((step) => h("li", {}, step)));
  const guide = h("div", { class: "steps", hidden: "" }, h("p", {}, words.home_screen), list, copy);
  const control = button(words.notify, explain, { "aria-expanded": "false" });

  function explain() {
    keepLink(memory);
    guide.hidden = false;
    control.setAttribute("aria-expanded", "true");
  }

  async function copyLink() {
    keepLink(memory);
    // If the browser refuses, the link can still be copied from the address bar.
    copy.textContent = await navigator.clipboard.writeText(location.href).then(
      () => words.link_copied,
      () => words.copy_link,
    );
  }

  return [control, guide];
}
