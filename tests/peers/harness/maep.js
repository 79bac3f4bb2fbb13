// Identities, sessions and envelopes, as docs/reference/maep.md defines them.

import assert from "node:assert/strict";
import * as crypto from "node:crypto";
import { ed25519, x25519 } from "@noble/curves/ed25519.js";
import { base58 } from "@scure/base";

const CIPHER = "chacha20-poly1305";
const ENVELOPE = "maep-envelope-v2";
const CARD = "maep-contact-card-v1";
const SIGNED_PREKEY = "maep-signed-prekey-v2";

export const concat = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const sha256 = (bytes) => crypto.hash("sha256", bytes, "buffer");
const encode = (bytes) => Buffer.from(bytes).toString("base64url");
const decode = (text) => Buffer.from(text, "base64url");
const prekeyId = (key) => sha256(key).toString("hex", 0, 8);
const sessionId = (ek) => `s_${sha256(ek).toString("hex", 0, 16)}`;
const now = () => new Date().toISOString();
const dh = x25519.getSharedSecret;
const hkdf = (...inputs) => Buffer.from(crypto.hkdfSync("sha256", ...inputs));
const firstRootKey = (...secrets) =>
  hkdf(concat(Buffer.alloc(32, 0xff), ...secrets), Buffer.alloc(32), "maep-x3dh-v2", 32);

/** Four bytes, big-endian. */
export function u32(number) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(number);
  return bytes;
}

/** Bytes or text, behind their length. */
export const framed = (bytes) => concat(u32(Buffer.byteLength(bytes)), bytes);

