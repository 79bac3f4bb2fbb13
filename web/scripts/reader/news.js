// Which posts are marked as new: those that came after the first visit, and have not been seen.

/** @import { Memory } from "../types.js" */

/** In milliseconds. A post that only flies past has not been seen. */
const GLANCE = 1000;
/** Once this many later posts have been seen, one that was passed over is no longer new. */
const MOST_REMEMBERED = 200;

export class News {
  #memory;
  /** @type {WeakMap<Element, string>} The `seqts` of the posts that are watched. */
  #watched = new WeakMap();
  /** @type {Map<Element, number>} Those on the screen, each with its timer. */
  #onScreen = new Map();
  #observer = new IntersectionObserver(
    (changes) => {
      for (const { target, isIntersecting } of changes) this.#onChange(target, isIntersecting);
    },
    // A post that just shows at the edge of the screen has not been seen either.
    { rootMargin: "-15% 0px" },
  );

  /** @param {Memory} memory */
  constructor(memory) {
    this.#memory = memory;
    // What is on the screen when the reader comes or goes has been seen, however briefly.
    addEventListener("visibilitychange", () => {
      for (const element of this.#onScreen.keys()) this.#note(element);
    });
  }

  /**
   * On a first visit, nothing is new.
   * @param {string} newest the highest `seqts` of all posts
   */
  begin(newest) {
    const remembered = this.#memory.read();
    if (remembered && remembered.seen === undefined) {
      this.#memory.write({ ...remembered, seen: newest });
    }
  }

  /** @param {string} seqts */
  isNew(seqts) {
    const { seen, alsoSeen } = this.#memory.read() ?? {};
    return seen !== undefined && seqts > seen && !alsoSeen?.includes(seqts);
  }

  /**
   * @param {Element} element
   * @param {string} seqts of its post
   */
  watch(element, seqts) {
    if (!this.isNew(seqts)) return;
    this.#watched.set(element, seqts);
    this.#observer.observe(element);
  }

  /**
   * @param {Element} element
   * @param {boolean} isOnScreen
   */
  #onChange(element, isOnScreen) {
    clearTimeout(this.#onScreen.get(element));
    this.#onScreen.delete(element);
    const glanced = () => document.hidden || this.#note(element);
    if (isOnScreen) this.#onScreen.set(element, setTimeout(glanced, GLANCE));
  }

  /** @param {Element} element */
  #note(element) {
    const seqts = this.#watched.get(element) ?? "";
    const remembered = this.#memory.read();
    if (!remembered || !this.isNew(seqts)) return;
    const alsoSeen = [...(remembered.alsoSeen ?? []), seqts].sort();
    const seen = alsoSeen.length > MOST_REMEMBERED ? alsoSeen.shift() : remembered.seen;
    this.#memory.write({ ...remembered, seen, alsoSeen });
  }
}
