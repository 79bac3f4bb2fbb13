// The bar that stays at the top of the screen, and the addresses of the views that it leads to.

/** @import { View } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { home } from "../access.js";
import { h } from "../dom.js";
import { keepTrying, load } from "../recovery.js";
import { formatDate, words } from "../site.js";
import { itemInView, items } from "./place.js";

/**
 * What the front page's fragment asks for: `#photos`, `#2024-06`, both or neither.
 * @returns {View | undefined}
 */
export function viewInAddress() {
  const view = /^#?(photos)?\/?([12]\d{3}-(?:0[1-9]|1[0-2]))?$/.exec(location.hash);
  return view ? { isGrid: Boolean(view[1]), month: view[2] } : undefined;
}

/** @param {View} view */
export function addressOfView({ isGrid, month }) {
  return `${home}#${[isGrid && "photos", month].filter(Boolean).join("/")}`;
}

export class Toolbar {
  element;

  #profile;
  #tabs = [false, true].map((isGrid) =>
    h("a", { href: addressOfView({ isGrid }) }, isGrid ? words.photos : words.posts),
  );
  #label = h("span", { dir: "auto" }, words.month);
  #months = h("div", { class: "panel months" });
  #picker = h("details", {}, h("summary", {}, this.#label), this.#months);
  /** @type {View} With the month that is on the screen. */
  #shown = {};

  /**
   * @param {Profile} profile
   * @param {Element | false} [last]
   */
  constructor(profile, last) {
    this.#profile = profile;
    this.element = h("div", { class: "toolbar" }, ...this.#tabs, this.#picker, last);
    this.#picker.ontoggle = () => this.#picker.open && this.#listMonths();
    addEventListener("click", ({ target }) => {
      const isWithin = target instanceof Element && !target.closest("a");
      this.#closeAllBut(isWithin && target.closest("details"));
    });
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#closeAllBut(null));
    addEventListener("scroll", () => this.followScreen());
    for (const panel of this.element.querySelectorAll("details")) {
      panel.addEventListener("toggle", () => {
        panel.lastElementChild?.scrollIntoView({ block: "nearest" });
      });
    }
  }

  /** @param {View} view */
  markView({ isGrid = false }) {
    this.#shown = { isGrid };
    this.#label.textContent = words.month;
    for (const [index, tab] of this.#tabs.entries()) {
      tab.setAttribute("aria-current", String(index === Number(isGrid)));
    }
  }

  /** Names the month of the post that is being read. */
  followScreen() {
    const month = (itemInView() ?? items()[0])?.dataset.month;
    if (!month || month === this.#shown.month) return;
    this.#shown.month = month;
    // The year is a part of its own, so that on a narrow screen only the month's name is cut.
    const parts = formatDate(words.month_and_year, month).split(/( ?\d{4})/);
    const spans = parts.map((part, index) => h(index % 2 ? "b" : "span", {}, part));
    this.#label.replaceChildren(h("span", { class: "unseen" }, `${words.month}: `), ...spans);
  }

  async #listMonths() {
    const say = (/** @type {string} */ text) =>
      this.#months.replaceChildren(h("p", { role: "status", dir: "auto" }, text));
    say(words.loading);
    await keepTrying(
      async () => {
        const { showPicker } = await load("reader/archive.js");
        await showPicker(this.#months, this.#profile, this.#shown);
      },
      { onFailure: () => say(words.unreachable), isWanted: () => this.#picker.open },
    );
  }

  /** @param {unknown} kept */
  #closeAllBut(kept) {
    for (const panel of this.element.querySelectorAll("details")) panel.open &&= panel === kept;
  }
}