/** RFC 8785, for which JavaScript's own order and escapes are the definition. */
function jcs(value) {
  if (Array.isArray(value)) return `[${value.map(jcs)}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const names = Object.keys(value).sort();
  return `{${names.map((name) => `${JSON.stringify(name)}:${jcs(value[name])}`)}}`;
}

function assertSigned(key, domain, bytes, sig) {
  assert.ok(ed25519.verify(decode(sig), concat(domain, "\n", bytes), key), `bad ${domain}`);
}

/** The peer id of an Ed25519 key. */
export const peerIdOf = (key) => base58.encode(concat([0, 0x24, 8, 1, 0x12, 0x20], key));

/** The Ed25519 key in a peer id. */
export const keyOfPeerId = (peerId) => Buffer.from(base58.decode(peerId).subarray(6));

/** Checks that an object is signed by its `from_peer_id`, and gives it. */
export function verified(domain, { sig, ...members }) {
  assertSigned(keyOfPeerId(members.from_peer_id), domain, jcs(members), sig);
  return members;
}

/** Checks a card, and gives its Ed25519 key. */
export function keyOfCard({ payload, sig }) {
  const key = decode(payload.identity_pub_ed25519);
  assertSigned(key, CARD, jcs(payload), sig);
  assert.equal(payload.peer_id, peerIdOf(key));
  return key;
}

function uuid7() {
  const time = Date.now().toString(16).padStart(12, "0");
  return `${time.slice(0, 8)}-${time.slice(8)}-7${crypto.randomUUID().slice(15)}`;
}

/** A JSON-RPC request with a new id. */
export const request = (method, params = {}) => ({ jsonrpc: "2.0", id: uuid7(), method, params });

/** The request that carries a chat message. */
export function chat(text) {
  const payload = { message_id: uuid7(), text, sent_at: now(), session_id: uuid7() };
  return request("agent.data.push", {
    topic: "chat.message",
    content_type: "application/json",
    idempotency_key: payload.message_id,
    payload_base64: encode(JSON.stringify(payload)),
  });
}

/** An Ed25519 key with a signed prekey. */
export class Identity {
  seed = crypto.randomBytes(32);
  key = Buffer.from(ed25519.getPublicKey(this.seed));
  peerId = peerIdOf(this.key);
  prekey = x25519.keygen();

  /** @param {Uint8Array} bytes */
  sign(bytes) {
    return ed25519.sign(bytes, this.seed);
  }

  #sig(domain, bytes) {
    return encode(this.sign(concat(domain, "\n", bytes)));
  }

  /** Its prekeys, for a hello. */
  bundle() {
    const key = this.prekey.publicKey;
    return { spk: { key: encode(key), sig: this.#sig(SIGNED_PREKEY, key) } };
  }

  /** A card with no address, so that only identify tells where it is. */
  card(more = {}) {
    const payload = {
      version: 1,
      node_uuid: uuid7(),
      peer_id: this.peerId,
      identity_pub_ed25519: encode(this.key),
      addresses: [],
      min_supported_protocol: 2,
      max_supported_protocol: 2,
      issued_at: now(),
      ...more,
    };
    const sig = this.#sig(CARD, jcs(payload));
    return { payload, sig_alg: "ed25519", sig_format: "jcs-rfc8785-detached", sig };
  }

  /** Completes and signs an envelope. */
  envelope(members) {
    const common = { v: 2, msg_id: uuid7(), from_peer_id: this.peerId, created_at: now() };
    return this.signed(ENVELOPE, { ...common, ttl_sec: 600, ...members });
  }

  /** An object with its signature. */
  signed(domain, members) {
    return { ...members, sig: this.#sig(domain, jcs(members)) };
  }
}

class Chain {
  length = 0;

  constructor(key) {
    this.key = key;
  }

  nextMessageKey() {
    const step = (byte) => crypto.createHmac("sha256", this.key).update(Buffer.of(byte)).digest();
    const messageKey = step(1);
    this.key = step(2);
    this.length++;
    return messageKey;
  }
}

/** A Double Ratchet for streams, where all comes in order: it keeps no skipped keys. */
export class Session {
  #identity;
  #theirKey;
  #bothKeys;
  #id;
  #root;
  #ratchet;
  #theirRatchet;
  #sending;
  #receiving;
  #previousLength = 0;
  /** What goes with each envelope until the other side has answered. */
  #introduction = {};

  /**
   * Starts a session, as A.
   * @param {Identity} identity
   * @param {Buffer} theirKey Their Ed25519 key.
   * @param {{spk: {key: string, sig: string}}} bundle From their hello.
   */
  static start(identity, theirKey, { spk }) {
    const prekey = decode(spk.key);
    assertSigned(theirKey, SIGNED_PREKEY, prekey, spk.sig);
    const { secretKey, publicKey: ek } = x25519.keygen();
    const session = new Session(identity, theirKey, concat(identity.key, theirKey), ek);
    session.#root = firstRootKey(
      dh(ed25519.utils.toMontgomerySecret(identity.seed), prekey),
      dh(secretKey, ed25519.utils.toMontgomery(theirKey)),
      dh(secretKey, prekey),
    );
    session.#introduction = {
      prekey: { ik: encode(identity.key), ek: encode(ek), spk_id: prekeyId(prekey) },
    };
    session.#theirRatchet = prekey;
    session.#startSending();
    return session;
  }

  /**
   * Joins a session, as B. Its first envelope is still to be opened.
   * @param {Identity} identity
   * @param {{prekey: {ik: string, ek: string, spk_id: string}}} envelope
   */
  static accept(identity, { prekey }) {
    assert.equal(prekey.spk_id, prekeyId(identity.prekey.publicKey));
    const theirKey = decode(prekey.ik);
    const ek = decode(prekey.ek);
    const session = new Session(identity, theirKey, concat(theirKey, identity.key), ek);
    session.#root = firstRootKey(
      dh(identity.prekey.secretKey, ed25519.utils.toMontgomery(theirKey)),
      dh(ed25519.utils.toMontgomerySecret(identity.seed), ek),
      dh(identity.prekey.secretKey, ek),
    );
    session.#ratchet = identity.prekey;
    return session;
  }

  constructor(identity, theirKey, bothKeys, ek) {
    this.#identity = identity;
    this.#theirKey = theirKey;
    this.#bothKeys = bothKeys;
    this.#id = sessionId(ek);
  }

  #rootStep() {
    const secret = dh(this.#ratchet.secretKey, this.#theirRatchet);
    const keys = hkdf(secret, this.#root, "maep-root-v2", 64);
    this.#root = keys.subarray(0, 32);
    return new Chain(keys.subarray(32));
  }

  #startSending() {
    this.#previousLength = this.#sending?.length ?? 0;
    this.#ratchet = x25519.keygen();
    this.#sending = this.#rootStep();
  }

  #associatedData(header) {
    return concat(this.#bothKeys, decode(header.dh), u32(header.pn), u32(header.n));
  }

  /**
   * Gives the signed envelope of a message.
   * @param {object | string} message A string is sealed as it is.
   * @param {object} [members] In place of those of an `rpc_request`.
   */
  seal(message, members) {
    const plaintext = typeof message === "string" ? message : JSON.stringify(message);
    const header = {
      dh: encode(this.#ratchet.publicKey),
      pn: this.#previousLength,
      n: this.#sending.length,
    };
    const nonce = crypto.randomBytes(12);
    const cipher = crypto.createCipheriv(CIPHER, this.#sending.nextMessageKey(), nonce);
    cipher.setAAD(this.#associatedData(header));
    const sealed = concat(nonce, cipher.update(plaintext), cipher.final(), cipher.getAuthTag());
    return this.#identity.envelope({
      to_peer_id: peerIdOf(this.#theirKey),
      kind: "rpc_request",
      session_id: this.#id,
      header,
      ciphertext: encode(sealed),
      ...this.#introduction,
      ...members,
    });
  }

  /** Checks an envelope, and gives the JSON in it. */
  open({ sig, ...envelope }) {
    assert.equal(envelope.session_id, this.#id, `not of this session: ${JSON.stringify(envelope)}`);
    assertSigned(this.#theirKey, ENVELOPE, jcs(envelope), sig);
    assert.equal(envelope.v, 2);
    assert.equal(envelope.from_peer_id, peerIdOf(this.#theirKey));
    assert.equal(envelope.to_peer_id, this.#identity.peerId);
    const { header } = envelope;
    if (!this.#theirRatchet?.equals(decode(header.dh))) {
      assert.equal(header.pn, this.#receiving?.length ?? 0);
      this.#theirRatchet = decode(header.dh);
      this.#receiving = this.#rootStep();
      this.#startSending();
    }
    assert.equal(header.n, this.#receiving.length);
    const sealed = decode(envelope.ciphertext);
    const key = this.#receiving.nextMessageKey();
    const cipher = crypto.createDecipheriv(CIPHER, key, sealed.subarray(0, 12));
    cipher.setAAD(this.#associatedData(header)).setAuthTag(sealed.subarray(-16));
    this.#introduction = {};
    return JSON.parse(concat(cipher.update(sealed.subarray(12, -16)), cipher.final()));
  }
}
