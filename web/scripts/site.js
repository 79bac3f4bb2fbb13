// What the build says about the site: its address, its kind of host, and its words.

/** @import { Words } from "./types.js" */

import { home } from "./access.js";

export const site = { url: "", hasEdge: false, publicKey: { x: "" }, tokenBits: 0 };

/** Empty until `loadSite` is done. */
export const words = /** @type {Words} */ ({});

export async function loadSite() {
  if (site.url) return;
  const loaded = await (await fetch(new URL("site.json", import.meta.url))).json();
  Object.assign(site, loaded);
  Object.assign(words, loaded.words);
}

/**
 * Signed addresses name the site's own host, which may not be the name that it was reached by.
 * @param {string} address
 */
export function local(address) {
  return new URL(address.startsWith(site.url) ? address.slice(site.url.length) : address, home);
}

/**
 * @param {string} form a phrase such as `{day} {month} {year}`
 * @param {string} digits `2024-06-22`, with any part left empty
 */
export function formatDate(form, digits) {
  const [year = "", month, day] = digits.split("-");
  return form
    .replace("{day}", String(Number(day)))
    .replace("{month}", words.months[Number(month) - 1] ?? "")
    .replace("{year}", year);
}
