// Comments and reactions as an element, like the one that templates/thread.html makes.
// On a site with an edge, `answering/` adds the heart and the box, and keeps it up to date.

/** @import { Entry, Post } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { h } from "../dom.js";
import { keepTrying } from "../recovery.js";
import { fill, formatDate, words } from "../site.js";
import { hashOf } from "../spxp/signature.js";
import { isAbout, Timeline } from "../spxp/timeline.js";
import { guestLine, privateMark } from "./labels.js";

/** In characters. The generator's `guest.rs` has the same limit. */
const LONGEST_EMOJI = 16;

/** @type {WeakMap<Entry, Promise<Post[]>>} The lightbox makes a thread for each photo of an entry. */
const known = new WeakMap();

export class Thread {
  /** @type {WeakMap<Element, Thread>} Those that have started. */
  static byElement = new WeakMap();
  /** @type {((thread: Thread) => void) | undefined} */
  static onStart;

  /** @type {Post[]} What had been said when it started, oldest first. */
  said = [];
  #profile;
  /** @type {Element[]} */
  #lists = [];

  /**
   * @param {Element} element
   * @param {Profile} profile
   * @param {Entry} entry
   * @param {Post} [photo] the one post of `entry` that it is about, if not all
   */
  constructor(element, profile, entry, photo) {
    this.element = element;
    this.entry = entry;
    /** @type {Entry} An answer goes to the first. */
    this.targets = photo ? [photo] : entry;
    this.#profile = profile;
  }

  /** @param {Post[]} [said] about the whole entry, oldest first. Without it, that is fetched. */
  async start(said) {
    const isWanted = () => this.element.isConnected;
    if (said) known.set(this.entry, Promise.resolve(said));
    said ??= await keepTrying(() => this.#fetchOnce(), { isWanted });
    if (!said) return;
    this.said = said.filter(isAbout(this.targets));
    this.element.removeAttribute("aria-busy");
    this.draw(this.said);
    Thread.byElement.set(this.element, this);
    Thread.onStart?.(this);
  }

  #fetchOnce() {
    const said = known.get(this.entry) ?? Timeline.thread(this.#profile, this.entry);
    known.set(this.entry, said);
    said.catch(() => known.delete(this.entry));
    return said;
  }

  /**
   * @param {Post[]} said oldest first
   * @param {(comment: Post) => Element | undefined} [footerOf]
   */
  draw(said, footerOf) {
    const reactions = this.#reactions(said);
    const comments = said
      .filter((post) => post.type === "comment")
      .map((post) => this.#comment(post, footerOf?.(post)));
    for (const list of this.#lists) list.remove();
    this.#lists = [
      h("ul", { class: "reactions", "aria-label": words.reactions }, ...reactions),
      h("ol", { class: "comments", "aria-label": words.comments }, ...comments),
    ].filter((list) => list.hasChildNodes());
    this.element.prepend(...this.#lists);
  }

  /** @param {Post} post */
  authorOf({ guest }) {
    return guest?.author ?? { name: this.#profile.name };
  }

  /**
   * @param {Post} comment
   * @param {Element} [footer]
   */
  #comment(comment, footer) {
    const { createts, signpost, message, isPrivate, ref } = comment;
    const date = formatDate(words.date, signpost.day);
    const line = guestLine(this.authorOf(comment));
    line.append(h("time", { datetime: `${createts}Z`, dir: "auto" }, date));
    // The first photo of an album is also the post itself.
    const index = this.targets.findIndex((target) => isAbout([target])(comment));
    if (index > 0) {
      line.append(h("span", { dir: "auto" }, fill(words.on_photo, { number: `${index + 1}` })));
    }
    if (isPrivate && !this.entry[0].isPrivate) line.append(privateMark());
    // A private photo is encrypted anew when a reader leaves, which must not count as an edit.
    const hasKeys = (/** @type {Post} */ post) => post.isPrivate && (post.small ?? post.preview);
    // Nor must the pull of a post by link, which has the owner sign it.
    const isFromLink = this.entry[0].guest ?? this.entry[0].signpost.token;
    const target = this.targets.find(
      (post) => post.seqts === ref?.seqts && !hasKeys(post) && !isFromLink,
    );
    if (target) {
      const note = h("span", { dir: "auto" }, words.edited_since);
      hashOf(target.signed, target.seqts).then((hash) => hash !== ref?.hash && line.append(note));
    }
    return h("li", {}, line, h("p", { class: "said", dir: "auto" }, message?.trim()), footer);
  }

  /**
   * One item for each emoji, in which each person counts once.
   * @param {Post[]} said
   */
  #reactions(said) {
    /** @type {Map<string, Map<string | undefined, string>>} */
    const byEmoji = new Map();
    for (const { type, emoji = "", guest } of said) {
      if (type !== "reaction" || [...emoji].length > LONGEST_EMOJI) continue;
      const people = byEmoji.get(emoji) ?? new Map();
      byEmoji.set(emoji, people.set(guest?.author?.uri, guest?.author?.name ?? this.#profile.name));
    }
    return [...byEmoji].map(([emoji, people]) => {
      const names = [...people.values()].flatMap((name, index) => [
        index ? ", " : " ",
        h("bdi", {}, name),
      ]);
      return h("li", {}, h("bdi", { class: "emoji" }, emoji), ...names);
    });
  }
}
