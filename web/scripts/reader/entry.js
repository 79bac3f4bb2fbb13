// A post as an element, like the one that templates/entry.html makes.

/** @import { Entry, Post, Shown, Tag } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { home } from "../access.js";
import { h } from "../dom.js";
import { photos } from "../photos.js";
import { keepTrying, load } from "../recovery.js";
import { formatDate, words } from "../site.js";
import { conversation } from "./conversation.js";
import { guestLine, privateMark, profileLink, shorten, webLink } from "./labels.js";
import { fullAddress, fullFile, image, video } from "./media.js";
import { unpack } from "./pictures.js";

/** In characters. The generator's `summary.rs` has the same two. */
const SUMMARY = 280;
const LONG = 1500;
/** A timeline shows all photos of an album up to this size, and the first few of a larger one. */
const WHOLE_ALBUM = 6;
const FIRST_FEW = 4;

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
 * @param {Profile} profile
 * @param {Entry} entry
 * @param {{ isAlone?: boolean, isNew?: boolean }} options
 */
export function article(profile, entry, { isAlone, isNew }) {
  const [post] = entry;
  const { title, day, tags } = post.signpost;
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
  const { body, pictures } = unpack(profile, entry);
  const { photo } = photosOf(profile, entry, pictures);
  for (const picture of pictures) {
    picture.element?.replaceWith(picture.element.closest("a") ? image(picture) : photo(picture));
  }
  const text = post.guest ? plain(post) : post.signpost.html && prose(body, href);
  if (text && (post.signpost.files || (isAlone && location.hash.includes("/")))) {
    keepTrying(() => load("reader/text.js")).then((script) =>
      script?.complete(profile, entry, text),
    );
  }
  const isCut =
    !isAlone && !post.isPrivate && !post.guest && text && text.textContent.length > LONG;
  const attached = pictures.filter(({ element, isVideo }) => !element && !isVideo).map(photo);
  const clips = pictures.filter(({ isVideo }) => isVideo);
  return h(
    "article",
    { class: "entry" },
    h("header", {}, byline, heading),
    isCut ? h("p", { class: "prose", dir: "auto" }, summary(text)) : text,
    isCut && h("p", { class: "more" }, h("a", { href }, words.read_more)),
    post.link && webLink(post.link, "bookmark"),
    ...album(attached, clips, !isAlone && href),
    tags && h("p", { class: "tagged" }, ...tags.map(tagLink)),
  );
}

/**
 * @param {Profile} profile
 * @param {Entry} entry
 * @param {Shown[]} pictures
 * @returns its photos, each once, and a function that makes the image which opens one of them
 */
export function photosOf(profile, entry, pictures) {
  const { day, title } = entry[0].signpost;
  const label = [formatDate(words.date, day), title].filter(Boolean).join(" · ");
  const post = { day, title, label, href: addressOf(entry[0]) };
  // A text can show one picture twice. The archive counts it once too.
  const firstUse = (/** @type {Shown} */ picture) =>
    pictures.find(({ element, full }) => element && picture.element && full === picture.full);
  const distinct = pictures.filter(
    (picture) => !picture.isVideo && (firstUse(picture) ?? picture) === picture,
  );
  const files = new Map(distinct.map((picture) => [picture, () => fullFile(picture)]));
  const all = [...files.values()];
  const photo = (/** @type {Shown} */ picture) => {
    const small = image(picture, { alt: picture.alt || words.photo });
    const element = h("button", { type: "button", class: "photo" }, small);
    photos.set(element, {
      address: () => fullAddress(picture),
      file: /** @type {() => Promise<Blob>} */ (files.get(firstUse(picture) ?? picture)),
      album: all,
      post,
      answers: () => conversation(profile, entry, { photo: picture.post }),
    });
    return element;
  };
  return { distinct, photo };
}

/**
 * The photos, the clips, and the row below them. Hidden photos are still there for the lightbox.
 * @param {HTMLElement[]} all the photos
 * @param {Shown[]} clips
 * @param {string | false} page where the whole is, if a large album is to be folded
 */
function album(all, clips, page) {
  const count = all.length + clips.length;
  const rest = count > WHOLE_ALBUM && page;
  for (const photo of rest ? all.slice(FIRST_FEW) : []) photo.hidden = true;
  const link = rest && h("a", { href: rest }, `${words.all_photos} (${count})`);
  const save = all.length > 1 && h("button", { type: "button", class: "save" }, words.save_all);
  return [
    all.length > 0 && h("div", { class: rest ? "album folded" : "album" }, ...all),
    ...(rest ? clips.slice(0, 1) : clips).flatMap((clip) => [
      video(clip),
      clip.alt && h("p", { class: "clip-caption", dir: "auto" }, clip.alt),
    ]),
    (link || save) && h("p", { class: "album-actions" }, link, save),
  ];
}

/**
 * The tag may be private, so it is in the fragment, which the host does not see.
 * @param {Tag} tag
 */
const tagLink = ({ name, slug }) => h("a", { href: `${home}tags/#${slug}`, dir: "auto" }, name);

/**
 * @param {DocumentFragment} body
 * @param {string} address the post's
 */
function prose(body, address) {
  for (const wide of body.querySelectorAll("pre, table")) wide.setAttribute("tabindex", "0");
  // The fragment says which post or view this is, so a link within the post must leave it alone.
  for (const link of body.querySelectorAll("a[href^='#']")) {
    link.setAttribute("data-within", link.getAttribute("href")?.slice(1) ?? "");
    link.setAttribute("href", address);
  }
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
  for (const mark of body.querySelectorAll("[class^=footnote]")) mark.remove();
  const paragraphs = [...body.querySelectorAll("p")].map((paragraph) => paragraph.textContent);
  return shorten(paragraphs.join(" ").replace(/\s+/g, " "), SUMMARY).replace(
    /[.,:;]* \S{0,20}…$/,
    "…",
  );
}
