// A reader who writes: what their card allows, and what they write as a signed and encrypted SPXP post.

/** @import { Answer, Bytes, Card, Content, Grant, Post, Scripts, Signer } from "../types.js" */
/** @import { Profile } from "./profile.js" */

import { download, load } from "../recovery.js";
import { local } from "../site.js";
import { encode, groupOf, Keychain, shortHash, threadTag, utf8 } from "./cipher.js";
import { hashOf } from "./signature.js";

export class Writer {
  /** @type {number | undefined} Set for someone who may post, once the edge needs a pull. */
  percentFull;

  #profile;
  #calls;
  #signer;
  /** @type {Card} */
  #card = { groups: [] };

  /** @param {Profile} profile */
  static async open(profile) {
    const calls = await load("spxp/calls.js");
    const writer = new Writer(profile, calls, await calls.signerOf(profile.link));
    await writer.fetchCard();
    return writer;
  }

  /**
   * @param {Profile} profile
   * @param {Scripts["spxp/calls.js"]} calls
   * @param {Signer} signer
   */
  constructor(profile, calls, signer) {
    this.#profile = profile;
    this.#calls = calls;
    this.#signer = signer;
  }

  /** The owner can change a card at any time. It also tells the edge's clock. */
  async fetchCard() {
    const { reader, link } = this.#profile;
    const address = local(`spxp/reader/card.json?reader=${encodeURIComponent(reader)}`);
    const { card, now, percent_full } = await (
      await download(address, { cache: "no-store" })
    ).json();
    this.#calls.setClock(now);
    this.percentFull = percent_full;
    const opened = card && (await new Keychain(reader, link.slice(reader.length + 1)).open(card));
    this.#card = { groups: [], ...opened?.value };
  }

  /** The name is the one that others see. */
  get author() {
    const name = this.#card.certificate?.signpost?.name ?? "";
    return { name, uri: `urn:signpost:reader:${this.#signer.id}` };
  }

  /** Set if the link is that of a device of the owner's. */
  get device() {
    return this.#card.certificate?.signpost?.device;
  }

  /** Who a thread shows as the writer. Nobody, for a device, stands for the owner. */
  get shownAuthor() {
    return this.device ? undefined : this.author;
  }

  /** The groups that someone who may post can choose from now, the innermost first. */
  get namedGroups() {
    const { groups, names = {} } = this.#card;
    return groups.flatMap((id) =>
      names[id] && this.#roundKeyOf(id) ? { id, name: names[id] } : [],
    );
  }

  /** @param {string} [token] of a post or an answer */
  wrote(token) {
    return token?.split(":")[2] === this.#signer.id;
  }

  /** @param {Grant} grant */
  newToken(grant) {
    return `signpost:${grant}:${this.#signer.id}:${this.#calls.nonce()}`;
  }

  /** @param {Grant} grant */
  may(grant) {
    return this.#card.certificate?.grant.includes(grant) ?? false;
  }

