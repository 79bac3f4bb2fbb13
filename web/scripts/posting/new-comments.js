// On a device of the owner's: the comments that have come since they last looked, whatever post they are on.

/** @import { Memory, Post } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { home } from "../access.js";
import { button, h } from "../dom.js";
import { words } from "../site.js";
import { timestamp } from "../spxp/timeline.js";

/** In milliseconds: how far back a device looks that has marked nothing as read. */
const FIRST_LOOK = 14 * 24 * 60 * 60 * 1000;
/** Each costs a request, and has up to 100 posts. */
const MOST_PAGES = 5;

/**
 * @param {Profile} profile
 * @param {Memory} memory
 * @returns the list, unless there is nothing new
 */
export async function newComments(profile, memory) {
  const after = memory.read()?.commentsSeen ?? timestamp(Date.now() - FIRST_LOOK);
  const { comments, newest } = await commentsAfter(profile, after);
  const markAsRead = () => {
    const remembered = memory.read();
    if (remembered) memory.write({ ...remembered, commentsSeen: newest });
  };
  // Then the next visit need not read the same posts again.
  if (!comments.length) return void markAsRead();

  const list = h(
    "details",
    { class: "new-comments", open: "" },
    h("summary", {}, `${words.new_comments} (${comments.length})`),
    h("ul", {}, ...comments.map(row)),
    button(words.mark_read, () => {
      markAsRead();
      list.remove();
    }),
  );
  return list;
}

/**
 * @param {Profile} profile
 * @param {string} after
 */
async function commentsAfter(profile, after) {
  const comments = [];
  let newest;
  let before;
  for (let pages = 0; pages < MOST_PAGES; pages++) {
    const { data, more } = await profile.page({ after, before, max: "100" });
    for (const served of data) {
      const post = await profile.post(served, ({ type }) => type === "comment");
      if (post?.guest?.author) comments.push(post);
      newest ??= served.seqts;
      before = served.seqts;
    }
    if (!more) break;
  }
  return { comments, newest: newest ?? after };
}

/** @param {Post} comment */
function row({ guest, message, ref }) {
  const name = h("bdi", {}, guest?.author?.name);
  const link = h(
    "a",
    { href: `${home}p/#at=${ref?.seqts}` },
    name,
    " ",
    h("span", { dir: "auto" }, message),
  );
  return h("li", {}, link);
}
