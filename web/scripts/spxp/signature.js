// Signed objects (SPXP 9.1).

/** @import { Bytes, Served } from "../types.js" */

import { load } from "../recovery.js";
import { decode, encode, utf8 } from "./cipher.js";

const UNSIGNED = ["private", "seqts", "signature"];

/**
 * What a signature covers, before its aad.
 * @param {object} object
 */
export const signedText = (object) => canonical(object, UNSIGNED);

/**
 * @param {string} publicKey in Base64Url
 * @returns {Promise<(object: Served) => Promise<boolean>>} whether that key signed an object
 */
export async function verifierFor(publicKey) {
  const verify = await ed25519(decode(publicKey));
  return async (object) => {
    const { sig = "", aad = "" } = object.signature ?? {};
    return verify(decode(sig), utf8(signedText(object) + aad));
  };
}

/**
 * What a comment names a post by.
 * @param {Served} signed
 * @param {string} seqts
 */
export async function hashOf(signed, seqts) {
  const text = canonical({ ...signed, seqts }, ["private"]);
  return encode(new Uint8Array(await crypto.subtle.digest("SHA-512", utf8(text))));
}

/**
 * @param {Bytes} publicKey
 * @returns {Promise<(signature: Bytes, message: Bytes) => Promise<boolean>>}
 */
async function ed25519(publicKey) {
  try {
    const key = await crypto.subtle.importKey("raw", publicKey, "Ed25519", false, ["verify"]);
    return (signature, message) => crypto.subtle.verify("Ed25519", key, signature, message);
  } catch {
    // WebCrypto has had it only since Safari 17 and Chrome 137.
    const { verify } = await load("spxp/ed25519.js");
    return (signature, message) => verify(publicKey, signature, message);
  }
}

/**
 * The form of 9.1.1. Signpost's member names are ASCII, so the default order is the right one.
 * @param {any} value
 * @param {string[]} omit
 * @returns {string}
 */
function canonical(value, omit = []) {
  if (Array.isArray(value)) return `[${value.map((item) => canonical(item)).join()}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const names = Object.keys(value).filter((name) => !omit.includes(name));
  const members = names.sort().map((name) => `${JSON.stringify(name)}:${canonical(value[name])}`);
  return `{${members.join()}}`;
}
