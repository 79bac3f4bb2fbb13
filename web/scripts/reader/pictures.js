// The photos and the clips of a post, as data.

/** @import { Entry, Picture, Post, Shown } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { h } from "../dom.js";
import { Timeline } from "../spxp/timeline.js";

/** @type {WeakMap<Entry, Promise<Entry | undefined>>} The searches that are under way. */
const searches = new WeakMap();

/**
 * @param {Profile} profile
 * @param {Entry} entry
 * @returns its text, and its pictures: those in the text, then its album
 */
export function unpack(profile, entry) {
  const body = parse(entry[0]);
  const pictures = picturesOf(entry, body);
  for (const [index, picture] of pictures.entries()) {
    picture.renew = async () => {
      const latest = await findAgain(profile, entry);
      return latest && picturesOf(latest, parse(latest[0]))[index];
    };
  }
  return { body, pictures };
}

/**
 * The one place where a string becomes markup: the build sanitised it, and the profile key signed
 * it. In a template, images do not load yet.
 * @param {Post} post
 */
function parse(post) {
  // eslint-disable-next-line no-restricted-syntax
  return Object.assign(h("template"), { innerHTML: post.signpost.html ?? "" }).content;
}

/**
 * @param {Entry} entry
 * @param {DocumentFragment} body
 * @returns {Shown[]}
 */
function picturesOf(entry, body) {
  const [first] = entry;
  const inText = [...body.querySelectorAll("img")].flatMap((element) => {
    const { full, image: index } = element.dataset;
    /** @type {Picture | undefined} */
    const picture = full ? { small: element.src, full } : first.signpost.images?.[Number(index)];
    const width = element.getAttribute("width") ?? undefined;
    const height = element.getAttribute("height") ?? undefined;
    return picture ? { ...picture, alt: element.alt, width, height, post: first, element } : [];
  });
  const attached = entry.flatMap((post) => {
    const { alt, width, height, inline, mediaType, video = post.media } = post.signpost;
    const small = post.small ?? post.preview;
    if (!small || inline) return [];
    const isVideo = Boolean(video);
    const full = video ?? post.full ?? small;
    return {
      small,
      full,
      type: isVideo ? undefined : mediaType,
      alt,
      width,
      height,
      post,
      isVideo,
    };
  });
  return [...inText, ...attached];
}

/**
 * The post as it is served now. All of its pictures ask at once, and share one search.
 * @param {Profile} profile
 * @param {Entry} entry
 */
export function findAgain(profile, entry) {
  const [{ createts, signpost }] = entry;
  const find = async () => {
    const { id } = signpost.album ?? signpost;
    const found = await Timeline.find(profile, id, Date.parse(`${createts}Z`));
    // An edge sends nothing private for a link that has ended, so only the keys can tell.
    if (!found) await profile.refresh();
    return found;
  };
  const search = searches.get(entry) ?? find().finally(() => searches.delete(entry));
  searches.set(entry, search);
  return search;
}
