// The search page.
//
// A stranger fetches only the parts of the index that the words need. A reader may type private
// words, so their browser fetches all of it beforehand, and no request depends on what is typed.

/** @import { Found, Segment, Term } from "../types.js" */

import { lastingMemory } from "../access.js";
import { button, h } from "../dom.js";
import { keepTrying } from "../recovery.js";
import { fill, loadSite, words } from "../site.js";
import { PublicIndex } from "./public-index.js";
import { row } from "./row.js";
import { lookUp } from "./segment.js";
import { termsOf } from "./terms.js";

/** How many results are added at a time. */
const BATCH = 10;
/** In milliseconds after a key. A short word is more often the start of another, and waits longer. */
const PAUSE = 250;
const PAUSE_AFTER_SHORT_WORD = 900;

const form = /** @type {HTMLFormElement} */ (document.getElementById("search-form"));
const field = /** @type {HTMLInputElement} */ (form.querySelector("input"));
const status = h("p", { class: "found", role: "status", dir: "auto" });
const list = h("ul", { class: "index" });
const more = button("", () => search(list.children.length + BATCH), { class: "quiet older" });

const publicIndex = new PublicIndex();
/** @type {Promise<Segment[] | undefined> | undefined} */
let privateIndex;
/** @type {object | undefined} Stands for the search that is under way. */
let latest;
/** @type {number | undefined} */
let timer;

const hasLink = () =>
  lastingMemory.read() !== undefined || document.documentElement.classList.contains("has-link");

/**
 * The reader calls this once it has opened the profile.
 * @param {typeof privateIndex} segments those of the reader's groups
 */
export function include(segments) {
  privateIndex = segments;
  if (latest) search(history.state?.shown);
}

/** @param {number} shown how many results to show */
async function search(shown = BATCH) {
  clearTimeout(timer);
  const own = (latest = {});
  const wanted = termsOf(field.value);
  // Back returns to these results. The address is no place for the words, since it gets passed on.
  history.replaceState({ ...history.state, typed: field.value, shown }, "");
  status.textContent = wanted.length ? words.loading : "";
  const isWanted = () => latest === own;
  const found = wanted.length
    ? await keepTrying(() => find(wanted, shown), { isWanted })
    : { count: 0, posts: [] };
  if (!found || !isWanted()) return;
  const count = String(found.count);
  if (wanted.length)
    status.textContent = found.count ? fill(words.found, { count }) : words.none_found;
  list.replaceChildren(...found.posts.map((post) => row(...post)));
  more.hidden = found.count <= shown;
}

/**
 * @param {Term[]} wanted
 * @param {number} most
 * @returns those with a term in their title first, and otherwise the newest
 */
async function find(wanted, most) {
  if (!hasLink() && !privateIndex) return publicIndex.find(wanted, most);
  const segments = [...(await publicIndex.whole()), ...((await privateIndex) ?? [])];
  /** @type {Map<string, { post: Found, score: number }>} A post for two groups is in two segments. */
  const hits = new Map();
  for (const { terms, posts } of segments) {
    for (const [number, score] of lookUp(terms, wanted)) {
      const post = posts[number];
      if (post) hits.set(post[0], { post, score });
    }
  }
  const day = (/** @type {{ post: Found }} */ { post }) => Date.parse(post[1]) || 0;
  const best = [...hits.values()].reverse();
  best.sort((one, other) => other.score - one.score || day(other) - day(one));
  return { count: best.length, posts: best.slice(0, most).map(({ post }) => post) };
}

async function start() {
  form.onsubmit = (event) => event.preventDefault();
  if (hasLink()) keepTrying(() => publicIndex.whole());
  await keepTrying(loadSite);
  Object.assign(more, { hidden: true, textContent: words.more });
  form.after(status, list, more);
  form.addEventListener("submit", () => search());
  field.oninput = () => {
    clearTimeout(timer);
    const isShort = termsOf(field.value).pop()?.isStart === false;
    timer = setTimeout(() => search(), isShort ? PAUSE_AFTER_SHORT_WORD : PAUSE);
  };
  field.value ||= history.state?.typed ?? "";
  await search(history.state?.shown);
}

start();
