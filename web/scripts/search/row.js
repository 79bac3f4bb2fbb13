// A post as a line of a list, like those that templates/list.html makes.

import { home } from "../access.js";
import { h } from "../dom.js";
import { formatDate, words } from "../site.js";

/**
 * @param {string} address from the site's own on
 * @param {string} day empty for a page
 * @param {string} label
 * @param {string} [excerpt]
 */
export function row(address, day, label, excerpt) {
  const date = day && formatDate(words.date, day);
  return h(
    "li",
    {},
    day && h("time", { datetime: day, "data-day": day, dir: "auto" }, date),
    address.startsWith("p/#") && h("span", { class: "mark private" }, words.private),
    h("a", { href: home + encodeURI(address), dir: "auto" }, label || date || words.photo),
    excerpt && h("p", { dir: "auto" }, excerpt),
  );
}
