// What a reader gets beside the timeline: private pages, their links in the menu, tags and search.

/** @import { GroupFiles, Segment } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { home } from "../access.js";
import { h } from "../dom.js";
import { keepTrying, load } from "../recovery.js";
import { concat, hex, shortHash, utf8 } from "../spxp/cipher.js";

const VERSION = "1";

/**
 * @param {string} kind of the page
 * @param {Profile} profile
 */
export async function widenPage(kind, profile) {
  /** @type {GroupFiles} */
  const files = async (topic) => {
    const all = [...profile.roundKeys].map((key) => groupFile(profile, key, topic));
    return (await Promise.all(all)).flat();
  };
  if (["year", "month", "404"].includes(kind)) leadOn();
  await addToMenu(profile);
  if (kind === "search") {
    (await load("search/main.js")).include(keepTrying(() => privateIndex(profile)));
  } else if (kind === "tags" || kind === "tag") {
    const [{ showTags }, { row }] = await Promise.all([
      load("reader/tags.js"),
      load("search/row.js"),
    ]);
    await showTags(files, row);
  } else if (kind === "private") {
    await (await load("reader/private-page.js")).showPrivatePage(profile, files);
  }
}

/** The page of a year or a month has only public posts, and one without any has no page. Nor has a tag. */
function leadOn() {
  const path = location.pathname.slice(home.pathname.length);
  const [, year, month = "12"] =
    /^([12]\d{3})(?:\/(0[1-9]|1[0-2]))?(?:\/(?:index.html)?)?$/.exec(path) ?? [];
  const [, tag] = /^tags\/([^/]+)\/?$/.exec(path) ?? [];
  if (year) location.replace(`${home}#${year}-${month}`);
  else if (tag) location.replace(`${home}tags/#${tag}`);
}

/** @param {Profile} profile */
async function addToMenu(profile) {
  const menu = document.getElementById("site-menu");
  /** @type {{ address: string, label: string }[]} */
  const items = (await profile.privateParts()).flatMap((part) =>
    Object.values(part.signpost?.menu ?? {}),
  );
  // This runs again if a script then fails to load.
  if (!menu || menu.querySelector(".private")) return;
  for (const { address, label } of items) {
    menu.append(h("a", { class: "private", href: home + address, dir: "auto" }, label));
    menu.hidden = false;
  }
}

/**
 * @param {Profile} profile
 * @returns {Promise<Segment[]>} all segments of all the reader's groups
 */
async function privateIndex(profile) {
  const ofGroup = async (/** @type {RoundKey} */ key) => {
    const segments = await groupFile(profile, key, "search 0");
    for (let index = 1; index < Number(segments[0]?.segments); index++) {
      segments.push(...(await groupFile(profile, key, `search ${index}`)));
    }
    return segments;
  };
  return (await Promise.all([...profile.roundKeys].map(ofGroup))).flat();
}

/** @typedef {[id: string, key: import("../types.js").Bytes]} RoundKey */

/**
 * `group_files.rs` in `protocol/hosting` has the same rule for the name.
 * @param {Profile} profile
 * @param {RoundKey} key
 * @param {string} topic
 * @returns {Promise<any[]>} the file's contents, or nothing if this group has no such file
 */
async function groupFile(profile, [id, key], topic) {
  const name = `${hex(utf8(id))}-${await shortHash(concat(key, utf8(`file ${topic}`)))}`;
  const parts = await profile.privateParts(`spxp/groups/${name}.json`).catch((error) => {
    if (error.message !== "404") throw error;
    return [];
  });
  return parts.filter(({ version }) => version === VERSION);
}
