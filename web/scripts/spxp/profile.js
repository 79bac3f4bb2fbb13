// The profile as one reader sees it. Nothing leaves this file unless the profile key signed it,
// or certified the guest who did.

/** @import { Jwe, Page, Post, Query, Reference, Root, Served, SignedPost } from "../types.js" */

import { download, load, Refusal } from "../recovery.js";
import { local, site } from "../site.js";
import { groupOf, Keychain, keyIdsOf } from "./cipher.js";
import { verifierFor } from "./signature.js";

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
  return (await download(url, { cache: "no-cache" })).json();
}

export class Profile {
  /** Called when something is left out because it was altered. */
  onForgery = () => {};
  /** Called, to end the page, when the link turns out to open nothing any more. */
  onRefusal = () => {};
  /** When the keys were fetched. */
  openedAt = Date.now();

  #root;
  #keychain;
  #isSigned;
  /** @type {Keychain[]} Those of earlier rounds, for the posts that were fetched back then. */
  #formerKeychains = [];
  /** @type {Set<string>} The ids for whose sake the keys have been fetched, each only once. */
  #askedFor = new Set();
  /** @type {Promise<void> | undefined} */
  #refreshing;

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
    return new Profile(link, root, keychain, isSigned);
  }

  /**
   * @param {string} link
   * @param {Root} root
   * @param {Keychain} keychain
   * @param {(object: Served) => Promise<boolean>} isSigned
   */
  constructor(link, root, keychain, isSigned) {
    this.key = root.publicKey?.x ?? site.publicKey.x;
    this.name = root.name;
    this.link = link;
    this.reader = link.slice(0, link.lastIndexOf("."));
    this.#root = root;
    this.#keychain = keychain;
    this.#isSigned = isSigned;
  }

  /** The current keys of the reader's groups, by id. */
  get roundKeys() {
    return this.#keychain.roundKeys;
  }

  /** Fetches the root and the keys anew. A deploy may have changed them while the page was open. */
  refresh() {
    this.#refreshing ??= this.#reopen().finally(() => (this.#refreshing = undefined));
    return this.#refreshing;
  }

  async #reopen() {
    const fresh = await Profile.open(this.link, this.key).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
      this.onRefusal();
      // The page is ending, so whoever waits for the keys has nothing more to do.
      return /** @type {Promise<never>} */ (new Promise(() => {}));
    });
    const isOutdated = [...this.roundKeys.keys()].some((id) => !fresh.roundKeys.has(id));
    if (isOutdated) this.#formerKeychains.push(this.#keychain);
    this.#keychain = fresh.#keychain;
    this.#root = fresh.#root;
    this.openedAt = fresh.openedAt;
  }

  /**
   * The blocks for this reader in the root, or in the document at `path`.
   * @param {string} [path]
   */
  async privateParts(path) {
    return this.#open(path ? await get(path, { reader: this.reader }) : this.#root);
  }

  /** @returns {Promise<Reference[]>} */
  async privateFriends() {
    // Whoever has private friends has a block in the root, so most visits are spared a request.
    if (!this.#root.private?.length) return [];
    const friends = await get(this.#root.friendsEndpoint, { reader: this.reader });
    if (!(await this.accept(friends))) return [];
    return (await this.#open(friends)).flatMap((part) => part.data ?? []);
  }

  /**
   * @param {Query} query
   * @returns {Promise<Page>}
   */
  async page(query) {
    if (!site.hasEdge) return (await load("spxp/static-timeline.js")).page(this, query);
    return get(this.#root.postsEndpoint, { reader: this.reader, ...query });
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
    const groups = isPrivate ? (served.private ?? []).flatMap(keyIdsOf).map(groupOf) : [];
    if (typeof signed.signature?.key !== "object") {
      // All that a guest sends has an aad, whatever key it names, so this raises no alarm.
      const isGuests = signed.signature?.aad && !(await this.#isSigned(signed).catch(() => false));
      if (isGuests) return undefined;
      const own = /** @type {Served & SignedPost} */ (signed);
      const isShown = own.signpost && isWanted(own) && (await this.accept(signed));
      return isShown ? { ...own, seqts, isPrivate, groups, signed } : undefined;
    }
    // Any contact can send a forgery. It is left out, and is no reason to alarm the reader.
    const { asPost, isGenuine } = await load("spxp/guest.js");
    const byLink = signed.signpost ? await load("spxp/link-post.js") : undefined;
    try {
      const post = await asPost(signed, seqts);
      await byLink?.complete(post, signed, groups);
      const isShown = isWanted(post) && (await isGenuine(signed, isPrivate, this.#isSigned));
      return isShown ? { ...post, seqts, isPrivate, groups, signed } : undefined;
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
    for (const part of await this.#decrypt(object)) if (await this.accept(part)) parts.push(part);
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
      let opened = await this.#openBlock(block);
      if (!opened && (await this.#fetchKeysFor(block))) opened = await this.#openBlock(block);
      // 12.2: the aad binds a block to its signature, so that it cannot be wrapped anew.
      if (opened && (!opened.aad || opened.aad === opened.value?.signature?.aad)) {
        parts.push(opened.value);
      }
    }
    return parts;
  }

  /** @param {Jwe} block */
  async #openBlock(block) {
    try {
      for (const keychain of [this.#keychain, ...this.#formerKeychains]) {
        const opened = await keychain.open(block);
        if (opened) return opened;
      }
    } catch {
      // Only what guests wrote has an aad.
      if (typeof block !== "object" || !block.aad) this.onForgery();
    }
    return undefined;
  }

  /**
   * Fetches the keys anew if `block` is for this reader but names none that they hold. An edge
   * sends only such blocks. A static host sends all, so there it has to name one of their groups.
   * @param {Jwe} block
   * @returns whether they were fetched
   */
  async #fetchKeysFor(block) {
    const held = [...this.roundKeys.keys()];
    const named = keyIdsOf(block);
    const isNews = (/** @type {string} */ id) =>
      !this.#askedFor.has(id) && (site.hasEdge || held.map(groupOf).includes(groupOf(id)));
    if (named.some((id) => held.includes(id)) || !named.some(isNews)) return false;
    await this.refresh();
    for (const id of named) this.#askedFor.add(id);
    return true;
  }

  /**
   * Whether the profile key itself signed `part`.
   * @param {Served} part
   */
  async accept(part) {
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
