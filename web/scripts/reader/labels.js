// The marks, links and names that posts, comments and the profile share.

/** @import { Author, Reference } from "../types.js" */

import { h } from "../dom.js";
import { words } from "../site.js";

export const privateMark = () => h("span", { class: "mark private" }, words.private);

/**
 * Any address but one on the web could run a script, and is dropped.
 * @param {string} address
 * @param {string} [className]
 */
export function webLink(address, className) {
  const link = h("a", { href: address, class: className, dir: "ltr" });
  if (!/^https?:$/.test(link.protocol)) return undefined;
  link.append(shorten(link.hostname.replace(/^www\./, "") + link.pathname.replace(/\/$/, ""), 60));
  return link;
}

/** @param {Reference} profile */
export const profileLink = ({ uri }) => webLink(uri.replace(/\/spxp\.json$/, "/"));

/**
 * Anyone can choose a name, so the address of a guest's profile goes with it.
 * @param {Author} author
 */
export function guestLine({ name, uri }) {
  const link = uri && profileLink({ uri });
  if (link) link.rel = "ugc";
  return h("p", { class: "guest" }, h("bdi", {}, name), link && " ", link);
}

/**
 * @param {string} text
 * @param {number} length
 */
export function shorten(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length).join("")}…` : text;
}
