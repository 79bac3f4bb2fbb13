// The profile as one reader sees it. Nothing leaves this file unless the profile key signed it,
// or certified the guest who did.

/** @import { Details, Post, Query, Reference, Root, Served, SignedPost, Trouble } from "../types.js" */

import { local, site } from "../site.js";
import { Keychain } from "./cipher.js";
import { verifierFor } from "./signature.js";

/** A failure for which the reader is told a plain sentence. */
export class Refusal extends Error {
  /** @param {Trouble} trouble */
  constructor(trouble) {
    super(trouble);
    this.trouble = trouble;
  }
}

/**
 * The id goes to the edge, which filters by it. The key itself goes nowhere.
 * @param {string} endpoint
 * @param {Record<string, string | undefined>} query
 */
async function get(endpoint, query) {
  const url = local(endpoint);
  for (const [name, value] of Object.entries(query)) {
    if (value && site.hasEdge) url.searchParams.append(name, value);
  }
  const response = await fetch(url, { cache: "no-cache" });
  if (!response.ok) throw new Refusal("unreachable");
  return response.json();
}

export class Profile {
  /** Called when something is left out because it was altered. */
  onForgery = () => {};

  #reader;
  #root;
  #keychain;
  #isSigned;

  /**
   * @param {string} link `<key id>.<key>`
   * @param {string} [pinned] the profile key of earlier visits
   */
  static async open(link, pinned) {
    const dot = link.lastIndexOf(".");
    const reader = link.slice(0, dot);
    /** @type {Root} */
    const root = await get("spxp.json", { reader });
    const key = root.publicKey?.x ?? site.publicKey.x;
    if (pinned && key !== pinned) throw new Refusal("key_changed");
    const isSigned = await verifierFor(key);
    if (!(await isSigned(root).catch(() => false))) throw new Refusal("not_genuine");

    const keychain = new Keychain(reader, link.slice(dot + 1));
    const graph = await get(root.keysEndpoint, { reader });
    const opensAny = await keychain.unlock(graph).catch(() => {
      throw new Refusal("link_cut_off");
    });
    if (!opensAny) throw new Refusal("link_ended");
    return new Profile(reader, root, keychain, isSigned);
  }

  /**
   * @param {string} reader
   * @param {Root} root
   * @param {Keychain} keychain
   * @param {(object: Served) => Promise<boolean>} isSigned
   */
  constructor(reader, root, keychain, isSigned) {
    this.key = root.publicKey?.x ?? site.publicKey.x;
    this.name = root.name;
    this.#reader = reader;
    this.#root = root;
    this.#keychain = keychain;
    this.#isSigned = isSigned;
  }

  /** @returns {Promise<Details>} */
  async privateDetails() {
    return Object.assign({}, ...(await this.#open(this.#root)));
  }

  /** @returns {Promise<Reference[]>} */
  async privateFriends() {
    const friends = await get(this.#root.friendsEndpoint, { reader: this.#reader });
    if (!(await this.#accept(friends))) return [];
    return (await this.#open(friends)).flatMap((part) => part.data ?? []);
  }

  /**
   * @param {Query} query a static host ignores it
   * @returns {Promise<{ data: (Served & { seqts: string })[], more: boolean }>}
   */
  page(query) {
    return get(this.#root.postsEndpoint, { reader: this.#reader, ...query });
  }

  /** @param {string} id of a post or an album */
  threadTags(id) {
    return this.#keychain.threadTags(id);
  }

  /**
   * A post of ours is one part, public or private. Merging parts would let a host splice two.
   * @param {Served & { seqts: string }} served
   * @param {(unverified: SignedPost) => boolean} isWanted spares the check of one that is passed over
   * @returns {Promise<Post | undefined>}
   */
  async post(served, isWanted) {
    const { seqts } = served;
    const isPrivate = !served.signature;
    const signed = isPrivate ? (await this.#decrypt(served))[0] : served;
    if (!signed) return undefined;
    if (typeof signed.signature?.key !== "object") {
      const own = /** @type {Served & SignedPost} */ (signed);
      const isShown = own.signpost && isWanted(own) && (await this.#accept(signed));
      return isShown ? { ...own, seqts, isPrivate, signed } : undefined;
    }
    // Any contact can send a forgery. It is left out, and is no reason to alarm the reader.
    const { asPost, isGenuine } = await import("./guest.js");
    try {
      const post = await asPost(signed, seqts);
      const isShown = isWanted(post) && (await isGenuine(signed, this.#isSigned));
      return isShown ? { ...post, seqts, isPrivate, signed } : undefined;
    } catch {
      return undefined;
    }
  }

  /**
   * The private blocks of `object` that are for this reader, and that the profile key signed.
   * @param {Served} object
   * @returns {Promise<any[]>}
   */
  async #open(object) {
    const parts = [];
    for (const part of await this.#decrypt(object)) if (await this.#accept(part)) parts.push(part);
    return parts;
  }

  /**
   * The private blocks of `object` that are for this reader.
   * @param {Served} object
   * @returns {Promise<Served[]>}
   */
  async #decrypt(object) {
    const parts = [];
    for (const block of object.private ?? []) {
      // Only what guests wrote has an aad.
      const isGuests = typeof block === "object" && Boolean(block.aad);
      const opened = await this.#keychain.open(block).catch(() => {
        if (!isGuests) this.onForgery();
      });
      // 12.2: the aad binds a block to its signature, so that it cannot be wrapped anew.
      if (opened && (!opened.aad || opened.aad === opened.value?.signature?.aad)) {
        parts.push(opened.value);
      }
    }
    return parts;
  }

  /**
   * Whether the profile key itself signed `part`.
   * @param {Served} part
   */
  async #accept(part) {
    try {
      // A delegate's signature may be genuine, but is not enough to put HTML on this page.
      if (typeof part.signature?.key === "object") return false;
      if (await this.#isSigned(part)) return true;
    } catch {
      // A signature that cannot be checked counts as forged.
    }
    this.onForgery();
    return false;
  }
}
