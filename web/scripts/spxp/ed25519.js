// Ed25519 verification (RFC 8032, 5.1) for browsers whose WebCrypto lacks it. It is as strict as
// dalek's `verify_strict`. It handles no secret, so it need not run in constant time.
// Names of one letter are those of the RFC's formulas.

/** @import { Bytes } from "../types.js" */
/** @typedef {[x: bigint, y: bigint, z: bigint, t: bigint]} Point in extended coordinates */

import { concat } from "./cipher.js";

const P = 2n ** 255n - 19n;
const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;

/** @param {bigint} n */
const mod = (n) => ((n % P) + P) % P;

const D = mod(-121665n * power(121666n, P - 2n));
const ROOT_OF_MINUS_ONE = power(2n, (P - 1n) / 4n);
const BASE = /** @type {Point} */ (decompress(mod(4n * power(5n, P - 2n))));
/** @type {Point} */
const NEUTRAL = [0n, 1n, 1n, 0n];

/** What `ed25519-signing.js` needs. */
export const curve = { P, ORDER, BASE, mod, power, add, sha512, littleEndian };

/**
 * @param {Bytes} publicKey
 * @param {Bytes} signature
 * @param {Bytes} message
 */
export async function verify(publicKey, signature, message) {
  if (publicKey.length !== 32 || signature.length !== 64) return false;
  const commitment = signature.subarray(0, 32);
  const a = decompress(littleEndian(publicKey));
  const r = decompress(littleEndian(commitment));
  const s = littleEndian(signature.subarray(32));
  if (!a || !r || s >= ORDER || hasSmallOrder(a) || hasSmallOrder(r)) return false;

  const k = littleEndian(await sha512(commitment, publicKey, message)) % ORDER;
  return equal(multiply(BASE, s), add(r, multiply(a, k)));
}

/** @param {Bytes[]} parts */
async function sha512(...parts) {
  return new Uint8Array(await crypto.subtle.digest("SHA-512", parts.reduce(concat)));
}

/** @param {Bytes} bytes */
function littleEndian(bytes) {
  return bytes.reduceRight((number, byte) => (number << 8n) | BigInt(byte), 0n);
}

/**
 * @param {bigint} base
 * @param {bigint} exponent
 */
function power(base, exponent) {
  let result = 1n;
  for (; exponent > 0n; exponent >>= 1n, base = (base * base) % P) {
    if (exponent & 1n) result = (result * base) % P;
  }
  return result;
}

/**
 * 5.1.3: the low bits are y, and the highest is the lowest bit of x.
 * @param {bigint} encoded
 * @returns {Point | undefined}
 */
function decompress(encoded) {
  const sign = encoded >> 255n;
  const y = BigInt.asUintN(255, encoded);
  if (y >= P) return undefined;
  const u = mod(y * y - 1n);
  const v = mod(D * y * y + 1n);
  let x = mod(u * v ** 3n * power(mod(u * v ** 7n), (P - 5n) / 8n));
  if (mod(v * x * x) !== u) x = mod(x * ROOT_OF_MINUS_ONE);
  if (mod(v * x * x) !== u || (x === 0n && sign)) return undefined;
  if ((x & 1n) !== sign) x = P - x;
  return [x, y, 1n, mod(x * y)];
}

/**
 * 5.1.4. The formulas are complete, so they also double. Coordinates may come out negative.
 * @param {Point} p
 * @param {Point} q
 * @returns {Point}
 */
function add([x1, y1, z1, t1], [x2, y2, z2, t2]) {
  const a = ((y1 - x1) * (y2 - x2)) % P;
  const b = ((y1 + x1) * (y2 + x2)) % P;
  const c = (2n * D * t1 * t2) % P;
  const d = (2n * z1 * z2) % P;
  const e = b - a;
  const f = d - c;
  const g = d + c;
  const h = b + a;
  return [(e * f) % P, (g * h) % P, (f * g) % P, (e * h) % P];
}

/**
 * @param {Point} point
 * @param {bigint} scalar
 */
function multiply(point, scalar) {
  let sum = NEUTRAL;
  for (; scalar > 0n; scalar >>= 1n, point = add(point, point)) {
    if (scalar & 1n) sum = add(sum, point);
  }
  return sum;
}

/**
 * @param {Point} p
 * @param {Point} q
 */
function equal([x1, y1, z1], [x2, y2, z2]) {
  return mod(x1 * z2 - x2 * z1) === 0n && mod(y1 * z2 - y2 * z1) === 0n;
}

/** @param {Point} point */
function hasSmallOrder(point) {
  return equal(multiply(point, 8n), NEUTRAL);
}
