// Signed calls to the edge. The signing key is derived from the link, so the link alone lets its
// holder write from any browser. `calls.rs` in `protocol/hosting` has the same rules.

/** @import { Bytes, Signer } from "../types.js" */
/** @import { Profile } from "./profile.js" */

import { load } from "../recovery.js";
import { local } from "../site.js";
import { concat, decode, encode, hex, shortHash, utf8 } from "./cipher.js";
import { signedText } from "./signature.js";

const KEY_LABEL = "signpost/1/link-signing-key";
/** What stands before the seed in an Ed25519 key's PKCS #8 (RFC 8410), in Base64Url. */
const PKCS8_HEAD = "MC4CAQAwBQYDK2VwBCIEIA";
/** In milliseconds: how long an answer may take. */
const STALLED = 30_000;
/** In bytes a millisecond: a long request may take longer, by what it needs at this speed. */
const SLOWEST = 5;

/** The edge has said no, and has stored nothing. */
export class Refused extends Error {
  /**
   * @param {number} status
   * @param {{ error: string, code?: string }} body
   */
  constructor(status, { error, code }) {
    super(error);
    this.status = status;
    this.code = code;
  }
}

/** In milliseconds: how far the edge's clock is ahead of this one. */
let clockOffset = 0;

/** @param {string} now the edge's timestamp */
export function setClock(now) {
  clockOffset = Date.parse(`${now}Z`) - Date.now() || 0;
}

/** A timestamp by the edge's clock, because that of an old phone is often wrong. */
export function timestamp(millisAgo = 0) {
  return new Date(Date.now() + clockOffset - millisAgo).toISOString().slice(0, -1);
}

export const nonce = () => hex(crypto.getRandomValues(new Uint8Array(16)));

/**
 * Any error but `Refused` leaves it open whether the edge has carried the call out.
 * @param {Profile} profile
 * @param {string} name such as `answer`
 * @param {object} members
 * @returns {Promise<any>} the edge's answer
 */
export async function call(profile, name, members = {}) {
  const path = `spxp/reader/${name}`;
  const signer = await signerOf(profile.link);
  for (let isLast = false; ; isLast = true) {
    const envelope = { call: path, reader: profile.reader, timestamp: timestamp(), nonce: nonce() };
    const signed = JSON.stringify(await signer.sign({ ...members, ...envelope }));
    const { status, body } = await post(local(path), signed, "application/json");
    if (status === 200) return body;
    if (body.code === "clock") setClock(body.now);
    // A browser sends a request again by itself if the connection breaks before the answer.
    if (isLast || !["clock", "replay"].includes(body.code)) throw new Refused(status, body);
  }
}

/**
 * Sends bytes that a signed call has announced. It fails as `call` does.
 * @param {URL} address
 * @param {Bytes} bytes
 */
export async function upload(address, bytes) {
  const { status, body } = await post(address, bytes, "application/octet-stream");
  if (status !== 200) throw new Refused(status, body);
}

/**
 * @param {URL} address
 * @param {string | Bytes} body
 * @param {string} type
 */
async function post(address, body, type) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), STALLED + body.length / SLOWEST);
  try {
    const response = await fetch(address, {
      method: "POST",
      headers: { "Content-Type": type },
      body,
      signal: controller.signal,
    });
    if (response.status >= 500) throw new Error(`${response.status} from ${address.pathname}`);
    // What is not JSON comes from something on the way, such as a hotel's network, and throws.
    return { status: response.status, body: await response.json() };
  } finally {
    clearTimeout(timer);
  }
}

/**
 * @param {string} link `<key id>.<key>`
 * @returns {Promise<Signer>}
 */
export async function signerOf(link) {
  const secret = decode(link.slice(link.lastIndexOf(".") + 1));
  const material = await crypto.subtle.importKey("raw", secret, "HKDF", false, ["deriveBits"]);
  const hkdf = { name: "HKDF", hash: "SHA-256", salt: new Uint8Array(), info: utf8(KEY_LABEL) };
  const seed = new Uint8Array(await crypto.subtle.deriveBits(hkdf, material, 256));
  const { publicKey, sign } = await webCryptoKey(seed).catch(() => fallbackKey(seed));
  const id = await shortHash(publicKey);
  return {
    id,
    async sign(object, { key = id, aad } = {}) {
      const sig = encode(await sign(utf8(signedText(object) + (aad ?? ""))));
      return { ...object, signature: { key, aad, sig } };
    },
  };
}

/** @param {Bytes} seed */
async function webCryptoKey(seed) {
  const pkcs8 = concat(decode(PKCS8_HEAD), seed);
  const key = await crypto.subtle.importKey("pkcs8", pkcs8, "Ed25519", true, ["sign"]);
  const { x } = await crypto.subtle.exportKey("jwk", key);
  if (!x) throw new Error("this WebCrypto does not work out the public key");
  /** @param {Bytes} message */
  const sign = async (message) => new Uint8Array(await crypto.subtle.sign("Ed25519", key, message));
  return { publicKey: decode(x), sign };
}

/** @param {Bytes} seed */
async function fallbackKey(seed) {
  const { curve } = await load("spxp/ed25519.js");
  return (await load("spxp/ed25519-signing.js")).signingKey(curve, seed);
}
