// The two messages of docs/reference/identify.md.

import assert from "node:assert/strict";
import { multiaddr } from "@multiformats/multiaddr";
import { ed25519 } from "@noble/curves/ed25519.js";
import { base58 } from "@scure/base";
import protobuf from "protobufjs";
import { concat, framed, sha256, u32 } from "./maep.js";

export const { Identify, IdentifyPush } = protobuf.parse(`
  syntax = "proto3";
  message Identify {
    repeated string protocol_version = 1;
    string agent_version = 2;
    bytes public_key = 3;
    repeated bytes listen_addrs = 4;
    bytes observed_addr = 5;
    repeated string protocols = 6;
    int64 signed_time = 7;
    bytes signature = 8;
  }
  message IdentifyPush {
    repeated bytes listen_addrs = 1;
    repeated string protocols = 2;
    int64 signed_time = 3;
    bytes signature = 4;
  }
`).root.nested;

export const encodedKey = (key) => concat([2], framed(key));
export const nodeIdOf = (key) => base58.encode(sha256(encodedKey(key)));

function digest(key, { listenAddrs, protocols, signedTime }) {
  const list = (entries) => concat(u32(entries.length), ...entries.map(framed));
  const time = Buffer.alloc(8);
  time.writeBigInt64BE(BigInt(signedTime));
  return sha256(concat(encodedKey(key), list(listenAddrs), list(protocols), time));
}

/**
 * The fields that both messages have.
 * @param {import("./maep.js").Identity} identity
 * @param {string[]} addresses
 * @param {string[]} protocols
 * @param {number} signedTime
 */
export function signedFields(identity, addresses, protocols, signedTime) {
  const fields = {
    listenAddrs: addresses.map((address) => multiaddr(address).bytes),
    protocols,
    signedTime,
  };
  return { ...fields, signature: identity.sign(digest(identity.key, fields)) };
}

/**
 * Decodes a message, and checks its signature and its time.
 * @param {protobuf.Type} type
 * @param {Buffer} bytes
 * @param {Buffer} key The one that the connection's handshake proved.
 */
export function verified(type, bytes, key) {
  const message = type.toObject(type.decode(bytes), { longs: Number, arrays: true });
  assert.ok(ed25519.verify(message.signature, digest(key, message), key), "bad signature");
  assert.ok(Math.abs(message.signedTime - Date.now() / 1000) < 300, "bad signed_time");
  return {
    ...message,
    addresses: message.listenAddrs.map((address) => multiaddr(address).toString()),
  };
}
