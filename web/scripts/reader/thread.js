// Comments and reactions as an element, like the one that templates/thread.html makes.
// `answering/` is loaded later. It adds the heart and the box, and keeps each thread up to date.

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

/**
 * The element with all that is said about `entry`, or about one photo of it. It fills itself.
 * @param {Profile} profile
 * @param {Entry} entry
 * @param {{ said?: Post[], photo?: Post }} options `said` spares fetching the thread
 */
export function conversation(profile, entry, { said, photo }) {
  const thread = new Thread(profile.name, entry, photo ? [photo] : entry);
  const { element } = thread;
  if (said) {
    thread.start(said);
  } else {
    // The caller puts the element on the page only after the first attempt has begun.
    let attempts = 0;
    const isWanted = () => attempts++ === 0 || element.isConnected;
    const fetching = keepTrying(() => Timeline.thread(profile, entry), { isWanted });
    fetching.then((fetched) => fetched && thread.start(fetched));
  }
  return element;
}

export class Thread {
  /** @type {WeakMap<Element, Thread>} Those that have started. */
  static byElement = new WeakMap();
  /** @type {((thread: Thread) => void) | undefined} */
  static onStart;

  element = h("div", { class: "thread" });
  /** @type {Post[]} What had been said when it started, oldest first. */
  said = [];
  #owner;
  /** @type {Element[]} */
  #lists = [];

  /**
   * @param {string} owner the name for what no guest wrote
   * @param {Entry} entry
   * @param {Entry} targets the posts of `entry` that it is about. An answer goes to the first.
   */
  constructor(owner, entry, targets) {
    this.#owner = owner;
    this.entry = entry;
    this.targets = targets;
  }

  /** @param {Post[]} said about the whole entry, oldest first */
  start(said) {
    this.said = said.filter(isAbout(this.targets));
    this.draw(this.said);
    Thread.byElement.set(this.element, this);
    Thread.onStart?.(this);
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

  /**
   * @param {Post} comment
   * @param {Element} [footer]
   */
  #comment(comment, footer) {
    const { guest, createts, signpost, message, isPrivate, ref } = comment;
    const date = formatDate(words.date, signpost.day);
    const line = guestLine(guest?.author ?? { name: this.#owner });
    line.append(h("time", { datetime: `${createts}Z`, dir: "auto" }, date));
    // The first photo of an album is also the post itself.
    const index = this.targets.findIndex((target) => isAbout([target])(comment));
    if (index > 0) {
      line.append(h("span", { dir: "auto" }, fill(words.on_photo, { number: `${index + 1}` })));
    }
    if (isPrivate && !this.entry[0].isPrivate) line.append(privateMark());
    // A private photo is encrypted anew when a reader leaves, which must not count as an edit.
    const hasKeys = (/** @type {Post} */ post) => post.isPrivate && (post.small ?? post.preview);
    const target = this.targets.find(
      (post) => post.seqts === ref?.seqts && !hasKeys(post) && !post.guest,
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
      byEmoji.set(emoji, people.set(guest?.author?.uri, guest?.author?.name ?? this.#owner));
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
