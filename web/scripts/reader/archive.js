// The reader's own archive: the months that have posts for them. The generator's `archive.rs`
// writes it, and has the same rule for its name and its key.

/** @import { Bytes, Month, View } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { h } from "../dom.js";
import { download } from "../recovery.js";
import { local, words } from "../site.js";
import { concat, decode, decrypt, utf8 } from "../spxp/cipher.js";
import { addressOfView } from "./toolbar.js";

const VERSION = "1";
const LABEL = "signpost/1/archive";

/**
 * Puts the whole archive in the place of the public one.
 * @param {HTMLElement} place
 * @param {Profile} profile
 */
export async function showArchive(place, profile) {
  const months = await monthsOf(profile);
  if (months) place.replaceChildren(...years(months, {}));
  else place.prepend(missing());
}

/**
 * Offers the months that have something for this view, with the one on the screen marked.
 * @param {HTMLElement} panel
 * @param {Profile} profile
 * @param {View} shown
 */
export async function showPicker(panel, profile, shown) {
  const months = await monthsOf(profile);
  panel.replaceChildren(...(months ? years(months, shown) : [missing()]));
  const year = panel.querySelector("[aria-current]")?.closest("section");
  panel.scrollTop = year?.offsetTop ?? 0;
  panel.scrollIntoView({ block: "nearest" });
}

/**
 * How many photos there are, and how many of them are later than `month`.
 * @param {Profile} profile
 * @param {string} [month]
 */
export async function countPhotos(profile, month) {
  const months = await monthsOf(profile);
  if (!months) return undefined;
  const count = { before: 0, total: 0 };
  for (const listed of months) {
    count.total += Number(listed.photos);
    if (month && listed.month > month) count.before += Number(listed.photos);
  }
  return count;
}

const missing = () => h("p", { role: "status", dir: "auto" }, words.no_archive);

/**
 * The same elements as templates/archive.html makes.
 * @param {Month[]} months newest first
 * @param {View} shown
 */
function years(months, { isGrid, month: current }) {
  /** @type {Map<string, HTMLElement>} */
  const lists = new Map();
  for (const { month, posts, photos } of months) {
    const count = isGrid ? photos : posts;
    if (count === "0") continue;
    const link = h(
      "a",
      { href: addressOfView({ isGrid, month }), "aria-current": month === current && "true" },
      `${words.months[Number(month.slice(5)) - 1]} `,
      h("small", {}, `(${count})`),
    );
    const year = month.slice(0, 4);
    const list = lists.get(year) ?? h("ul");
    list.prepend(h("li", {}, link));
    lists.set(year, list);
  }
  if (!lists.size) return [h("p", { class: "empty", dir: "auto" }, words.nothing)];
  return [...lists].map(([year, list]) => h("section", { class: "year" }, h("h2", {}, year), list));
}

/**
 * Each change of keys gives the archive another name, so a failure may call for the new keys.
 * @param {Profile} profile
 * @returns nothing if the reader has left a group since the last deploy, and so has no archive
 */
async function monthsOf(profile) {
  try {
    return await fetchMonths(profile);
  } catch {
    await profile.refresh();
  }
  return fetchMonths(profile).catch((error) => {
    if (error.message !== "404") throw error;
    return undefined;
  });
}

/**
 * @param {Profile} profile
 * @returns {Promise<Month[]>}
 */
async function fetchMonths(profile) {
  const byId = [...profile.roundKeys].sort(([one], [other]) => (one < other ? -1 : 1));
  const keys = byId.reduce((joined, [, key]) => concat(joined, key), utf8(LABEL));
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-512", keys));
  const address = local(`archive/${hex(hash.subarray(32, 48))}.json`);
  const jwe = await (await download(address, { cache: "no-cache" })).json();
  const [header, , iv, ciphertext, tag] = jwe.split(".");
  const bytes = await decrypt(hash.slice(0, 32), decode(ciphertext), { iv, tag }, header);
  const index = JSON.parse(new TextDecoder().decode(bytes));
  if (index.version !== VERSION) throw new Error("the archive is of another version");
  return (await profile.accept(index)) ? index.months : [];
}

/** @param {Bytes} bytes */
const hex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
