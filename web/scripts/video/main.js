// Long videos, which come in chunks. This is loaded once someone asks for one.

/** @import { Picture } from "../types.js" */
/** @import { Playlist } from "./playlist.js" */

import { h } from "../dom.js";
import { keepTrying, load, Refusal } from "../recovery.js";
import { loadSite, local, words } from "../site.js";

/** @typedef {Pick<Picture, "full" | "renew">} Video `full` is its playlist. */

/** In bytes: the most that a browser which cannot stream is asked to hold. */
const MOST_WHOLE = 512 << 20;

/** @type {WeakSet<Element>} */
const takenOver = new WeakSet();

/** @type {WeakMap<Element, Element>} The line below each player. */
const notes = new WeakMap();

/**
 * An address for the `src` of `player`, from which it plays `video`. If the video is refused, a
 * line below the player says why, and there is none.
 * @param {HTMLMediaElement} player
 * @param {Video} video
 */
export async function addressFor(player, video) {
  const [{ Source, Stream }] = await Promise.all([load("video/stream.js"), loadSite()]);
  // An iPhone plays a public playlist by itself.
  if (typeof video.full === "string" && !window.MediaSource) return local(video.full).href;
  const tell = (/** @type {Refusal=} */ refusal) => note(player, refusal && words[refusal.trouble]);
  try {
    const playlist = await open(video);
    if (!Source) return URL.createObjectURL(await whole(player, playlist));
    if (!Source.isTypeSupported(playlist.type)) throw new Refusal("video_unsupported");
    const stream = new Stream(player, playlist);
    stream.run(tell);
    return stream.address;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    tell(error);
    player.closest(".player")?.querySelector("button")?.remove();
    return undefined;
  }
}

/**
 * Plays the public playlist that a page gave to `player`, which most browsers could not.
 * @param {HTMLMediaElement} player
 * @param {boolean} [isAskedToPlay]
 */
export async function takeOver(player, isAskedToPlay) {
  if (takenOver.has(player)) return;
  takenOver.add(player);
  const full = player.src;
  player.removeAttribute("src");
  player.load();
  const src = await keepTrying(() => addressFor(player, { full }));
  if (!src) return;
  player.src = src;
  // After a long wait the browser may refuse to play. The viewer can then use the controls.
  if (isAskedToPlay) player.play().catch(() => {});
}

/**
 * All of `video` as one MP4 file, for saving it. If it is refused, a line after `link` says why.
 * @param {Element} link
 * @param {Video} video
 */
export async function fileFor(link, video) {
  try {
    return await whole(link, await open(video));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return note(link, words[error.trouble]);
  }
}

/** @param {Video} video */
async function open(video) {
  const [{ Playlist }, cipher] = await Promise.all([
    load("video/playlist.js"),
    load("spxp/cipher.js"),
  ]);
  const playlist = new Playlist(video, cipher);
  await playlist.open();
  return playlist;
}

/**
 * @param {Element} element what the progress is shown after
 * @param {Playlist} playlist
 */
async function whole(element, playlist) {
  const length = playlist.lengthOf();
  if (length > MOST_WHOLE) throw new Refusal("video_unsupported");
  const parts = [];
  for (const place of playlist.chunks.keys()) {
    const percent = Math.floor((100 * playlist.lengthOf(0, place)) / length);
    note(element, `${words.loading} ${percent}%`, "progress");
    const bytes = await keepTrying(() => playlist.read(place));
    parts.push(new Blob(bytes && [bytes]));
  }
  note(element);
  return new Blob(parts, { type: "video/mp4" });
}

/**
 * Puts `text` on a line after `element`, in place of what was there.
 * @param {Element} element
 * @param {string} [text]
 * @param {"trouble" | "progress"} kind
 * @returns {undefined}
 */
function note(element, text, kind = "trouble") {
  notes.get(element)?.remove();
  if (!text) return;
  const role = kind === "trouble" && "alert";
  const line = h("span", { class: "video-note", role, dir: "auto" }, text);
  notes.set(element, line);
  (element.closest(".player") ?? element).after(line);
}
