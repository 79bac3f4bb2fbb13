// Posts are served by `seqts` and shown by `createts`, with an album as one entry.
//
// No post's `seqts` is before its `createts`. So once the pages have reached some instant, every
// entry that was created after it is known, and can be shown in its right place.

/** @import { Entry, Post, Served, SignedPost } from "../types.js" */
/** @import { Profile } from "./profile.js" */

const DAY = 24 * 60 * 60 * 1000;
/** How far `seqts` is after `createts`: as a rule, and for a post that was deployed late. */
const USUAL_DELAY = 2 * 60 * 1000;
const LONGEST_DELAY = 91 * DAY;

/** The first page is small, so that something shows soon. */
const FIRST_PAGE = 12;
const LARGEST_PAGE = 100;

/** @param {number} millis */
const timestamp = (millis) => new Date(millis).toISOString().slice(0, -1);

/** @param {Post} post */
const placeInAlbum = (post) => Number(post.signpost.album?.index ?? 0);

export class Timeline {
  #profile;
  #before;
  #after;
  #isWanted;
  #max = FIRST_PAGE;
  #hasMore = true;
  /** @type {(Served & { seqts: string })[]} Fetched but not read, oldest first. */
  #unread = [];
  /** @type {Entry[]} Read but perhaps not next or not whole, newest first. */
  #waiting = [];
  /** @type {Set<string>} */
  #known = new Set();

  /**
   * @param {Profile} profile
   * @param {{ before?: string, after?: string }} range of `seqts`
   * @param {(post: SignedPost) => boolean} isWanted
   */
  constructor(profile, { before, after } = {}, isWanted = () => true) {
    this.#profile = profile;
    this.#before = before;
    this.#after = after;
    this.#isWanted = isWanted;
  }

  /**
   * The timeline from the end of a month backwards.
   * @param {Profile} profile
   * @param {string} month `2024-06`
   */
  static from(profile, month) {
    const before = timestamp(Date.parse(`${month}-01T00:00Z`) + 32 * DAY + LONGEST_DELAY);
    return new Timeline(profile, { before }, (post) => post.signpost.day.slice(0, 7) <= month);
  }

  /**
   * @param {Profile} profile
   * @param {string} id
   * @param {number} created in milliseconds
   */
  static async find(profile, id, created) {
    for (const delay of [USUAL_DELAY, LONGEST_DELAY]) {
      const range = { after: timestamp(created - 1), before: timestamp(created + delay) };
      const isIt = (/** @type {SignedPost} */ { signpost }) =>
        (signpost.album ?? signpost).id === id;
      const entry = await new Timeline(profile, range, isIt).next();
      if (entry) return entry;
    }
    return undefined;
  }

  /** The next entry, or nothing at the end. After a failure it can be asked again. */
  async next() {
    for (;;) {
      if (!this.#unread.length && this.#hasMore) await this.#fetch();
      const served = this.#unread[this.#unread.length - 1];
      const created = this.#waiting[0]?.[0].createts ?? "";
      if (!served || created > served.seqts) return this.#waiting.shift();
      this.#unread.pop();
      const post = await this.#profile.post(served, this.#isWanted);
      if (post) this.#add(post);
    }
  }

  async #fetch() {
    const [before, after] = [this.#before, this.#after];
    const { data, more } = await this.#profile.page({ max: String(this.#max), before, after });
    this.#unread = data
      .filter(({ seqts }) => (!before || seqts < before) && seqts > (after ?? ""))
      .sort((a, b) => (a.seqts < b.seqts ? -1 : 1));
    this.#before = this.#unread[0]?.seqts;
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
    if (entry) {
      entry.push(post);
      entry.sort((a, b) => placeInAlbum(a) - placeInAlbum(b));
    } else {
      const older = this.#waiting.findIndex(([first]) => first.createts < post.createts);
      this.#waiting.splice(older < 0 ? this.#waiting.length : older, 0, [post]);
    }
  }
}
