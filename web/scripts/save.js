// Saving a photo, or all of a post's, under the post's date and title.

/** @import { Bytes, Photo } from "./types.js" */

import { h } from "./dom.js";
import { photos } from "./photos.js";
import { download, keepTrying } from "./recovery.js";
import { local, words } from "./site.js";

/** @typedef {Pick<Photo, "file" | "album"> & { post: { day: string, title?: string } }} Source */

/** In characters, of up to four bytes each. File systems allow a name 255 bytes. */
const LONGEST_TITLE = 50;
const ENDINGS = new Map([
  ["image/png", "png"],
  ["image/gif", "gif"],
  ["image/webp", "webp"],
  ["image/svg+xml", "svg"],
]);
/** In milliseconds: how long a browser gets to start reading a file. */
const HANDOVER = 60_000;

/** @type {WeakMap<Element, () => Promise<void>>} Controls whose files wait for one more tap. */
const ready = new WeakMap();

/**
 * @param {HTMLElement} control
 * @param {Element} photo a `.photo`
 */
export function savePhoto(control, photo) {
  const source = sourceOf(photo);
  return save(control, source, [source.file]);
}

/**
 * @param {HTMLElement} control
 * @param {Element} photo any `.photo` of the post
 */
export function saveAlbum(control, photo) {
  const source = sourceOf(photo);
  return save(control, source, source.album);
}

/**
 * A photo that the build put on the page is described by that page.
 * @param {Element} photo
 * @returns {Source}
 */
function sourceOf(photo) {
  const drawn = photos.get(photo);
  if (drawn) return drawn;
  const article = photo.closest("article") ?? document.body;
  const links = [...article.querySelectorAll(".photo")];
  const album = links.map((link) => async () => {
    return (await download(local(link.getAttribute("href") ?? ""))).blob();
  });
  const time = article.querySelector("time");
  const day = time?.dataset.day ?? time?.dateTime.slice(0, 10) ?? "";
  const title = article.querySelector(".p-name")?.textContent ?? undefined;
  const file = /** @type {Photo["file"]} */ (album[links.indexOf(photo)]);
  return { file, album, post: { day, title } };
}

/**
 * @param {HTMLElement} control says how far it is
 * @param {Source} source
 * @param {Source["album"]} wanted
 */
async function save(control, { album, post }, wanted) {
  const finish = ready.get(control);
  if (finish) return finish();
  if (control.hasAttribute("aria-busy")) return;
  const label = control.textContent;
  const name = nameOf(post);
  control.setAttribute("aria-busy", "true");
  /** @type {File[]} */
  const files = [];
  for (const fetchFile of wanted) {
    control.textContent = wanted.length > 1 ? `${files.length + 1} / ${wanted.length}` : label;
    const blob = /** @type {Blob} */ (await keepTrying(fetchFile));
    // Numbers of one length sort in the album's order.
    const number = String(album.indexOf(fetchFile) + 1).padStart(String(album.length).length, "0");
    const fileName = `${name}${album.length > 1 ? ` ${number}` : ""}`;
    files.push(new File([blob], `${fileName}.${ENDINGS.get(blob.type) ?? "jpg"}`, blob));
  }

  const handOver = async () => {
    ready.delete(control);
    control.textContent = label;
    const outcome = await share(files);
    if (outcome === "needs a tap" && control.isConnected) {
      ready.set(control, handOver);
      control.textContent = words.save_now;
    } else if (outcome !== "done") {
      const [first, second] = files;
      offer(first && !second ? first : new File(await zip(files, post.day), `${name}.zip`));
    }
  };
  await handOver().finally(() => control.removeAttribute("aria-busy"));
}

/**
 * `2024-06-22 Picnic`, without what some file system refuses.
 * @param {Source["post"]} post
 */
function nameOf({ day, title = "" }) {
  const plain = title.replace(/[\s\\/:*?"<>|\p{C}]+/gu, " ").trim();
  const short = [...plain].slice(0, LONGEST_TITLE).join("");
  return `${day} ${short.replace(/[. ]+$/, "") || words.photo}`.trim();
}

/**
 * On an iPhone or iPad, a download goes to Files, and only the share sheet leads to Photos. The
 * sheet opens only just after a tap, which a slow download outlasts.
 * @param {File[]} files
 */
async function share(files) {
  const isIos = "standalone" in navigator && navigator.maxTouchPoints > 0;
  if (!isIos || !navigator.canShare?.({ files })) return "unavailable";
  try {
    await navigator.share({ files });
    return "done";
  } catch (error) {
    const { name } = /** @type {Error} */ (error);
    if (name === "NotAllowedError") return "needs a tap";
    // The reader has closed the sheet.
    return name === "AbortError" ? "done" : "unavailable";
  }
}

/** @param {File} file */
function offer(file) {
  // An SVG at an address of this site could run a script, so no file keeps its type.
  const href = URL.createObjectURL(new Blob([file], { type: "application/octet-stream" }));
  h("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), HANDOVER);
}

/**
 * The parts of a ZIP file (APPNOTE 4.3). Photos are compressed already, so they are only stored.
 * @param {File[]} files
 * @param {string} day `2024-06-22`, which the files are dated
 */
async function zip(files, day) {
  const VERSION = 20;
  const NAMES_IN_UTF8 = 1 << 11;
  const NOON = 12 << 11;
  const [year = 0, month = 1, dayOfMonth = 1] = day.split("-").map(Number);
  const date = (Math.max(year - 1980, 0) << 9) | (month << 5) | dayOfMonth;
  const entries = [];
  const directory = [];
  let offset = 0;
  for (const file of files) {
    const name = new TextEncoder().encode(file.name);
    const checksum = crc32(new Uint8Array(await file.arrayBuffer()));
    const description = [
      ...shorts(VERSION, NAMES_IN_UTF8, 0, NOON, date),
      ...longs(checksum, file.size, file.size),
      ...shorts(name.length, 0),
    ];
    const header = Uint8Array.of(...longs(0x04034b50), ...description, ...name);
    entries.push(header, file);
    directory.push(...longs(0x02014b50), ...shorts(VERSION), ...description);
    directory.push(...shorts(0, 0, 0), ...longs(0, offset), ...name);
    offset += header.length + file.size;
  }
  const end = [
    ...longs(0x06054b50),
    ...shorts(0, 0, files.length, files.length),
    ...longs(directory.length, offset),
    ...shorts(0),
  ];
  return [...entries, Uint8Array.from(directory), Uint8Array.from(end)];
}

/** @param {number[]} numbers each becomes two bytes, the low one first */
const shorts = (...numbers) => numbers.flatMap((number) => [number & 255, (number >>> 8) & 255]);

/** @param {number[]} numbers each becomes four bytes, the lowest first */
const longs = (...numbers) => numbers.flatMap((number) => shorts(number, number >>> 16));

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, remainder) => {
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 && 0xedb88320);
  return remainder;
});

/** @param {Bytes} bytes */
function crc32(bytes) {
  return ~bytes.reduce((sum, byte) => (sum >>> 8) ^ (CRC_TABLE[(sum ^ byte) & 255] ?? 0), ~0);
}
