// What takes the place of the public timeline: all posts, the photo grid, or one private post.

/** @import { Entry, View } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */
/** @import { News } from "./news.js" */
/** @import { Toolbar } from "./toolbar.js" */

import { home } from "../access.js";
import { h } from "../dom.js";
import { keepTrying, load, tryNow } from "../recovery.js";
import { formatDate, words } from "../site.js";
import { Timeline } from "../spxp/timeline.js";
import { tell } from "./controls.js";
import { conversation } from "./conversation.js";
import { article } from "./entry.js";
import { List } from "./list.js";
import { release } from "./media.js";
import { markItem, restorePlace } from "./place.js";
import { addressOfView, viewInAddress } from "./toolbar.js";

/**
 * What every view works with.
 * @typedef {{ place: HTMLElement, profile: Profile, news: News, toolbar: Toolbar }} Page
 */

/**
 * Shows what the address asks for, now and whenever it changes.
 * @param {Page} page
 * @returns once the first posts show
 */
export function showTimeline(page) {
  const { place, toolbar } = page;
  let view = viewInAddress() ?? {};
  let list = draw(page, view);

  const follow = () => {
    const asked = viewInAddress() ?? view;
    if (addressOfView(asked) !== addressOfView(view)) list = draw(page, asked);
    view = asked;
    // A view starts just below the toolbar. Only if it has no month does the profile stay in sight.
    const below = toolbar.element.offsetHeight;
    const { top } = place.getBoundingClientRect();
    const start = view.month || top < below ? { element: place, top: below } : undefined;
    restorePlace((isFarEnough) => list.growUntil(isFarEnough), start);
  };
  onEachStep(follow);
  // A browser does nothing for a link to the address that it is at, however far it has scrolled.
  toolbar.element.addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a");
    if (!link || !link.href.startsWith(`${home}#`) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    history[link.href === addressOfView(view) ? "replaceState" : "pushState"](null, "", link.href);
    follow();
  });
  return list.grow();
}

/**
 * Calls `follow` now, and whenever the browser comes to another step of this page's history.
 * @param {() => unknown} follow
 */
function onEachStep(follow) {
  follow();
  addEventListener("popstate", follow);
  addEventListener("pageshow", ({ persisted }) => persisted && follow());
}

/**
 * @param {Page} page
 * @param {View} view
 */
function draw({ place, profile, news, toolbar }, view) {
  const { isGrid = false, month } = view;
  const timeline = month ? Timeline.from(profile, month) : new Timeline(profile);
  const element = h("div", { class: isGrid ? "grid" : "entries" });
  release();
  place.replaceChildren(element);
  // Whatever the last view was waiting for ends now.
  tryNow();
  toolbar.markView(view);
  entitle(profile, isGrid && words.photos, month && formatDate(words.month_and_year, month));

  /** @param {Entry} entry */
  function post(entry) {
    const [{ seqts }] = entry;
    const drawn = article(profile, entry, { isNew: news.isNew(seqts) });
    news.watch(drawn, seqts);
    // An edge that is asked for a month leaves out what was said later.
    const said = month ? undefined : timeline.saidAbout(entry);
    drawn.append(conversation(profile, entry, { said }));
    return [drawn];
  }

  const prepare = async () =>
    isGrid ? (await load("reader/grid.js")).prepareGrid(list, profile, month) : post;
  /** @type {List} */
  const list = new List(element, timeline, prepare, isGrid || Boolean(month));
  list.grow().then(() => {
    if (!element.isConnected) return;
    if (!month) news.begin(timeline.newest);
    toolbar.followScreen();
  });
  return list;
}

/**
 * Sets the tab's title in the form that templates/head.html has.
 * @param {Profile} profile
 * @param {(string | false | undefined)[]} parts
 */
function entitle(profile, ...parts) {
  document.title = [...parts, profile.name].filter(Boolean).join(" · ");
}

/**
 * The post of a keyless address, `p/#<id>@<createts>`.
 * @param {Page} page
 */
export async function showOnePost({ place, profile, news, toolbar }) {
  const named = () => /^#([\da-f]{16})(?:@|%40)((?:[\dT:.-]|%3A)+\d)/i.exec(location.hash);
  const [address, id = "", createts = ""] = named() ?? [];
  addEventListener("hashchange", () => named() && named()?.[0] !== address && location.reload());
  const created = Date.parse(`${decodeURIComponent(createts)}Z`);
  if (!/\.\d{3}$/.test(createts) || Number.isNaN(created)) return tell("link_cut_off");
  const entry = await keepTrying(() => Timeline.find(profile, id, created));
  if (!entry) return tell("post_missing");
  const [{ seqts, signpost }] = entry;
  const element = article(profile, entry, { isAlone: true });
  element.append(conversation(profile, entry, {}));
  place.replaceChildren(element);
  markItem(element, entry[0]);
  toolbar.followScreen();
  news.watch(element, seqts);
  entitle(profile, signpost.title ?? formatDate(words.date, signpost.day));
  onEachStep(() => restorePlace());
}

/**
 * The months that have posts for this reader, each leading to the timeline.
 * @param {Page} page
 */
export async function showArchive({ place, profile }) {
  await keepTrying(async () => (await load("reader/archive.js")).showArchive(place, profile));
  onEachStep(() => restorePlace());
}
