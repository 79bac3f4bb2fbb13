// From a file that was picked to the two that are sent: a preview, and the photo or clip itself.
//
// A picture is drawn and encoded anew, which turns it upright and leaves all its metadata behind.
// No file is ever sent as it was picked.

/** @import { Phrase, PickedItem, Scripts } from "../types.js" */
/** @typedef {{ width: number, height: number }} Size */
/** @typedef {{ long: number, short: number, utmost: number }} Bounds */

import { h } from "../dom.js";

/** In pixels. A panorama keeps its short side. The generator's `photo.rs` has the same two. */
const FULL = { long: 2048, short: 720, utmost: 16384 };
const SMALL = { long: 960, short: 320, utmost: 3840 };
const QUALITY = 0.82;
/** What Cloudflare takes in one file. */
const LARGEST_CLIP = 25 * 2 ** 20;
/** A file may be larger by this much, since its other tracks go. */
const ROOM_FOR_METADATA = 1.2;
/** In milliseconds. A browser that cannot play a clip may never say so. */
const WAIT_FOR_STILL = 10_000;
/** The kinds of file that are made of boxes, like a clip, and hold a photo. */
const PHOTO_BRANDS = /^(hei|hev|mif|msf|avi[fs])/;

/**
 * A file is judged by its bytes, since a picker may call it anything.
 * @param {File} file
 * @param {Scripts["posting/clip.js"]} clips
 * @returns {Promise<PickedItem | Phrase>} what to tell its owner, if it cannot be posted
 */
export async function prepare(file, clips) {
  const head = await file
    .slice(0, 12)
    .arrayBuffer()
    .catch(() => new ArrayBuffer(0));
  const [, box, brand = ""] =
    /^.{4}(ftyp|moov|mdat|wide)(.*)/s.exec(String.fromCharCode(...new Uint8Array(head))) ?? [];
  if (box && !PHOTO_BRANDS.test(brand)) return clip(file, clips).catch(() => "bad_clip");
  return photo(file).catch(() => (file.type.startsWith("video/") ? "bad_clip" : "bad_photo"));
}

/**
 * @param {Blob} file
 * @returns {Promise<PickedItem>}
 */
async function photo(file) {
  const image = h("img");
  const address = URL.createObjectURL(file);
  try {
    await new Promise((onload, onerror) => Object.assign(image, { onload, onerror, src: address }));
    const size = scaled({ width: image.naturalWidth, height: image.naturalHeight }, FULL);
    const full = draw(size, image);
    const preview = await encode(draw(scaled(size, SMALL), full));
    return { isClip: false, ...size, preview, file: await encode(full) };
  } finally {
    URL.revokeObjectURL(address);
  }
}

/**
 * @param {Blob} source
 * @param {Scripts["posting/clip.js"]} clips
 * @returns {Promise<PickedItem | Phrase>}
 */
async function clip(source, { rewrite }) {
  if (source.size > LARGEST_CLIP * ROOM_FOR_METADATA) return "clip_too_large";
  const { file, ...size } = rewrite(new Uint8Array(await source.arrayBuffer()));
  if (file.size > LARGEST_CLIP) return "clip_too_large";
  return { isClip: true, ...size, file, preview: await still(file, scaled(size, SMALL)) };
}

/**
 * The first picture of a clip, or a plain one if this browser cannot play it.
 * @param {Blob} file
 * @param {Size} size
 */
async function still(file, size) {
  const player = Object.assign(h("video", { playsinline: "", preload: "auto" }), { muted: true });
  const address = URL.createObjectURL(file);
  const hasPicture = await new Promise((resolve) => {
    player.onloadeddata = () => resolve(player.videoWidth > 0);
    player.onerror = () => resolve(false);
    setTimeout(resolve, WAIT_FOR_STILL, false);
    player.src = address;
    // An iPhone loads nothing until it plays.
    player.play().catch(() => {});
  });
  const canvas = draw(size, hasPicture ? player : undefined, "#282828");
  player.removeAttribute("src");
  player.load();
  URL.revokeObjectURL(address);
  return encode(canvas);
}

/**
 * Nothing is enlarged.
 * @param {Size} size
 * @param {Bounds} bounds
 * @returns {Size}
 */
function scaled({ width, height }, { long, short, utmost }) {
  if (!width || !height) throw new Error("it has no size");
  const longest = Math.max(width, height);
  const needed = Math.ceil((longest * short) / Math.min(width, height));
  const scale = Math.min(1, Math.min(Math.max(needed, long), utmost) / longest);
  return { width: Math.round(width * scale) || 1, height: Math.round(height * scale) || 1 };
}

/**
 * It draws straight to `size`: an iPhone leaves a canvas of a camera's own size blank.
 * @param {Size} size
 * @param {CanvasImageSource} [source]
 * @param {string} ground what shows through, since a JPEG has no transparency
 */
function draw({ width, height }, source, ground = "#fff") {
  const canvas = Object.assign(h("canvas"), { width, height });
  const context = canvas.getContext("2d");
  if (!context) throw new Error("there is no memory for it");
  Object.assign(context, { fillStyle: ground, imageSmoothingQuality: "high" });
  context.fillRect(0, 0, width, height);
  if (source) context.drawImage(source, 0, 0, width, height);
  return canvas;
}

/**
 * It also frees the canvas, which Safari does only late by itself.
 * @param {HTMLCanvasElement} canvas
 */
async function encode(canvas) {
  /** @type {Blob | null} */
  const jpeg = await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", QUALITY));
  canvas.width = 0;
  if (jpeg?.type !== "image/jpeg") throw new Error("it was not encoded");
  return jpeg;
}
