// Private blocks (SPXP 12.2), wrapped keys (13) and encrypted files (8): all are AES-256-GCM.

/** @import { Bytes, Jwe, KeyGraph } from "../types.js" */

/** @param {string} text */
export const utf8 = (text) => new TextEncoder().encode(text);

/** @param {Bytes} bytes */
const toText = (bytes) => new TextDecoder().decode(bytes);

/** @param {string} text in Base64Url */
export function decode(text) {
  const binary = atob(text.replace(/-/g, "+").replace(/_/g, "/"));
  return Uint8Array.from(binary, (letter) => letter.charCodeAt(0));
}

/** @param {Bytes} bytes */
export function encode(bytes) {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");
}

/** @param {Bytes} bytes */
export const hex = (bytes) =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

/**
 * @param {Bytes} first
 * @param {Bytes} second
 */
export function concat(first, second) {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/**
 * The first eight bytes of a SHA-256, in hex.
 * @param {Bytes} bytes
 */
export async function shortHash(bytes) {
  return hex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes), 0, 8));
}

/**
 * What the edge files a group's comments on a post under. `query.rs` in `protocol/hosting` has the
 * same rule.
 * @param {Bytes} roundKey
 * @param {string} id of the post, or of its album
 */
export const threadTag = (roundKey, id) => shortHash(concat(roundKey, utf8(`thread ${id}`)));

/** @param {string} keyId of a round key */
export const groupOf = (keyId) => keyId.split(".")[0] ?? "";

/**
 * @param {Bytes} secret
 * @param {Bytes} ciphertext
 * @param {{ iv: string, tag: string }} parameters
 */
export async function decrypt(secret, ciphertext, { iv, tag }, authenticated = "") {
  const key = await crypto.subtle.importKey("raw", secret, "AES-GCM", false, ["decrypt"]);
  const mode = { name: "AES-GCM", iv: decode(iv), additionalData: utf8(authenticated) };
  return new Uint8Array(await crypto.subtle.decrypt(mode, key, concat(ciphertext, decode(tag))));
}

/**
 * The ids of the keys that open a block. One that is malformed has none.
 * @param {Jwe} jwe
 * @returns {string[]}
 */
export function keyIdsOf(jwe) {
  try {
    if (typeof jwe !== "string") return jwe.recipients.map(({ header }) => String(header.kid));
    return [String(JSON.parse(toText(decode(jwe.split(".")[0] ?? ""))).kid)];
  } catch {
    return [];
  }
}

/** The reader's own key, and the round keys that it has unwrapped. */
export class Keychain {
  /** @type {Map<string, Bytes>} */
  #keys = new Map();

  /**
   * @param {string} id
   * @param {string} key
   */
  constructor(id, key) {
    this.#keys.set(id, decode(key));
  }

  /** All but the reader's own key, by id. */
  get roundKeys() {
    return new Map([...this.#keys].slice(1));
  }

  /**
   * Unwraps all that the held keys open, directly or in turn.
   * @param {KeyGraph} graph
   * @returns whether there was anything
   */
  async unlock(graph) {
    // Iterating over a map also visits the entries that are added meanwhile.
    for (const id of this.#keys.keys()) {
      const groups = graph[id] ?? graph[groupOf(id)] ?? {};
      for (const [group, rounds] of Object.entries(groups)) {
        for (const [round, wrap] of Object.entries(rounds)) {
          const opened = await this.open(wrap);
          if (opened) this.#keys.set(`${group}.${round}`, decode(opened.value.k));
        }
      }
    }
    return this.#keys.size > 1;
  }

  /**
   * One tag for the public comments on a post, and one for each group's.
   * @param {string} id
   */
  threadTags(id) {
    const keys = [utf8(""), ...this.roundKeys.values()];
    return Promise.all(keys.map((key) => threadTag(key, id)));
  }

  /**
   * @param {Jwe} jwe
   * @returns {Promise<{ value: any, aad?: string } | undefined>} nothing if it is for others
   */
  async open(jwe) {
    if (typeof jwe === "string") {
      const [header = "", , iv = "", ciphertext = "", tag = ""] = jwe.split(".");
      const key = this.#keys.get(JSON.parse(toText(decode(header))).kid);
      const bytes = key && (await decrypt(key, decode(ciphertext), { iv, tag }, header));
      return bytes && { value: JSON.parse(toText(bytes)) };
    }
    for (const { header, encrypted_key } of jwe.recipients) {
      const key = this.#keys.get(header.kid);
      if (!key) continue;
      const contentKey = await decrypt(key, decode(encrypted_key), header);
      const aad = jwe.aad && toText(decode(jwe.aad));
      const attempt = (form = "") =>
        decrypt(contentKey, decode(jwe.ciphertext), jwe, jwe.protected + (form && `.${form}`));
      // RFC 7516 authenticates the encoded aad, and the reference SDK the decoded one.
      const bytes = await attempt(jwe.aad).catch(() => attempt(aad));
      return { value: JSON.parse(toText(bytes)), aad };
    }
    return undefined;
  }
}
