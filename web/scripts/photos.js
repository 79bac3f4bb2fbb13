// What photos and videos do on every page, whether the build or the reader has put them there.

/** @import { Gallery, Photo } from "./types.js" */

import { h } from "./dom.js";
import { keepTrying, load } from "./recovery.js";
import { loadSite } from "./site.js";

/** @type {WeakMap<Element, Photo>} For each `.photo` that the reader drew. Any other is a link. */
export const photos = new WeakMap();

/** @type {WeakMap<Element, Photo["answers"]>} For each `.photo` on a public post's own page. */
export const answersTo = new WeakMap();

/** @type {WeakMap<Element, Gallery>} For each `.grid`. */
export const galleries = new WeakMap();

/** @type {WeakSet<Element>} */
const reloading = new WeakSet();

export function enhancePhotos() {
  for (const image of document.querySelectorAll("img[data-full]:not(a img)")) {
    const link = h("a", { class: "photo", href: image.getAttribute("data-full") });
    if (!image.getAttribute("alt")) link.setAttribute("aria-label", document.title);
    image.replaceWith(link);
    link.append(image);
  }
  for (const control of document.querySelectorAll(".save")) control.removeAttribute("hidden");
  for (const image of document.images) if (image.complete && !image.naturalWidth) reload(image);
  for (const video of document.querySelectorAll("video")) if (video.error) reload(video);
  addEventListener("click", onClick);
  // These two events do not bubble.
  addEventListener("error", ({ target }) => reload(target), true);
  addEventListener("play", ({ target }) => onPlay(target), true);
}

/** @param {MouseEvent} event */
async function onClick(event) {
  const control = event.target instanceof Element && event.target.closest(".photo, .save");
  if (!(control instanceof HTMLElement) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (control.matches(".save")) {
    const first = control.closest("article")?.querySelector(".album .photo");
    return first && (await loadSaving())?.saveAlbum(control, first);
  }
  // Whoever tapped has moved on by the time that a failure is mended, so it then stays closed.
  let isLate = false;
  const loaded = await keepTrying(() =>
    Promise.all([load("lightbox.js"), load("gestures.js"), loadSite()]).catch((error) => {
      isLate = true;
      throw error;
    }),
  );
  if (loaded && !isLate) loaded[0].open(control, event, loaded[1]);
}

export const loadSaving = () => keepTrying(() => loadSite().then(() => load("save.js")));

/** @param {EventTarget | null} playing */
function onPlay(playing) {
  for (const video of document.querySelectorAll("video")) if (video !== playing) video.pause();
  takeOver(playing, true);
}

/**
 * A page gives a long public video as a playlist, which needs a script everywhere but on an iPhone.
 * @param {any} element
 * @param {boolean} [isAskedToPlay]
 */
function takeOver(element, isAskedToPlay) {
  return (
    window.MediaSource &&
    /media\/\w{24}\.m3u8$/.test(element.src) &&
    keepTrying(async () => (await load("video/main.js")).takeOver(element, isAskedToPlay))
  );
}

/**
 * Loads a public photo or video again once the site answers. If it fails while the site does
 * answer, the file is at fault, and is left as it is.
 * @param {EventTarget | null} element
 */
async function reload(element) {
  if (takeOver(element)) return;
  const isMedia = element instanceof HTMLImageElement || element instanceof HTMLVideoElement;
  if (!isMedia || !element.src.startsWith(`${location.origin}/`) || reloading.has(element)) return;
  reloading.add(element);
  const isWanted = () => element.isConnected;
  await keepTrying(() => fetch(element.src, { method: "HEAD", cache: "no-store" }), { isWanted });
  for (const type of ["load", "loadeddata"]) {
    element.addEventListener(type, () => reloading.delete(element), { once: true });
  }
  element.setAttribute("src", element.src);
}