  /**
   * The groups for which an answer to `post` can be encrypted, the reader's own first. There are
   * none if it is closed. An answer is never public, so strangers see no relative's name.
   * @param {Post} post
   */
  groupsFor(post) {
    if (!post.contribute && !post.guest) return [];
    const held = [...this.#profile.roundKeys.keys()].map(groupOf);
    const audience = post.isPrivate ? post.groups : this.#card.groups;
    const ownFirst = new Set([...this.#card.groups, ...audience]);
    return [...ownFirst].filter((group) => audience.includes(group) && held.includes(group));
  }

  /**
   * A post for someone by name is for a group that has only them in it, and that no card lists.
   * @param {string} group
   */
  isPersonal(group) {
    return !this.#card.groups.includes(group);
  }

  /**
   * Makes all of an answer that has to be the same however often it is sent.
   * @param {Content} content
   * @param {Post} target
   * @param {string} group
   * @returns {Promise<Answer>}
   */
  async prepare(content, target, group) {
    const { seqts, signed, signpost } = target;
    const token = this.newToken(content.type === "comment" ? "comment" : "react");
    return {
      token,
      id: await shortHash(utf8(token)),
      on: signpost.id,
      content,
      createts: this.#calls.timestamp(),
      ref: { seqts, hash: await hashOf(signed, seqts) },
      topic: (signpost.album ?? signpost).id,
      group,
    };
  }

  /**
   * The edge takes a token once, so this is safe to repeat.
   * @param {Answer} answer
   * @returns {Promise<string>} its `seqts`
   */
  send({ token, content, createts, ref, topic, group }) {
    return this.withCurrentKeys(async () => {
      const post = await this.seal(
        await this.sign({ ...content, createts, ref }, token),
        group,
        token,
      );
      const thread = await this.threadTag(topic, group);
      const answer = { token, post, on: ref.seqts, thread };
      return (await this.#calls.call(this.#profile, "answer", answer)).seqts;
    });
  }

  /** @param {string} token of an answer or a post, whether or not that has arrived */
  takeBack(token) {
    return this.#calls.call(this.#profile, "take-back", { token });
  }

  /** @param {{ id: string, thread?: string }} comment anyone's, which only a device may delete */
  deleteComment({ id, thread }) {
    return this.#calls.call(this.#profile, "delete-comment", { id, thread });
  }

  /**
   * Does `attempt`, and once more with new keys if a deploy has changed them.
   * @template T
   * @param {() => Promise<T>} attempt
   */
  async withCurrentKeys(attempt) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof this.#calls.Refused) || error.code !== "other_group") throw error;
      await this.#profile.refresh();
      return attempt();
    }
  }

  /**
   * @param {object} post
   * @param {string} token
   */
  sign(post, token) {
    const { certificate } = this.#card;
    if (!certificate)
      throw new this.#calls.Refused(403, { error: "no certificate", code: "not_allowed" });
    return this.#signer.sign(
      { ...post, author: this.author.uri },
      { key: certificate, aad: token },
    );
  }

  /**
   * @param {object} signed
   * @param {string} group the page said who would read it, so no other may take its place
   * @param {string} token
   */
  async seal(signed, group, token) {
    const [keyId, key] = this.#roundKeyOf(group) ?? [];
    if (!keyId || !key)
      throw new this.#calls.Refused(409, { error: "no key", code: "other_group" });
    return { private: [await seal(signed, keyId, key, token)] };
  }

  /**
   * @param {string} topic the id of a post, or of its album
   * @param {string} [group] without one, the tag is that of the public comments
   */
  threadTag(topic, group) {
    return threadTag(this.#roundKeyOf(group)?.[1] ?? utf8(""), topic);
  }

  /** @param {string} [group] */
  #roundKeyOf(group) {
    return [...this.#profile.roundKeys].find(([id]) => groupOf(id) === group);
  }
}

/**
 * A private block (SPXP 12.2) for one round key.
 * @param {object} signed
 * @param {string} kid
 * @param {Bytes} roundKey
 * @param {string} token
 */
async function seal(signed, kid, roundKey, token) {
  const contentKey = crypto.getRandomValues(new Uint8Array(32));
  const wrapped = await encrypt(roundKey, contentKey);
  const header = encode(utf8('{"enc":"A256GCM"}'));
  const aad = encode(utf8(token));
  return {
    protected: header,
    unprotected: { alg: "A256GCMKW" },
    recipients: [
      { encrypted_key: wrapped.ciphertext, header: { kid, iv: wrapped.iv, tag: wrapped.tag } },
    ],
    aad,
    ...(await encrypt(contentKey, utf8(JSON.stringify(signed)), `${header}.${aad}`)),
  };
}

/**
 * @param {Bytes} secret
 * @param {Bytes} plaintext
 */
async function encrypt(secret, plaintext, authenticated = "") {
  const key = await crypto.subtle.importKey("raw", secret, "AES-GCM", false, ["encrypt"]);
  const iv = crypto.getRandomValues(new Uint8Array(12));
  const mode = { name: "AES-GCM", iv, additionalData: utf8(authenticated) };
  const sealed = new Uint8Array(await crypto.subtle.encrypt(mode, key, plaintext));
  const ciphertext = encode(sealed.subarray(0, plaintext.length));
  return { iv: encode(iv), ciphertext, tag: encode(sealed.subarray(plaintext.length)) };
}
