// The reader's words that the edge does not have yet: drafts, and what waits to be sent.
// They are stored beside the link, so they outlast a closed tab and go with "Forget my link".

/** @import { Memory, Outgoing, UnsentWords } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

export class Unsent {
  /** Called when another tab may have changed them. */
  onChange = () => {};

  #profile;
  #memory;
  /** @type {UnsentWords} A copy, which serves this page even if the browser's storage is full. */
  #words;
  /** What the storage had at the last look, as JSON. Only another tab makes it differ. */
  #lastStored;

  /**
   * @param {Profile} profile
   * @param {Memory} memory
   */
  constructor(profile, memory) {
    this.#profile = profile;
    this.#memory = memory;
    this.#words = this.#read();
    this.#lastStored = JSON.stringify(this.#words);
    // A tab that is hidden, or in the back/forward cache, may miss the first of these.
    for (const event of ["storage", "pageshow", "visibilitychange"]) {
      addEventListener(event, () => {
        const stored = this.#read();
        if (JSON.stringify(stored) === this.#lastStored) return;
        this.#lastStored = JSON.stringify(stored);
        this.#words = stored;
        this.onChange();
      });
    }
  }

  /** Oldest first. */
  get outgoing() {
    return this.#words.outgoing;
  }

  /**
   * @param {string} token
   * @param {Outgoing} [next] takes the place of what has `token`, or else comes last
   */
  replace(token, next) {
    const { outgoing } = this.#words;
    const index = outgoing.findIndex((item) => item.token === token);
    outgoing.splice(index < 0 ? outgoing.length : index, 1, ...(next ? [next] : []));
    this.#write();
  }

  /** @param {string} postId */
  draftOn(postId) {
    return this.#words.drafts[postId] ?? "";
  }

  /**
   * @param {string} postId
   * @param {string} text
   */
  keepDraft(postId, text) {
    if (text) this.#words.drafts[postId] = text;
    else delete this.#words.drafts[postId];
    this.#write();
  }

  /** @returns {UnsentWords} */
  #read() {
    const { reader } = this.#profile;
    const stored = this.#memory.read()?.unsent;
    // Someone else's link may have been opened in this browser since.
    return stored?.reader === reader ? stored : { reader, drafts: {}, outgoing: [] };
  }

  #write() {
    const remembered = this.#memory.read();
    if (remembered?.link !== this.#profile.link) return;
    const { drafts, outgoing } = this.#words;
    const isEmpty = !outgoing.length && !Object.keys(drafts).length;
    this.#memory.write({ ...remembered, unsent: isEmpty ? undefined : this.#words });
    this.#lastStored = JSON.stringify(this.#read());
  }
}
