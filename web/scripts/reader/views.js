// What takes the place of the public timeline: all posts, the photo grid, or one private post.

/** @import { Entry, Memory } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { home } from "../access.js";
import { button, h } from "../dom.js";
import { formatDate, site, words } from "../site.js";
import { Timeline } from "../spxp/timeline.js";
import { tell, viewInAddress } from "./controls.js";
import { article, tiles } from "./entry.js";
import { release } from "./media.js";
import { thread } from "./thread.js";

/** How many entries are added at a time. */
const BATCH = 10;

/** @param {string} text */
const message = (text) => h("p", { class: "empty", dir: "auto" }, text);

/**
 * Shows what the address asks for, now and whenever it changes.
 * @param {HTMLElement} place
 * @param {Profile} profile
 * @param {Memory} memory
 */
export function showTimeline(place, profile, memory) {
  const lastVisit = memory.read()?.seen;
  let shown = "";

  /**
   * @param {Entry} entry
   * @param {Timeline} [timeline] given if it has read all that was said about `entry`
   */
  function post(entry, timeline) {
    const [{ seqts }] = entry;
    const remembered = memory.read();
    if (remembered && seqts > (remembered.seen ?? "")) memory.write({ ...remembered, seen: seqts });
    const element = article(entry, { isNew: lastVisit !== undefined && seqts > lastVisit });
    if (timeline) element.append(thread(entry, timeline.saidAbout(entry), profile.name) ?? "");
    else showThread(element, entry, profile).catch(() => tell("unreachable"));
    return [element];
  }

  /** @param {{ isGrid?: boolean, month?: string }} view */
  function show({ isGrid = false, month }) {
    if (shown === `${isGrid} ${month}`) return;
    shown = `${isGrid} ${month}`;
    release();
    const timeline = month ? Timeline.from(profile, month) : new Timeline(profile);
    const list = h("div", { class: isGrid ? "grid" : "entries" });
    place.replaceChildren(list);
    const withThreads = month && site.hasEdge ? undefined : timeline;
    const render = isGrid ? tiles : (/** @type {Entry} */ entry) => post(entry, withThreads);
    appendOnScroll(list, timeline, headedByMonth(render, isGrid || Boolean(month)));
  }

  show(viewInAddress() ?? {});
  addEventListener("hashchange", () => {
    const view = viewInAddress();
    if (view) show(view);
  });
}

/**
 * @param {(entry: Entry) => Element[]} render
 * @param {boolean} hasHeadings
 * @returns {(entry: Entry) => Element[]}
 */
function headedByMonth(render, hasHeadings) {
  let previous = "";
  return (entry) => {
    const elements = render(entry);
    const month = entry[0].signpost.day.slice(0, 7);
    if (!hasHeadings || !elements.length || month === previous) return elements;
    previous = month;
    const title = formatDate(words.month_and_year, month);
    return [h("h2", { class: "month" }, h("bdi", {}, title)), ...elements];
  };
}

/**
 * Adds to `list` whenever its end nears the screen, until it is taken off the page.
 * @param {HTMLElement} list
 * @param {Timeline} timeline
 * @param {(entry: Entry) => Element[]} render
 */
function appendOnScroll(list, timeline, render) {
  const more = button(words.older, load, { class: "quiet older" });
  const nearEnd = new IntersectionObserver(
    (changes) => changes.some((change) => change.isIntersecting) && load(),
    { rootMargin: "50% 0px" },
  );

  async function load() {
    nearEnd.disconnect();
    Object.assign(more, { disabled: true, textContent: words.loading });
    try {
      for (let count = 0; count < BATCH; count++) {
        const entry = await timeline.next();
        if (!list.isConnected) return;
        if (!entry) return more.replaceWith(list.hasChildNodes() ? "" : message(words.nothing));
        list.append(...render(entry));
      }
      more.textContent = words.older;
      nearEnd.observe(more);
    } catch {
      more.textContent = words.unreachable;
    }
    more.disabled = false;
  }

  list.after(more);
  load();
}

/**
 * The post of a keyless address, `p/#<id>@<createts>`.
 * @param {HTMLElement} place
 * @param {Profile} profile
 */
export async function showOnePost(place, profile) {
  const named = () => /^#([\da-f]{16})(?:@|%40)((?:[\dT:.-]|%3A)+\d)/i.exec(location.hash);
  const [address, id = "", createts = ""] = named() ?? [];
  addEventListener("hashchange", () => named() && named()?.[0] !== address && location.reload());
  const created = Date.parse(`${decodeURIComponent(createts)}Z`);
  if (!/\.\d{3}$/.test(createts) || Number.isNaN(created)) return tell("link_cut_off");
  const entry = await Timeline.find(profile, id, created);
  if (!entry) return tell("post_missing");
  const way = h("p", { class: "more" }, h("a", { href: home.href }, words.posts));
  const element = article(entry, { isAlone: true });
  place.replaceChildren(element, way);
  await showThread(element, entry, profile);
}

/**
 * Fetches what was said about `entry`, and puts it in place of what `element` has.
 * @param {Element} element
 * @param {Entry} entry
 * @param {Profile} profile
 */
async function showThread(element, entry, profile) {
  const said = await Timeline.thread(profile, entry);
  element.querySelector(".thread")?.remove();
  element.append(thread(entry, said, profile.name) ?? "");
}

/**
 * On a public post's page, adds the comments that are private, or newer than the page.
 * @param {Profile} profile
 * @param {string} locator `<id>@<createts>`
 */
export async function widenThread(profile, locator) {
  const [id = "", createts] = locator.split("@");
  const entry = await Timeline.find(profile, id, Date.parse(`${createts}Z`));
  const element = document.querySelector("main article");
  if (entry && element) await showThread(element, entry, profile);
}

/**
 * A month's own page lists only public posts, so a reader is led to the timeline at that month.
 * @param {HTMLElement} archive
 */
export function widenArchive(archive) {
  for (const link of archive.querySelectorAll("a")) {
    const [, year, month] = /\/(\d{4})\/(\d\d)\/$/.exec(link.pathname) ?? [];
    if (year) link.href = `${home}#${year}-${month}`;
  }
}
