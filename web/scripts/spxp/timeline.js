// Posts are served by `seqts` and shown by `createts`, with an album as one entry.
//
// No post's `seqts` is before its `createts`. So once the pages have reached some instant, every
// entry that was created after it is known, and can be shown in its right place. So is all that was
// said about it, unless later posts were left out. Then each thread is asked for.

/** @import { Entry, Post, Query, Served, SignedPost } from "../types.js" */
/** @import { Profile } from "./profile.js" */

import { site } from "../site.js";

const DAY = 24 * 60 * 60 * 1000;
/** How far after its `createts` the edge dates a post: one of the owner's, and a guest's. */
const USUAL_DELAY = 2 * 60 * 1000;
const LONGEST_DELAY = 91 * DAY;

/** The first page is small, so that something shows soon. */
const FIRST_PAGE = 12;
const LARGEST_PAGE = 100;
/** How many thread tags the edge takes at once. */
const MOST_TAGS = 100;

/** @param {SignedPost} post */
export const isResponse = ({ type }) => type === "comment" || type === "reaction";

/**
 * The edge cannot see which post a private comment is on, so a closed post may have some.
 * @param {Entry} entry
 * @returns {(post: SignedPost) => boolean} whether a post is to be shown under `entry`
 */
export function isAbout(entry) {
  const open = entry.filter((post) => post.contribute || post.guest || !site.hasEdge);
  const names = open
    .flatMap(({ seqts, signpost }) => [signpost.id, seqts, signpost.formerly])
    .flat();
  return (post) => isResponse(post) && names.includes(post.signpost.on ?? post.ref?.seqts ?? "");
}

/** @param {number} millis */
export const timestamp = (millis) => new Date(millis).toISOString().slice(0, -1);

/** @param {Post} post */
const placeInAlbum = (post) => Number(post.signpost.album?.index ?? 0);

export class Timeline {
  /** The highest `seqts` of the posts that were read so far. */
  newest = "";

  #profile;
  #query;
  #isWanted;
  #max = FIRST_PAGE;
  #hasMore = true;
  /** @type {(Served & { seqts: string })[]} Fetched but not read, oldest first. */
  #unread = [];
  /** @type {Entry[]} Read but perhaps not next or not whole, newest first. */
  #waiting = [];
  /** @type {Set<string>} */
  #known = new Set();
  /** @type {Post[]} Comments and reactions. */
  #said = [];

  /**
   * @param {Profile} profile
   * @param {Query} query
   * @param {(post: SignedPost) => boolean} isWanted
   */
  constructor(profile, query = {}, isWanted = () => true) {
    this.#profile = profile;
    this.#query = query;
    this.#isWanted = isWanted;
  }

  /**
   * The timeline from the end of a month backwards.
   * @param {Profile} profile
   * @param {string} month `2024-06`
   */
  static from(profile, month) {
    const end = timestamp(Date.parse(`${month}-01T00:00Z`) + 32 * DAY + LONGEST_DELAY);
    const isWanted = (/** @type {SignedPost} */ post) =>
      !isResponse(post) && post.signpost.day.slice(0, 7) <= month;
    return new Timeline(profile, { dated_before: end }, isWanted);
  }

  /**
   * @param {Profile} profile
   * @param {string} id
   * @param {number} created in milliseconds
   */
  static async find(profile, id, created) {
    // The clock that gave the post its `seqts` may have been behind the owner's.
    const after = timestamp(created - DAY);
    const isIt = (/** @type {SignedPost} */ { signpost }) => (signpost.album ?? signpost).id === id;
    for (const delay of [USUAL_DELAY, LONGEST_DELAY]) {
      const query = { after, dated_before: timestamp(created + delay) };
      const entry = await new Timeline(profile, query, isIt).next();
      if (entry) return entry;
    }
    return undefined;
  }

  /**
   * Fetches all comments and reactions on `entry`, oldest first.
   * @param {Profile} profile
   * @param {Entry} entry
   */
  static async thread(profile, entry) {
    const [{ createts, signpost }] = entry;
    const after = timestamp(Date.parse(`${createts}Z`) - DAY);
    const tags = await profile.threadTags((signpost.album ?? signpost).id);
    const timeline = new Timeline(profile, {}, isAbout(entry));
    do {
      timeline.#query = { after, thread: tags.splice(0, MOST_TAGS).join() };
      timeline.#hasMore = true;
      await timeline.next();
    } while (tags.length);
    return timeline.saidAbout(entry);
  }

  /**
   * The comments and reactions on `entry` that were read so far, oldest first.
   * @param {Entry} entry
   */
  saidAbout(entry) {
    const said = this.#said.filter(isAbout(entry));
    return said.sort((one, other) => (one.createts < other.createts ? -1 : 1));
  }

  /** The next entry, or nothing at the end. After a failure it can be asked again. */
  async next() {
    for (;;) {
      const served = await this.#peek();
      const [entry] = this.#waiting;
      const isWhole = entry && entry.length >= Number(entry[0].signpost.album?.count ?? 1);
      if (!served || (isWhole && entry[0].createts > served.seqts)) return this.#waiting.shift();
      await this.#read();
    }
  }

  async #peek() {
    if (!this.#unread.length && this.#hasMore) await this.#fetch();
    return this.#unread[this.#unread.length - 1];
  }

  async #read() {
    const served = this.#unread[this.#unread.length - 1];
    const post = served && (await this.#profile.post(served, this.#isWanted));
    // Reading can need a script or new keys. If they fail to load, the post is still to be read.
    this.#unread.pop();
    if (post) this.#add(post);
  }

  async #fetch() {
    const { before, after } = this.#query;
    const { data, more } = await this.#profile.page({ max: String(this.#max), ...this.#query });
    this.#unread = data
      .filter(({ seqts }) => (!before || seqts < before) && seqts > (after ?? ""))
      .sort((one, other) => (one.seqts < other.seqts ? -1 : 1));
    this.#query.before = this.#unread[0]?.seqts;
    this.#hasMore = more && this.#unread.length > 0;
    this.#max = Math.min(2 * this.#max, LARGEST_PAGE);
  }

  /** @param {Post} post */
  #add(post) {
    const { id, album } = post.signpost;
    // `seqts` is not signed, so a host can serve a post twice.
    if (this.#known.has(id)) return;
    this.#known.add(id);
    const entry = album && this.#waiting.find(([first]) => first.signpost.album?.id === album.id);
    if (!isResponse(post) && post.seqts > this.newest) this.newest = post.seqts;
    if (isResponse(post)) {
      this.#said.push(post);
    } else if (entry) {
      entry.push(post);
      entry.sort((one, other) => placeInAlbum(one) - placeInAlbum(other));
    } else {
      const older = this.#waiting.findIndex(([first]) => first.createts < post.createts);
      this.#waiting.splice(older < 0 ? this.#waiting.length : older, 0, [post]);
    }
  }
}
