// Posts are served by `seqts` and shown by `createts`, with an album as one entry.
//
// No post's `seqts` is before its `createts`. So once the pages have reached some instant, every
// entry that was created after it is known, and can be shown in its right place. So is all that was
// said about it.

/** @import { Entry, Post, Served, SignedPost } from "../types.js" */
/** @import { Profile } from "./profile.js" */

const DAY = 24 * 60 * 60 * 1000;
/** How far `seqts` is after `createts`: as a rule, and for a post that was deployed late. */
const USUAL_DELAY = 2 * 60 * 1000;
const LONGEST_DELAY = 91 * DAY;

/** The first page is small, so that something shows soon. */
const FIRST_PAGE = 12;
const LARGEST_PAGE = 100;
/** How many later posts are searched for the comments on one. */
const LONGEST_SEARCH = 3000;

/** @param {SignedPost} post */
const isResponse = ({ type }) => type === "comment" || type === "reaction";

/** @param {Entry} entry */
const placesOf = (entry) => entry.flatMap((it) => [it.seqts, ...(it.signpost.formerly ?? [])]);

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
  /** @type {Post[]} Comments and reactions. */
  #said = [];
  #readCount = 0;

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
    const isWanted = (/** @type {SignedPost} */ post) =>
      isResponse(post) || post.signpost.day.slice(0, 7) <= month;
    return new Timeline(profile, { before }, isWanted);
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

  /**
   * Searches all later posts for what was said about `entry`.
   * @param {Profile} profile
   * @param {Entry} entry
   */
  static async thread(profile, entry) {
    const places = placesOf(entry).sort();
    const isOnIt = (/** @type {SignedPost} */ { ref }) => places.includes(ref?.seqts ?? "");
    const later = new Timeline(profile, { after: places[0] }, isOnIt);
    while (later.#readCount < LONGEST_SEARCH && (await later.#peek())) await later.#read();
    return { said: later.saidAbout(entry), isWhole: !(await later.#peek()) };
  }

  /**
   * The comments and reactions on `entry` that were read so far, oldest first.
   * @param {Entry} entry
   */
  saidAbout(entry) {
    const places = placesOf(entry);
    const said = this.#said.filter(({ ref }) => places.includes(ref?.seqts ?? ""));
    return said.sort((a, b) => (a.createts < b.createts ? -1 : 1));
  }

  /** The next entry, or nothing at the end. After a failure it can be asked again. */
  async next() {
    for (;;) {
      const served = await this.#peek();
      const created = this.#waiting[0]?.[0].createts ?? "";
      if (!served || created > served.seqts) return this.#waiting.shift();
      await this.#read();
    }
  }

  async #peek() {
    if (!this.#unread.length && this.#hasMore) await this.#fetch();
    return this.#unread[this.#unread.length - 1];
  }

  async #read() {
    const served = this.#unread.pop();
    const post = served && (await this.#profile.post(served, this.#isWanted));
    if (post) this.#add(post);
    this.#readCount++;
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
    if (isResponse(post)) {
      this.#said.push(post);
    } else if (entry) {
      entry.push(post);
      entry.sort((a, b) => placeInAlbum(a) - placeInAlbum(b));
    } else {
      const older = this.#waiting.findIndex(([first]) => first.createts < post.createts);
      this.#waiting.splice(older < 0 ? this.#waiting.length : older, 0, [post]);
    }
  }
}
