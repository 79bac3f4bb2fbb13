// What is said while the page is open. One request serves all threads: it asks for the newest posts.
// Requests count against the host's allowance, so they grow rare and end when nobody is looking.

/** @import { Post } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { isResponse } from "../spxp/timeline.js";

/** In milliseconds: the pauses between requests, from the start and from each new comment. */
const PAUSES = [15_000, 45_000, 120_000];
/** After those, using the page brings a request if the last one is this old. */
const IDLE = 180_000;
/** Coming back to the page brings one if the last is this old. */
const FRESH = 15_000;
/** The most posts that the edge gives at once. */
const LARGEST_PAGE = "100";

export class Arrivals {
  onChange = () => {};
  /** @type {(post: Post) => unknown} Called for each that is no comment or reaction. */
  onPost = () => {};

  #profile;
  #after;
  #shown;
  /** @type {Map<string, Post | undefined>} By `seqts`. Only comments and reactions are kept. */
  #read = new Map();
  /** @type {Set<string>} The `seqts` of what was taken back or deleted. */
  #gone = new Set();
  #askedAt = Date.now();
  #quietRounds = 0;
  /** @type {number | undefined} */
  #timer;

  /**
   * @param {Profile} profile
   * @param {string} after the timestamp from which on posts are watched
   * @param {() => Post[]} shown gives the comments and reactions that the page has
   */
  constructor(profile, after, shown) {
    this.#profile = profile;
    this.#after = after;
    this.#shown = shown;
  }

  watch() {
    for (const event of ["visibilitychange", "pageshow", "online"]) {
      addEventListener(event, () => this.#askIfOlderThan(FRESH));
    }
    for (const event of ["scroll", "pointerdown", "keydown"]) {
      addEventListener(event, () => this.#askIfOlderThan(IDLE), { passive: true });
    }
    this.expectMore();
  }

  /** A comment was made, so a reply is likely. */
  expectMore() {
    this.#quietRounds = 0;
    this.#schedule();
  }

  /** @param {Post} post the reader's own, which the edge has just taken */
  add(post) {
    this.#read.set(post.seqts, post);
  }

  /**
   * @param {Post[]} said what a thread started with
   * @param {(post: Post) => boolean} belongs whether a post is of that thread
   * @returns {Post[]} what it has now, with some of it twice
   */
  update(said, belongs) {
    const arrived = [...this.#read.values()].flatMap((post) => (post && belongs(post) ? post : []));
    return [...said, ...arrived].filter(({ seqts }) => !this.#gone.has(seqts));
  }

  #schedule() {
    clearTimeout(this.#timer);
    const pause = PAUSES[this.#quietRounds];
    if (pause === undefined) return;
    this.#timer = setTimeout(() => this.#askIfOlderThan(0), pause);
  }

  /** @param {number} age in milliseconds */
  async #askIfOlderThan(age) {
    const isDue = !document.hidden && Date.now() - this.#askedAt >= age;
    if (!isDue || !document.querySelector(".thread")) return;
    this.#askedAt = Date.now();
    // The page lacks nothing that it could know of, so a failure goes unsaid.
    const hasNews = await this.#ask().catch(() => false);
    this.#quietRounds = hasNews ? 0 : this.#quietRounds + 1;
    this.#schedule();
    this.onChange();
  }

  /** @returns whether there is a new comment */
  async #ask() {
    // What reaches the page during the request may rightly be missing from its answer.
    const shown = new Set(this.#shown().map(({ seqts }) => seqts));
    const { data, more } = await this.#profile.page({ after: this.#after, max: LARGEST_PAGE });
    const served = new Set(data.map(({ seqts }) => seqts));
    const from = (more && [...served].sort()[0]) || this.#after;
    for (const seqts of shown) if (seqts > from && !served.has(seqts)) this.#gone.add(seqts);

    let hasNews = false;
    for (const post of data) {
      this.#gone.delete(post.seqts);
      if (this.#read.has(post.seqts)) continue;
      // An album is known by its first photo.
      const read = await this.#profile.post(post, ({ signpost }) => !Number(signpost.album?.index));
      const response = read && isResponse(read) ? read : undefined;
      if (read && !response) this.onPost(read);
      this.#read.set(post.seqts, response);
      hasNews ||= response?.type === "comment" && !shown.has(post.seqts);
    }
    return hasNews;
  }
}
