// A post as an element, like the one that templates/entry.html makes.

/** @import { Author, Entry, Picture, Post, Reference } from "../types.js" */

import { home } from "../access.js";
import { h } from "../dom.js";
import { formatDate, words } from "../site.js";
import { image, photo, video } from "./media.js";

/** In characters. The generator's `summary.rs` has the same two. */
const SUMMARY = 280;
const LONG = 1500;

export const privateMark = () => h("span", { class: "mark private" }, words.private);

/**
 * Any address but one on the web could run a script, and is dropped.
 * @param {string} address
 * @param {string} [className]
 */
export function webLink(address, className) {
  const link = h("a", { href: address, class: className, dir: "ltr" });
  if (!/^https?:$/.test(link.protocol)) return undefined;
  link.append(shorten(link.hostname.replace(/^www\./, "") + link.pathname.replace(/\/$/, ""), 60));
  return link;
}

/** @param {Reference} profile */
export const profileLink = ({ uri }) => webLink(uri.replace(/\/spxp\.json$/, "/"));

/**
 * Anyone can choose a name, so the address of a guest's profile goes with it.
 * @param {Author} author
 */
export function guestLine({ name, uri }) {
  const link = uri && profileLink({ uri });
  if (link) link.rel = "ugc";
  return h("p", { class: "guest" }, h("bdi", {}, name), link && " ", link);
}

/**
 * A public post's page, or a keyless address. A guest's post may have no page yet.
 * @param {Post} post
 */
export function addressOf({ isPrivate, guest, createts, signpost: { id, album, day, slug } }) {
  const path =
    isPrivate || guest
      ? `p/#${album?.id ?? id}@${createts}`
      : `${day.replace(/-/g, "/")}/${encodeURIComponent(slug)}/`;
  return home + path;
}

/**
 * @param {Entry} entry
 * @param {{ isAlone?: boolean, isNew?: boolean }} options
 */
export function article(entry, { isAlone, isNew }) {
  const [post] = entry;
  const { title, day } = post.signpost;
  const href = addressOf(post);
  const date = formatDate(words.date, day);
  const byline = h(
    "p",
    { class: "byline" },
    h("a", { href }, h("time", { datetime: `${post.createts}Z`, dir: "auto" }, date)),
    post.place && profileLink(post.place),
    post.isPrivate && privateMark(),
    isNew && h("span", { class: "mark new" }, words.new),
  );
  const heading = isAlone
    ? h("h1", { dir: "auto", class: !title && "unseen" }, title ?? date)
    : title && h("h2", { dir: "auto" }, h("a", { href }, title));
  const body = post.guest ? plain(post) : prose(post);
  const isCut =
    !isAlone && !post.isPrivate && !post.guest && body && body.textContent.length > LONG;
  const photos = album(entry).map((picture) => photo(picture));
  const film = videoOf(post);
  return h(
    "article",
    { class: "entry" },
    h("header", {}, byline, heading),
    isCut ? h("p", { class: "prose", dir: "auto" }, summary(body)) : body,
    isCut && h("p", { class: "more" }, h("a", { href }, words.read_more)),
    post.link && webLink(post.link, "bookmark"),
    photos.length > 0 && h("div", { class: "album" }, ...photos),
    film && video(film),
  );
}

/**
 * Every photo of an entry, and its video as a link to the post.
 * @param {Entry} entry
 */
export function tiles(entry) {
  const [post] = entry;
  const pictures = [...inlineImages(post, parse(post)).values(), ...album(entry)];
  const film = videoOf(post);
  const poster = film && image({ ...film, alt: words.play });
  const link = poster && h("a", { class: "film", href: addressOf(post) }, poster);
  const all = [...pictures.map((picture) => photo(picture)), ...(link ? [link] : [])];
  for (const tile of post.isPrivate ? all : []) tile.append(privateMark());
  return all;
}

/** @param {Entry} entry */
function album(entry) {
  return entry.flatMap(({ small, full, signpost }) =>
    small && !signpost.inline
      ? { ...signpost, small, full: full ?? small, type: signpost.mediaType }
      : [],
  );
}

/** @param {Post} post */
function videoOf({ preview, media, signpost }) {
  return preview && media ? { ...signpost, small: preview, full: media } : undefined;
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
 * @param {Post} post
 * @param {DocumentFragment} body
 */
function inlineImages(post, body) {
  /** @type {Map<HTMLImageElement, Picture>} */
  const found = new Map();
  for (const element of body.querySelectorAll("img")) {
    const { full, image: index } = element.dataset;
    const picture = full ? { small: element.src, full } : post.signpost.images?.[Number(index)];
    const width = element.getAttribute("width") ?? undefined;
    const height = element.getAttribute("height") ?? undefined;
    if (picture) found.set(element, { ...picture, alt: element.alt, width, height });
  }
  return found;
}

/** @param {Post} post */
function prose(post) {
  if (!post.signpost.html) return undefined;
  const body = parse(post);
  for (const [element, picture] of inlineImages(post, body)) {
    element.replaceWith(element.closest("a") ? image(picture) : photo(picture));
  }
  for (const wide of body.querySelectorAll("pre, table")) wide.setAttribute("tabindex", "0");
  return h("div", { class: "prose", dir: "auto" }, body);
}

/** @param {Post} post */
function plain({ guest, message = "" }) {
  const lines = message.trim().split("\n");
  const broken = lines.flatMap((line, index) => [index > 0 && h("br"), line]);
  const text = h("p", { dir: "auto" }, ...broken);
  return h("div", { class: "prose" }, guest?.author && guestLine(guest.author), text);
}

/** @param {Element} body */
function summary(body) {
  for (const mark of body.querySelectorAll("sup")) mark.remove();
  const paragraphs = [...body.querySelectorAll("p")].map((paragraph) => paragraph.textContent);
  return shorten(paragraphs.join(" ").replace(/\s+/g, " "), SUMMARY).replace(
    /[.,:;]* \S{0,20}…$/,
    "…",
  );
}

/**
 * @param {string} text
 * @param {number} length
 */
function shorten(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length).join("")}…` : text;
}
