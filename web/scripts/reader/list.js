// A list of posts or photos that grows as its end nears the screen.

/** @import { Entry } from "../types.js" */
/** @import { Timeline } from "../spxp/timeline.js" */

import { button, h } from "../dom.js";
import { keepTrying, report, tryNow } from "../recovery.js";
import { formatDate, words } from "../site.js";
import { markItem } from "./place.js";

/** @typedef {(entry: Entry) => HTMLElement[]} Render */

/** How many entries are added at a time. */
const BATCH = 10;

export class List {
  element;
  isWhole = false;

  #timeline;
  #prepare;
  /** @type {Render | undefined} */
  #render;
  /** @type {string | undefined} The month of the last heading, in a list that has headings. */
  #month;
  /** @type {Promise<unknown> | undefined} */
  #growing;
  #end = button(words.older, () => (this.#growing ? tryNow() : this.grow()), {
    class: "quiet older",
  });
  #nearEnd = new IntersectionObserver(
    (changes) => changes.some((change) => change.isIntersecting) && this.grow(),
    { rootMargin: "50% 0px" },
  );

  /**
   * @param {HTMLElement} element on the page; the list stops growing once that is taken off
   * @param {Timeline} timeline
   * @param {() => Promise<Render>} prepare may load a script, and is repeated if that fails
   * @param {boolean} hasHeadings
   */
  constructor(element, timeline, prepare, hasHeadings) {
    this.element = element;
    this.#timeline = timeline;
    this.#prepare = prepare;
    this.#month = hasHeadings ? "" : undefined;
    element.after(this.#end);
  }

  /** Adds some entries, however many attempts that takes. */
  grow() {
    const attempt = () => this.#addBatch();
    const onFailure = () => {
      Object.assign(this.#end, { disabled: false, textContent: words.unreachable });
      // The lightbox hides the end of the list.
      if (document.querySelector(".lightbox")) report(attempt);
    };
    const isWanted = () => this.element.isConnected;
    this.#growing ??= keepTrying(attempt, { onFailure, isWanted }).finally(() => {
      this.#growing = undefined;
    });
    return this.#growing;
  }

  /** @param {() => boolean} isFarEnough */
  async growUntil(isFarEnough) {
    while (!this.isWhole && this.element.isConnected && !isFarEnough()) await this.grow();
  }

  async #addBatch() {
    this.#nearEnd.disconnect();
    Object.assign(this.#end, { disabled: true, textContent: words.loading });
    this.#render ??= await this.#prepare();
    for (let count = 0; count < BATCH; count++) {
      const entry = await this.#timeline.next();
      if (!this.element.isConnected) return;
      if (!entry) return this.#finish();
      this.#add(entry, this.#render(entry));
    }
    Object.assign(this.#end, { disabled: false, textContent: words.older });
    this.#nearEnd.observe(this.#end);
  }

  /**
   * @param {Entry} entry
   * @param {HTMLElement[]} elements
   */
  #add([post], elements) {
    const month = post.signpost.day.slice(0, 7);
    if (!elements[0]) return;
    markItem(elements[0], post);
    if (this.#month !== undefined && this.#month !== month) {
      this.#month = month;
      const title = formatDate(words.month_and_year, month);
      this.element.append(h("h2", { class: "month" }, h("bdi", {}, title)));
    }
    this.element.append(...elements);
  }

  #finish() {
    this.isWhole = true;
    const nothing = h("p", { class: "empty", dir: "auto" }, words.nothing);
    this.#end.replaceWith(this.element.hasChildNodes() ? "" : nothing);
  }
}
