// A reader who writes: what their card allows, and an answer as an encrypted SPXP post.

/** @import { Answer, Bytes, Card, Content, Post, Scripts, Signer } from "../types.js" */
/** @import { Profile } from "./profile.js" */

import { download, load } from "../recovery.js";
import { local } from "../site.js";
import { encode, groupOf, Keychain, shortHash, threadTag, utf8 } from "./cipher.js";
import { hashOf } from "./signature.js";

export class Writer {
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
    const { card, now } = await (await download(address, { cache: "no-store" })).json();
    this.#calls.setClock(now);
    const opened = card && (await new Keychain(reader, link.slice(reader.length + 1)).open(card));
    this.#card = { groups: [], ...opened?.value };
  }

  /** The name is the one that others see. */
  get author() {
    const name = this.#card.certificate?.signpost?.name ?? "";
    return { name, uri: `urn:signpost:reader:${this.#signer.id}` };
  }

  /** @param {"comment" | "react"} grant */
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
    const grant = content.type === "comment" ? "comment" : "react";
    const token = `signpost:${grant}:${this.#signer.id}:${this.#calls.nonce()}`;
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
  async send(answer) {
    try {
      return await this.#sendWithHeldKey(answer);
    } catch (error) {
      if (!(error instanceof this.#calls.Refused) || error.code !== "other_group") throw error;
      await this.#profile.refresh();
      return this.#sendWithHeldKey(answer);
    }
  }

  /** @param {string} token of an answer, whether or not that has arrived */
  takeBack(token) {
    return this.#calls.call(this.#profile, "take-back", { token });
  }

  /** @param {Answer} answer */
  async #sendWithHeldKey({ token, content, createts, ref, topic, group }) {
    const { call, Refused } = this.#calls;
    const { certificate } = this.#card;
    if (!certificate) throw new Refused(403, { error: "no certificate", code: "not_allowed" });
    // The page said who would read it, so no other group may take the place of this one.
    const [keyId, key] = [...this.#profile.roundKeys].find(([id]) => groupOf(id) === group) ?? [];
    if (!keyId || !key) throw new Refused(409, { error: "no key", code: "other_group" });

    const post = { ...content, author: this.author.uri, createts, ref };
    const signed = await this.#signer.sign(post, { key: certificate, aad: token });
    const { seqts } = await call(this.#profile, "answer", {
      token,
      post: { private: [await seal(signed, keyId, key, token)] },
      on: ref.seqts,
      thread: await threadTag(key, topic),
    });
    return seqts;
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
