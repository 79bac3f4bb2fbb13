// Comments and reactions as an element, like the one that templates/thread.html makes.

/** @import { Entry, Post } from "../types.js" */

import { h } from "../dom.js";
import { formatDate, words } from "../site.js";
import { hashOf } from "../spxp/signature.js";
import { guestLine, privateMark } from "./entry.js";

/** In characters. The generator's `guest.rs` has the same limit. */
const LONGEST_EMOJI = 16;

/**
 * @param {Entry} entry
 * @param {Post[]} said oldest first
 * @param {string} owner the name for what no guest wrote
 */
export function thread(entry, said, owner) {
  const comments = said.filter((post) => post.type === "comment");
  const reactions = grouped(said, owner);
  if (!comments.length && !reactions.length) return undefined;
  const items = comments.map((post) => comment(post, entry, owner));
  return h(
    "div",
    { class: "thread" },
    reactions.length > 0 &&
      h("ul", { class: "reactions", "aria-label": words.reactions }, ...reactions),
    items.length > 0 && h("ol", { class: "comments", "aria-label": words.comments }, ...items),
  );
}

/**
 * @param {Post} post
 * @param {Entry} entry
 * @param {string} owner
 */
function comment({ guest, createts, signpost, message, isPrivate, ref }, entry, owner) {
  const date = formatDate(words.date, signpost.day);
  const line = guestLine(guest?.author ?? { name: owner });
  line.append(h("time", { datetime: `${createts}Z`, dir: "auto" }, date));
  if (isPrivate && !entry[0].isPrivate) line.append(privateMark());
  // A private photo is encrypted anew when a reader leaves, which must not count as an edit.
  const hasKeys = (/** @type {Post} */ post) => post.isPrivate && (post.small ?? post.preview);
  const target = entry.find((post) => post.seqts === ref?.seqts && !hasKeys(post) && !post.guest);
  if (target) {
    const note = h("span", { dir: "auto" }, words.edited_since);
    hashOf(target.signed, target.seqts).then((hash) => hash !== ref?.hash && line.append(note));
  }
  return h("li", {}, line, h("p", { class: "said", dir: "auto" }, message?.trim()));
}

/**
 * One item for each emoji, in which each person counts once.
 * @param {Post[]} said
 * @param {string} owner
 */
function grouped(said, owner) {
  /** @type {Map<string, Map<string | undefined, string>>} */
  const byEmoji = new Map();
  for (const { type, emoji = "", guest } of said) {
    if (type !== "reaction" || [...emoji].length > LONGEST_EMOJI) continue;
    const people = byEmoji.get(emoji) ?? new Map();
    byEmoji.set(emoji, people.set(guest?.author?.uri, guest?.author?.name ?? owner));
  }
  return [...byEmoji].map(([emoji, people]) => {
    const names = [...people.values()].flatMap((name, index) => [
      index ? ", " : " ",
      h("bdi", {}, name),
    ]);
    return h("li", {}, h("bdi", { class: "emoji" }, emoji), ...names);
  });
}
