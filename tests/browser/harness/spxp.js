// Just enough of the protocol to make what Signpost never would, for the reader to refuse.

import * as crypto from "node:crypto";

const encode = (data) => Buffer.from(data).toString("base64url");
const decode = (text) => Buffer.from(text, "base64url");

export function newKey(kid) {
  return { ...crypto.generateKeyPairSync("ed25519").privateKey.export({ format: "jwk" }), kid };
}

const without = (object, ...names) =>
  Object.fromEntries(Object.entries(object).filter(([name]) => !names.includes(name)));

export const publicHalf = (key) => without(key, "d");

/** `as` is the key's id, or its certificate. */
export function sign(object, key, { as = key.kid, aad } = {}) {
  const sorted = (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  const text = JSON.stringify(without(object, "signature", "seqts", "private"), sorted);
  const sig = crypto.sign(null, Buffer.from(text + (aad ?? "")), { key, format: "jwk" });
  return { ...object, signature: { key: as, sig: encode(sig), aad } };
}

/** Opens a compact JWE with `k`. */
export function open(jwe, k) {
  const [header, , iv, ciphertext, tag] = jwe.split(".");
  const cipher = crypto.createDecipheriv("aes-256-gcm", decode(k), decode(iv));
  cipher.setAAD(Buffer.from(header)).setAuthTag(decode(tag));
  return JSON.parse(Buffer.concat([cipher.update(decode(ciphertext)), cipher.final()]));
}

function encrypt(key, plaintext, authenticated = "") {
  const iv = crypto.randomBytes(12);
  const cipher = crypto.createCipheriv("aes-256-gcm", key, iv).setAAD(Buffer.from(authenticated));
  const ciphertext = encode(Buffer.concat([cipher.update(plaintext), cipher.final()]));
  return { ciphertext, iv: encode(iv), tag: encode(cipher.getAuthTag()) };
}

/** A general JWE for one round key. */
export function seal(object, { kid, k }, aad) {
  const contentKey = crypto.randomBytes(32);
  const { ciphertext: encrypted_key, ...header } = encrypt(decode(k), contentKey);
  const outer = { protected: encode('{"enc":"A256GCM"}'), aad: aad && encode(aad) };
  return {
    ...outer,
    ...encrypt(contentKey, JSON.stringify(object), Object.values(outer).filter(Boolean).join(".")),
    unprotected: { alg: "A256GCMKW" },
    recipients: [{ encrypted_key, header: { ...header, kid } }],
  };
}

/** The round key of the one group that a link's reader is in. */
export async function roundKey(url, fragment) {
  const [id, key] = fragment.slice("#r=".length).split(".");
  const graph = await (await fetch(`${url}spxp/keys.json?reader=${id}`)).json();
  return open(Object.values(Object.values(graph[id])[0])[0], key);
}
