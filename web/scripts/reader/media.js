// Photos and videos. An encrypted one is fetched as it nears the screen, and opened in memory.

/** @import { Picture, Resource } from "../types.js" */

import { button, fullSizes, h } from "../dom.js";
import { local, words } from "../site.js";
import { decode, decrypt } from "../spxp/cipher.js";

/** @type {Map<string, string>} The addresses of decrypted files, by those of their ciphertexts. */
const decrypted = new Map();

/** @type {WeakMap<Element, () => Promise<unknown>>} */
const loaders = new WeakMap();

const nearScreen = new IntersectionObserver(
  (changes) => {
    for (const { target } of changes.filter((change) => change.isIntersecting)) {
      // One that fails is tried again when it next comes into view.
      loaders
        .get(target)?.()
        .then(
          () => nearScreen.unobserve(target),
          () => target.classList.add("failed"),
        );
    }
  },
  { rootMargin: "100% 0px" },
);

/** Frees what has been decrypted, once it is off the page. */
export function release() {
  nearScreen.disconnect();
  for (const address of decrypted.values()) URL.revokeObjectURL(address);
  decrypted.clear();
}

/**
 * @param {Resource} resource
 * @returns {Promise<string>} an address that an element can show
 */
async function open(resource, type = "image/jpeg") {
  if (typeof resource === "string") return /^https?:/.test(resource) ? local(resource).href : "";
  const known = decrypted.get(resource.uri);
  if (known) return known;
  const ciphertext = new Uint8Array(await (await fetch(local(resource.uri))).arrayBuffer());
  const bytes = await decrypt(decode(resource.k), ciphertext, resource);
  // Opened in a tab, a blob has the site's origin, so an SVG in one could read the link.
  const address = /^(image\/(jpeg|png|gif|webp)|video\/mp4)$/.test(type)
    ? URL.createObjectURL(new Blob([bytes], { type }))
    : await dataAddress(new Blob([bytes], { type }));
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
 * @template {Element} T
 * @param {T} element
 * @param {string} attribute
 * @param {Picture} picture
 */
function fillWhenNear(element, attribute, { small, type }) {
  loaders.set(element, async () => {
    element.setAttribute(attribute, await open(small, type));
    element.classList.remove("failed");
  });
  nearScreen.observe(element);
  return element;
}

/**
 * @param {Picture} picture
 * @param {string} [className]
 */
export function image(picture, className) {
  const { alt = "", width, height } = picture;
  // Without a source, an image takes the size of its alt text in place of its own.
  const blank = `<svg xmlns="http://www.w3.org/2000/svg" width="${Number(width ?? 1)}" height="${Number(height ?? 1)}"/>`;
  const src = `data:image/svg+xml,${encodeURIComponent(blank)}`;
  return fillWhenNear(h("img", { class: className, src, alt, width, height }), "src", picture);
}

/**
 * An image that opens the lightbox.
 * @param {Picture} picture
 */
export function photo(picture) {
  const small = image({ ...picture, alt: picture.alt || words.photo });
  const element = h("button", { type: "button", class: "photo" }, small);
  fullSizes.set(element, () => open(picture.full, picture.type));
  return element;
}

/**
 * One tag authenticates a whole file, so an encrypted video is fetched whole before it plays.
 * @param {Picture} picture
 */
export function video(picture) {
  const { alt, width, height, full } = picture;
  const player = h("video", { width, height, playsinline: "", "aria-label": alt || words.play });
  fillWhenNear(player, "poster", picture);
  const label = h("span", {}, words.play);
  const start = button(label, async () => {
    start.disabled = true;
    label.textContent = words.loading;
    try {
      Object.assign(player, { src: await open(full, "video/mp4"), controls: true });
    } catch {
      start.disabled = false;
      label.textContent = words.unreachable;
      return;
    }
    start.remove();
    player.focus();
    // After a long download the browser may refuse to play. The reader can then use the controls.
    player.play().catch(() => {});
  });
  return h("div", { class: "player" }, player, start);
}
