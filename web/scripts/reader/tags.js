// Private posts under their tags.
//
// A tag that only private posts have has no page, since the host would see it in the address. It is
// shown in the list of tags instead, as `tags/#<slug>`.

/** @import { GroupFiles, Scripts, Tag, Tagged } from "../types.js" */

import { h } from "../dom.js";
import { words } from "../site.js";

/** @typedef {Scripts["search/row.js"]["row"]} Row */
/** @typedef {Map<string, Tag & { posts: Map<string, Tagged> }>} Tags by slug, with posts by address */

/**
 * @param {GroupFiles} files
 * @param {Row} row
 */
export async function showTags(files, row) {
  /** @type {HTMLElement | null} */
  const list = document.querySelector("#tags, #tagged");
  if (!list) return;
  const tags = bySlug((await files("tags")).flatMap(({ posts }) => posts));
  const slug = list.dataset.tag;
  if (slug !== undefined) return addPosts(list, tags.get(slug)?.posts.values() ?? [], row);

  addEventListener("hashchange", () => location.reload());
  const asked = decodeURIComponent(location.hash.slice(1));
  /** @type {NodeListOf<HTMLAnchorElement>} */
  const links = list.querySelectorAll("a[data-tag]");
  const page = [...links].find((link) => link.dataset.tag === asked);
  const tag = tags.get(asked);
  if (page) return location.replace(page.href);
  if (!tag) return addTags(list, [...links], tags);
  const posts = h("ul", { class: "index" });
  addPosts(posts, tag.posts.values(), row);
  list.replaceWith(posts);
  document.querySelector("main .empty")?.remove();
  document.querySelector("main h1")?.replaceWith(h("h1", { class: "tag", dir: "auto" }, tag.name));
}

/** @param {Tagged[]} posts oldest first, and twice if they are for two of the reader's groups */
function bySlug(posts) {
  /** @type {Tags} */
  const tags = new Map();
  for (const post of posts) {
    const [address, , , own] = post;
    for (const tag of own) {
      const known = tags.get(tag.slug)?.posts ?? new Map();
      tags.set(tag.slug, { ...tag, posts: known.set(address, post) });
    }
  }
  return tags;
}

/**
 * Puts each of `posts` in its place in `list`, which is newest first.
 * @param {Element} list
 * @param {Iterable<Tagged>} posts
 * @param {Row} row
 */
function addPosts(list, posts, row) {
  const added = [...posts].reverse().map(([address, day, label]) => row(address, day, label));
  const dayOf = (/** @type {Element} */ item) =>
    Date.parse(item.querySelector("time")?.dataset.day ?? "") || 0;
  const dated = [...list.children, ...added].map((item) => ({ item, day: dayOf(item) }));
  for (const { item } of dated.sort((one, other) => other.day - one.day)) list.append(item);
}

/**
 * Adds the private posts to the numbers of the public tags, and the other tags after those.
 * @param {Element} list
 * @param {HTMLAnchorElement[]} links
 * @param {Tags} tags
 */
function addTags(list, links, tags) {
  for (const link of links) {
    const slug = link.dataset.tag ?? "";
    const count = Number(link.dataset.count) + (tags.get(slug)?.posts.size ?? 0);
    link.querySelector("small")?.replaceChildren(`(${count})`);
    tags.delete(slug);
  }
  const others = [...tags.values()].sort((one, other) => (one.slug < other.slug ? -1 : 1));
  for (const { name, slug, posts } of others) {
    const link = h(
      "a",
      { class: "private", href: `#${encodeURIComponent(slug)}` },
      h("bdi", {}, name),
      " ",
      h("small", {}, `(${posts.size})`),
      h("span", { class: "unseen" }, ` ${words.private}`),
    );
    list.append(h("li", {}, link));
    document.querySelector("main .empty")?.remove();
  }
}
