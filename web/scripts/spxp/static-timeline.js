// A static host ignores a query, so this answers one as an edge would, from the pages of the
// timeline. The generator's `paging.rs` writes them. It may give more than was asked for.

/** @import { Page, Places, Query, TimelineIndex } from "../types.js" */
/** @import { Profile } from "./profile.js" */

import { download } from "../recovery.js";
import { local } from "../site.js";
import { concat, hex, shortHash, utf8 } from "./cipher.js";

const VERSION = "1";
/** A post that is further from its date is listed as late. */
const DAY = 24 * 60 * 60 * 1000;
/** The threads of one screen ask at once, and share an index that is this many milliseconds old. */
const FRESH = 10_000;

/** @type {{ index: Promise<TimelineIndex>, places?: Promise<Places[]>, at: number } | undefined} */
let known;

/**
 * The newest page that has anything for `query`.
 * @param {Profile} profile
 * @param {Query} query
 * @returns {Promise<Page>}
 */
export async function page(profile, query) {
  // Whoever asks for the newest posts wants those of this moment.
  const wantsNews = !query.before && !query.thread && !query.dated_before;
  if (!known || wantsNews || Date.now() - known.at > FRESH) {
    known = { index: file("index", { cache: "no-cache" }), at: Date.now() };
  }
  const current = known;
  try {
    const index = await current.index;
    if (index.version !== VERSION) throw new Error("the timeline is of another version");
    const needsPlaces = index.older.length && (query.thread || query.dated_before);
    const places = needsPlaces ? await (current.places ??= placesFor(profile)) : undefined;
    const [first, ...others] = pagesFor(index, query, places);
    if (!first) return { data: [], more: false };
    const { data } = first.name ? await file(first.name) : index;
    return { data, more: others.length > 0 };
  } catch (error) {
    // A deploy may have replaced the page, so the next attempt starts from the index.
    known = undefined;
    throw error;
  }
}

/**
 * @param {TimelineIndex} index
 * @param {Query} query
 * @param {Places[]} [places]
 * @returns {{ oldest: string, name?: string }[]} newest first
 */
function pagesFor({ data, older }, { before, after = "", dated_before, thread }, places) {
  const newest = { oldest: data[data.length - 1]?.seqts ?? "" };
  const pages = [newest, ...older.map(([oldest, name]) => ({ oldest, name }))];
  const pageOf = (/** @type {string} */ seqts) => pages.find(({ oldest }) => oldest <= seqts);
  const last = pageOf(after)?.oldest ?? "";
  const inRange = pages.filter(({ oldest }) => oldest >= last && (!before || oldest < before));
  if (places && thread) {
    const said = places.flatMap(({ threads }) =>
      thread.split(",").map((tag) => threads[tag] ?? []),
    );
    const wanted = new Set(said.flat().map(pageOf));
    return inRange.filter((page) => wanted.has(page));
  }
  if (places && dated_before) {
    const late = places.flatMap(({ late }) => late).filter(([dated]) => dated < dated_before);
    const wanted = new Set(late.map(([, seqts]) => pageOf(seqts)));
    const end = new Date(Date.parse(`${dated_before}Z`) + DAY).toISOString();
    return inRange.filter((page) => page.oldest < end || wanted.has(page));
  }
  return inRange;
}

/**
 * Where the comments and the late posts of each of the reader's groups are.
 * @param {Profile} profile
 * @returns {Promise<Places[]>}
 */
async function placesFor(profile) {
  const fetchAll = async () => {
    const files = [...profile.roundKeys].map(async ([id, key]) => {
      const name = `${hex(utf8(id))}-${await shortHash(concat(key, utf8("file places")))}`;
      return profile.privateParts(`spxp/groups/${name}.json`);
    });
    return (await Promise.all(files)).flat();
  };
  // A file's name changes with its group's key.
  return fetchAll().catch(() => profile.refresh().then(fetchAll));
}

/**
 * @param {string} name
 * @param {RequestInit} [options]
 */
async function file(name, options) {
  return (await download(local(`spxp/timeline/${name}.json`), options)).json();
}
