// The index of the public posts. The generator's `search/public.rs` describes its files.

/** @import { Found, IndexStart, Segment, Term } from "../types.js" */

import { home } from "../access.js";
import { download } from "../recovery.js";
import { lookUp } from "./segment.js";
import { SHARED_LETTERS } from "./terms.js";

const VERSION = "1";
/** How many results a block has. */
const BLOCK = 32;
/** Browsers refuse a page that asks for very many files at a time. */
const AT_ONCE = 16;

export class PublicIndex {
  /** @type {Map<string, Promise<string>>} By their names, the files that have been asked for. */
  #files = new Map();
  /** @type {Promise<Segment[]> | undefined} */
  #whole;

  /** All of it, so that the host does not learn which parts are of interest. */
  whole() {
    this.#whole ??= this.#fetchAll().catch((error) => {
      this.#whole = undefined;
      throw error;
    });
    return this.#whole;
  }

  /**
   * Fetches only what this search needs.
   * @param {Term[]} wanted
   * @param {number} most how many of the posts to give
   * @returns those with a term in their title first, and otherwise the newest
   */
  async find(wanted, most) {
    const { older, ...newest } = await this.#start();
    const shards = older.shards ? wanted.map(({ text }) => shardOf(text, older.shards)) : [];
    const texts = [...new Set(shards)].map((shard) => this.#shard(older.edition, shard));
    const terms = (await Promise.all(texts)).join("");
    const inOlder = async (/** @type {number} */ number) =>
      (await this.#block(older.edition, Math.floor(number / BLOCK)))[number % BLOCK];
    const hits = [
      ...newestFirst(lookUp(newest.terms, wanted), async (number) => newest.posts[number]),
      ...newestFirst(lookUp(terms, wanted), inOlder),
    ].sort((one, other) => other.score - one.score);
    const posts = await Promise.all(hits.slice(0, most).map((hit) => hit.fetchPost()));
    return { count: hits.length, posts: posts.filter((post) => post !== undefined) };
  }

  async #fetchAll() {
    const { older, ...newest } = await this.#start();
    const shards = await inTurns(older.shards, (index) => this.#shard(older.edition, index));
    const blocks = await inTurns(older.blocks, (index) => this.#block(older.edition, index));
    this.#files.clear();
    return [{ terms: shards.join(""), posts: blocks.flat() }, newest];
  }

  /** @returns {Promise<IndexStart>} */
  async #start() {
    const start = JSON.parse(await this.#file("start.json"));
    if (start.version !== VERSION) throw new Error("the index is of another version");
    return start;
  }

  /**
   * @param {string} edition
   * @param {number} index
   */
  #shard(edition, index) {
    return this.#file(`${edition}/terms-${index}.txt`);
  }

  /**
   * @param {string} edition
   * @param {number} index
   * @returns {Promise<Found[]>}
   */
  async #block(edition, index) {
    return JSON.parse(await this.#file(`${edition}/posts-${index}.json`));
  }

  /** @param {string} name */
  #file(name) {
    const text = this.#files.get(name) ?? this.#fetch(name);
    this.#files.set(name, text);
    return text;
  }

  /** @param {string} name */
  async #fetch(name) {
    try {
      return await (await download(`${home}search/index/${name}`, { cache: "no-cache" })).text();
    } catch (error) {
      // A deploy may have replaced the edition, so the next attempt asks which it is.
      this.#files.delete("start.json");
      this.#files.delete(name);
      throw error;
    }
  }
}

/**
 * @param {Map<number, number>} scores
 * @param {(number: number) => Promise<Found | undefined>} post
 */
function newestFirst(scores, post) {
  const hits = [...scores].sort(([one], [other]) => other - one);
  return hits.map(([number, score]) => ({ score, fetchPost: () => post(number) }));
}

/**
 * @param {string} term
 * @param {number} count
 */
function shardOf(term, count) {
  let hash = 0x811c9dc5;
  for (const letter of [...term].slice(0, SHARED_LETTERS)) {
    hash = Math.imul(hash ^ (letter.codePointAt(0) ?? 0), 0x01000193);
  }
  return ((hash ^ (hash >>> 16)) >>> 0) % count;
}

/**
 * @template T
 * @param {number} count
 * @param {(index: number) => Promise<T>} fetchOne
 */
async function inTurns(count, fetchOne) {
  /** @type {T[]} */
  const all = [];
  while (all.length < count) {
    const length = Math.min(AT_ONCE, count - all.length);
    const turn = Array.from({ length }, (_, offset) => fetchOne(all.length + offset));
    all.push(...(await Promise.all(turn)));
  }
  return all;
}
