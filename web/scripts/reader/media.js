// Photos and videos. An encrypted one is fetched as it nears the screen, and opened in memory.

/** @import { Picture, Resource, Shown } from "../types.js" */

import { button, h } from "../dom.js";
import { download, keepTrying, load } from "../recovery.js";
import { local, words } from "../site.js";
import { decode, decrypt } from "../spxp/cipher.js";

const VIDEO = "video/mp4";

/** @type {Map<string, string>} The addresses of decrypted files, by those of their ciphertexts. */
const decrypted = new Map();

/** @type {WeakMap<Element, () => unknown>} For the elements that are neither filled nor loading. */
const loaders = new WeakMap();

/** @type {Set<Element>} */
const near = new Set();

const nearScreen = new IntersectionObserver(
  (changes) => {
    for (const { target, isIntersecting } of changes) {
      near[isIntersecting ? "add" : "delete"](target);
      if (isIntersecting) loaders.get(target)?.();
    }
  },
  { rootMargin: "100% 0px" },
);

/** @type {HTMLVideoElement | undefined} Of two that are downloading, only the later one plays. */
let lastAskedFor;

/** Frees what has been decrypted, once it is off the page. */
export function release() {
  nearScreen.disconnect();
  near.clear();
  for (const address of decrypted.values()) URL.revokeObjectURL(address);
  decrypted.clear();
}

/**
 * A change of keys or an edit gives a picture new files, and the old ones are gone. So after a
 * failure, its post is asked where the picture is now.
 * @template T
 * @param {Picture} picture
 * @param {"small" | "full"} size
 * @param {(resource: Resource, type?: string) => Promise<T>} fetchAs
 */
async function fetchLatest(picture, size, fetchAs) {
  try {
    return await fetchAs(picture[size], picture.type);
  } catch (error) {
    const stale = JSON.stringify(picture[size]);
    const latest = await picture.renew?.();
    if (!latest || JSON.stringify(latest[size]) === stale) throw error;
    Object.assign(picture, { small: latest.small, full: latest.full, type: latest.type });
    return fetchAs(picture[size], picture.type);
  }
}

/** @param {Picture} picture */
export const fullFile = (picture) => fetchLatest(picture, "full", fileOf);

/** @param {Picture} picture */
export const fullAddress = (picture) => fetchLatest(picture, "full", addressOf);

/** @param {Resource} resource */
async function fileOf(resource, type = "image/jpeg") {
  if (typeof resource === "string") return (await download(local(resource))).blob();
  const ciphertext = new Uint8Array(await (await download(local(resource.uri))).arrayBuffer());
  return new Blob([await decrypt(decode(resource.k), ciphertext, resource)], { type });
}

/**
 * @param {Resource} resource
 * @returns {Promise<string>} an address that an element can show
 */
async function addressOf(resource, type = "image/jpeg") {
  if (typeof resource === "string") {
    const src = /^https?:/.test(resource) ? local(resource).href : "";
    // A public picture is fetched here too, so that it fails in the same way as a private one.
    if (type === VIDEO) return src;
    return new Promise((resolve, onerror) => {
      Object.assign(h("img", { src }), { onerror, onload: () => resolve(src) });
    });
  }
  const known = decrypted.get(resource.uri);
  if (known) return known;
  const file = await fileOf(resource, type);
  // Opened in a tab, a blob has the site's origin, so an SVG in one could read the link.
  const isInert = /^(image\/(jpeg|png|gif|webp)|video\/mp4)$/.test(type);
  const address = isInert ? URL.createObjectURL(file) : await dataAddress(file);
  decrypted.set(resource.uri, address);
  return address;
}

/**
 * @param {Blob} blob
 * @returns {Promise<string>}
 */
function dataAddress(blob) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: reject });
    reader.onload = () => resolve(String(reader.result));
    reader.readAsDataURL(blob);
  });
}

/**
 * @template {HTMLElement} T
 * @param {T} element
 * @param {string} attribute
 * @param {Picture} picture
 */
function fillWhenNear(element, attribute, picture) {
  // An image can have no text over it, so the styles put the words on what is around it.
  const onFailure = () => {
    element.classList.add("failed");
    element.closest(".photo, .film")?.setAttribute("data-failure", words.not_loaded);
  };
  const fill = async () => {
    loaders.delete(element);
    const attempt = () => fetchLatest(picture, "small", addressOf);
    const address = await keepTrying(attempt, { onFailure, isWanted: () => near.has(element) });
    if (!address) return loaders.set(element, fill);
    element.setAttribute(attribute, address);
    element.classList.remove("failed");
    element.closest("[data-failure]")?.removeAttribute("data-failure");
    return nearScreen.unobserve(element);
  };
  loaders.set(element, fill);
  nearScreen.observe(element);
  return element;
}

/**
 * @param {Picture} picture
 * @param {{ class?: string, alt?: string }} [attributes]
 */
export function image(picture, attributes) {
  const { alt = "", width, height, type } = picture;
  // Without a source, an image takes the size of its alt text in place of its own.
  const blank = `<svg xmlns="http://www.w3.org/2000/svg" width="${Number(width ?? 1)}" height="${Number(height ?? 1)}"/>`;
  const src = `data:image/svg+xml,${encodeURIComponent(blank)}`;
  const element = h("img", { src, alt, width, height, "data-type": type, ...attributes });
  return fillWhenNear(element, "src", picture);
}

/**
 * One tag authenticates a whole file, so an encrypted clip is fetched whole before it plays. A long
 * video comes in chunks.
 * @param {Shown} picture
 */
export function video(picture) {
  const { alt, width, height } = picture;
  const player = h("video", { width, height, playsinline: "", "aria-label": alt || words.play });
  fillWhenNear(player, "poster", picture);
  const label = h("span", {}, words.play);
  const onFailure = () => {
    label.textContent = words.unreachable;
    // Sound must not start by itself, minutes after the tap.
    if (lastAskedFor === player) lastAskedFor = undefined;
  };
  const start = button(label, async () => {
    start.disabled = true;
    label.textContent = words.loading;
    lastAskedFor = player;
    const attempt = async () =>
      picture.post.signpost.video
        ? (await load("video/main.js")).addressFor(player, picture)
        : fetchLatest(picture, "full", (file) => addressOf(file, VIDEO));
    const src = await keepTrying(attempt, { onFailure, isWanted: () => player.isConnected });
    if (!src) return;
    Object.assign(player, { src, controls: true });
    start.remove();
    if (lastAskedFor !== player) return;
    player.focus({ preventScroll: true });
    // After a long download the browser may refuse to play. The reader can then use the controls.
    player.play().catch(() => {});
  });
  return h("div", { class: "player" }, player, start);
}
