// The reader's place in a page, kept with each step of the history.
//
// A browser restores a distance from the top, before the posts are there. So the place is a post,
// and how far from the top of the screen that was.

/** @import { Place, Post } from "../types.js" */

/** In pixels from the top of the screen: the post that crosses this line is the one being read. */
const READING_LINE = 150;
/** In milliseconds. Safari refuses a page that changes its history too often. */
const SCROLL_ENDED = 150;

/** @type {number | undefined} */
let timer;
/** @type {object | undefined} Stands for the restoring that is under way. */
let restoring;
/** Ends what `hold` does. */
let letGo = () => {};

/** @param {Element} element */
const topOf = (element) => element.getBoundingClientRect().top;

/**
 * Makes `element` stand for `post` as a place.
 * @param {HTMLElement} element
 * @param {Post} post
 */
export function markItem(element, { createts, signpost: { id, day } }) {
  Object.assign(element.dataset, { id, created: createts, month: day.slice(0, 7) });
}

/** The first element of each post on the page. */
export const items = () =>
  /** @type {HTMLElement[]} */ ([...document.querySelectorAll("[data-created]")]);

/** The post that is being read, unless the screen is above the first. */
export function itemInView() {
  const all = items();
  const below = all.findIndex((item) => topOf(item) > READING_LINE);
  return all[(below < 0 ? all.length : below) - 1];
}

export function keepPlace() {
  history.scrollRestoration = "manual";
  addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(notePlace, SCROLL_ENDED);
  });
  addEventListener("click", notePlace, true);
  addEventListener("click", followWithinPost);
  // The place that was about to be noted belongs to the step that has been left.
  addEventListener("popstate", () => clearTimeout(timer));
  // Whoever scrolls while the posts are loading has chosen another place.
  for (const type of ["wheel", "touchmove"]) {
    addEventListener(type, () => (restoring = undefined), { passive: true });
  }
}

export function notePlace() {
  clearTimeout(timer);
  if (restoring) return;
  const item = itemInView();
  /** @type {Place} */
  const place = item
    ? { id: item.dataset.id, created: item.dataset.created, top: topOf(item) }
    : { top: topOf(document.body) };
  history.replaceState({ ...history.state, place }, "");
}

/**
 * Goes to the place of this step of the history, if it has one.
 * @param {(isFarEnough: () => boolean) => unknown} [growUntil] adds older posts to the page
 * @param {{ element: Element, top: number }} [start] the place of a step that has none
 */
export async function restorePlace(growUntil, start) {
  const own = (restoring = {});
  /** @type {Place | undefined} */
  const place = history.state?.place;
  // If the post is gone, the next older one takes its place.
  const find = () =>
    items().find(({ dataset: { id, created = "" } }) => {
      return id === place?.id || created < (place?.created ?? "");
    });
  letGo();
  if (!place && start) hold(start.element, start.top);
  if (place) await growUntil?.(() => Boolean(place.id ? find() : items().length));
  if (restoring !== own) return;
  restoring = undefined;
  if (place) hold((place.id && (find() ?? items().pop())) || document.body, place.top);
}

/**
 * Keeps `element` this far from the top of the screen while what is above it is still loading,
 * until something else scrolls. Safari keeps nothing still, and other browsers choose for
 * themselves what to keep.
 * @param {Element} element
 * @param {number} top
 */
function hold(element, top) {
  let held = 0;
  const pin = () => {
    scrollBy(0, topOf(element) - top);
    held = scrollY;
  };
  const observer = new ResizeObserver(() => (scrollY === held ? pin() : letGo()));
  const onScroll = () => scrollY === held || letGo();
  letGo = () => {
    observer.disconnect();
    removeEventListener("scroll", onScroll);
    document.body.classList.remove("held");
  };
  document.body.classList.add("held");
  pin();
  observer.observe(document.body);
  addEventListener("scroll", onScroll);
}

/**
 * Follows a link to a footnote or a heading, with a step for Back but with the same address.
 * @param {MouseEvent} event
 */
function followWithinPost(event) {
  const link = event.target instanceof Element && event.target.closest("[data-within]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const name = link.getAttribute("data-within") ?? "";
  const candidates = link.closest("article")?.querySelectorAll("[id]") ?? [];
  const target = [...candidates].find(({ id }) => id === name || encodeURI(id) === name);
  if (!(target instanceof HTMLElement)) return;
  history.pushState(null, "");
  target.tabIndex = -1;
  target.scrollIntoView();
  target.focus({ preventScroll: true });
}
