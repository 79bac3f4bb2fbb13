// A part of a post that a device or a partner wrote, until the owner has pulled it. It is copied into
// our own shape, member by member. `link_posts.rs` in `protocol/hosting` has the same rules.

/** @import { Resource, Served, SignedPost } from "../types.js" */

import { site } from "../site.js";
import { shortHash, utf8 } from "./cipher.js";

const MOST_PARTS = 60;
const TOKEN = /^signpost:post:[\da-f]+:/;

/** @param {unknown} value */
const text = (value) => (typeof value === "string" ? value : undefined);

/**
 * Adds its place in an album, and its photo or clip, to `post`. It throws for a part that is unsound.
 * @param {SignedPost} post what any guest's post has
 * @param {Served} part
 * @param {string[]} groups those that it is encrypted for
 */
export async function complete(post, part, groups) {
  const token = part.signature?.aad ?? "";
  if (!TOKEN.test(token)) return;
  const stated = /** @type {Record<string, unknown>} */ (part.signpost);
  const index = Number(stated.index);
  const count = Number(stated.count);
  const isInPlace = Number.isInteger(index) && index >= 0 && index < count && count <= MOST_PARTS;
  if (!isInPlace || stated.audience !== (groups[0] ?? "public")) throw new Error("unsound");

  const { id } = post.signpost;
  Object.assign(post.signpost, {
    token,
    id: index ? await shortHash(utf8(`${id} ${index}`)) : id,
    album: count > 1 ? { id, index: `${index}`, count: `${count}` } : undefined,
    alt: text(stated.alt),
    width: text(stated.width),
    height: text(stated.height),
  });
  post.link = undefined;
  const file = (/** @type {string} */ member) => ownFile(part[member], id);
  if (post.type === "photo") Object.assign(post, { small: file("small"), full: file("full") });
  if (post.type === "video")
    Object.assign(post, { preview: file("preview"), media: file("media") });
}

/**
 * Loading any other address would tell its host who reads here.
 * @param {any} resource
 * @param {string} id of the post
 * @returns {Resource}
 */
function ownFile(resource, id) {
  const uri = String(resource.uri ?? resource);
  // The correction of a post that is deployed names the files that the build has made.
  const path = new RegExp(`^(spxp/uploads/${id}-\\d+|media/(video/)?[\\da-f]+)(\\.jpg|\\.mp4)?$`);
  const base = site.bucket && uri.startsWith(site.bucket) ? site.bucket : site.url;
  if (!uri.startsWith(base) || !path.test(uri.slice(base.length))) throw new Error("foreign");
  if (typeof resource === "string") return uri;
  return {
    uri,
    k: String(resource.k),
    iv: String(resource.iv),
    tag: String(resource.tag),
  };
}
