// What the texts of only some posts need: encrypted files, and the way to a heading.

/** @import { Entry, Picture } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { button, h } from "../dom.js";
import { keepTrying, load } from "../recovery.js";
import { words } from "../site.js";
import { addressOf } from "./entry.js";
import { fullFile } from "./media.js";
import { findAgain } from "./pictures.js";

/** In milliseconds: how long a browser has to save a file before it is freed. */
const SAVING = 60_000;
/** The type of a long video. */
const PLAYLIST = "application/vnd.apple.mpegurl";

/**
 * @param {Profile} profile
 * @param {Entry} entry
 * @param {HTMLElement} text the post's, which is in the page by now
 */
export function complete(profile, entry, text) {
  const [post] = entry;
  for (const element of text.querySelectorAll("[data-file]")) {
    const index = Number(element.getAttribute("data-file"));
    const name = post.signpost.files?.[index]?.name;
    const file = fileAt(entry, index);
    if (!file || !name) continue;
    file.renew = async () => fileAt(await findAgain(profile, entry), index);
    const options = { isWanted: () => text.isConnected };
    if (element instanceof HTMLMediaElement) {
      offerToPlay(element, name, () => keepTrying(() => sourceOf(file, element), options));
    } else {
      const open = () => keepTrying(() => contentsOf(file, element), options);
      element.setAttribute("href", addressOf(post));
      element.addEventListener("click", (event) => save(event, element, name, open));
    }
  }
  // A keyless address names a heading after a slash. A reload keeps its own place.
  const [, anchor] = location.hash.split("/");
  if (anchor && !history.state?.place) {
    document.getElementById(`${post.signpost.id}-${decodeURIComponent(anchor)}`)?.scrollIntoView();
  }
}

/**
 * A file in the form that `media.js` fetches.
 * @param {Entry | undefined} entry
 * @param {number} index
 * @returns {Picture | undefined}
 */
function fileAt(entry, index) {
  const found = entry?.[0].signpost.files?.[index];
  return found && { small: found.file, full: found.file, type: found.type };
}

/**
 * One tag authenticates a whole file, so all but a long video is fetched whole before it plays.
 * @param {Picture} file
 * @param {HTMLMediaElement} player
 */
async function sourceOf(file, player) {
  if (file.type === PLAYLIST) return (await load("video/main.js")).addressFor(player, file);
  return URL.createObjectURL(await fullFile(file));
}

/**
 * @param {Picture} file
 * @param {Element} link
 */
async function contentsOf(file, link) {
  if (file.type === PLAYLIST) return (await load("video/main.js")).fileFor(link, file);
  return fullFile(file);
}

/**
 * Nothing is fetched until someone asks for it.
 * @param {HTMLMediaElement} player
 * @param {string} name the file's
 * @param {() => Promise<string | undefined>} open gives an address for the player
 */
function offerToPlay(player, name, open) {
  const isVideo = player instanceof HTMLVideoElement;
  const invitation = isVideo ? words.play : `▶\ufe0e ${player.getAttribute("aria-label") ?? name}`;
  const label = h("span", { dir: "auto" }, invitation);
  const play = async () => {
    start.disabled = true;
    label.textContent = words.loading;
    const src = await open();
    if (!src) return;
    Object.assign(player, { src, controls: true, hidden: false });
    start.remove();
    player.focus({ preventScroll: true });
    // After a long download the browser may refuse to play. The reader can then use the controls.
    player.play().catch(() => {});
  };
  const start = button(label, play, isVideo ? {} : { class: "sound" });
  Object.assign(player, { controls: false, hidden: !isVideo });
  const frame = h("div", { class: isVideo && "player" });
  player.replaceWith(frame);
  frame.append(player, start);
}

/**
 * Opened in a tab, a blob has the site's origin and could read the link. So a file is only saved.
 * @param {Event} event
 * @param {Element} link
 * @param {string} name
 * @param {() => Promise<Blob | undefined>} open
 */
async function save(event, link, name, open) {
  event.preventDefault();
  if (link.hasAttribute("aria-busy")) return;
  link.setAttribute("aria-busy", "true");
  const file = await open();
  link.removeAttribute("aria-busy");
  if (!file) return;
  const href = URL.createObjectURL(new Blob([file], { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING);
}
