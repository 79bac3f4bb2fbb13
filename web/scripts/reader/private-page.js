// The page of a keyless address, `p/#page-<id>`.

/** @import { Entry, GroupFiles, Served, SignedPost } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { tell } from "./controls.js";
import { article } from "./entry.js";
import { keepPlace, restorePlace } from "./place.js";

const isPage = () => location.hash.startsWith("#page-");

/**
 * @param {Profile} profile
 * @param {GroupFiles} files
 */
export async function showPrivatePage(profile, files) {
  const { hash } = location;
  const wasPage = isPage();
  // Private pages and posts are all one document, so a link from one to another loads nothing.
  addEventListener("hashchange", () => (wasPage || isPage()) && location.reload());
  if (!wasPage) return;
  const [, id, anchor] = /^#page-([\da-f]{16})(?:\/(.+))?/.exec(hash) ?? [];
  if (!id) return tell("link_cut_off");
  const [file] = await files(`page ${id}`);
  if (!file) return tell("post_missing");

  const asPost = (/** @type {Served & SignedPost} */ signed) => {
    return { ...signed, isPrivate: true, groups: [], signed };
  };
  /** @type {Entry} */
  const entry = file.posts.map(asPost);
  const { title } = entry[0].signpost;
  const element = article(profile, entry, { isAlone: true });
  // A page has no date, and is not at the address that a post would have.
  element.querySelector(".byline a")?.remove();
  if (!title) element.querySelector("h1")?.replaceChildren(profile.name);
  for (const link of element.querySelectorAll("[data-within]")) link.setAttribute("href", hash);
  document.getElementById("timeline")?.replaceChildren(element);
  document.title = [title, profile.name].filter(Boolean).join(" · ");

  keepPlace();
  const heading = anchor && document.getElementById(`${id}-${decodeURIComponent(anchor)}`);
  const restore = () => restorePlace(undefined, heading ? { element: heading, top: 0 } : undefined);
  addEventListener("popstate", restore);
  await restore();
}
