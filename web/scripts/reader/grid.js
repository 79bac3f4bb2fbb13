// The Photos view: every photo and video as a tile.

/** @import { Entry, Shown } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */
/** @import { List } from "./list.js" */

import { h } from "../dom.js";
import { galleries } from "../photos.js";
import { load } from "../recovery.js";
import { words } from "../site.js";
import { addressOf, photosOf } from "./entry.js";
import { privateMark } from "./labels.js";
import { image } from "./media.js";
import { unpack } from "./pictures.js";
import { notePlace } from "./place.js";

/**
 * Tells the lightbox about a grid, and gives the function that draws an entry in it.
 * @param {List} list
 * @param {Profile} profile
 * @param {string} [month] the one that it starts at
 */
export function prepareGrid(list, profile, month) {
  galleries.set(list.element, {
    isWhole: () => list.isWhole,
    growUntil: (isFarEnough) => list.growUntil(isFarEnough),
    count: async () => (await load("reader/archive.js")).countPhotos(profile, month),
    leaveFor(address) {
      notePlace();
      location.assign(address);
    },
  });
  return (/** @type {Entry} */ entry) => tiles(profile, entry);
}

/**
 * Every photo of an entry, and each clip as a link to the post.
 * @param {Profile} profile
 * @param {Entry} entry
 */
function tiles(profile, entry) {
  const [post] = entry;
  const { pictures } = unpack(profile, entry);
  const { distinct, photo } = photosOf(profile, entry, pictures);
  const link = (/** @type {Shown} */ film) =>
    h("a", { class: "film", href: addressOf(post) }, image(film, { alt: words.play }));
  const all = [...distinct.map(photo), ...pictures.filter(({ isVideo }) => isVideo).map(link)];
  for (const tile of post.isPrivate ? all : []) tile.append(privateMark());
  return all;
}
