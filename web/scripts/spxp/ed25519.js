// Ed25519 (RFC 8032, 5.1) for browsers whose WebCrypto lacks it. Verifying is as strict as dalek's
// `verify_strict`. Signing takes the same steps for every secret, but the time of one step of
// `BigInt` can still depend on its operands.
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

/**
 * 5.1.5.
 * @param {Bytes} seed the private key's 32 bytes
 */
export async function publicKeyOf(seed) {
  return publicPoint(secretScalar(await sha512(seed)));
}

/**
 * 5.1.6.
 * @param {Bytes} seed the private key's 32 bytes
 * @param {Bytes} message
 */
export async function sign(seed, message) {
  const hash = await sha512(seed);
  const s = secretScalar(hash);
  const r = littleEndian(await sha512(hash.subarray(32), message)) % ORDER;
  const commitment = publicPoint(r);
  const k = littleEndian(await sha512(commitment, publicPoint(s), message));
  return concat(commitment, toBytes((r + k * s) % ORDER));
}

/** @param {Bytes} hash of the seed */
function secretScalar(hash) {
  return (BigInt.asUintN(254, littleEndian(hash)) & ~7n) | (1n << 254n);
}

/**
 * The base point times `secret`, compressed as in 5.1.2.
 * @param {bigint} secret
 */
function publicPoint(secret) {
  // Multiples of the order change nothing, but give every secret the same number of bits.
  const scalar = (secret % ORDER) + 8n * ORDER;
  let sum = BASE;
  for (let bit = 254n; bit >= 0n; bit--) {
    const doubled = add(sum, sum);
    const choices = [doubled, add(doubled, BASE)];
    sum = /** @type {Point} */ (choices[Number((scalar >> bit) & 1n)]);
  }
  const [x, y, z] = sum;
  const inverse = power(mod(z), P - 2n);
  return toBytes(mod(y * inverse) | ((mod(x * inverse) & 1n) << 255n));
}

/** @param {Bytes[]} parts */
async function sha512(...parts) {
  return new Uint8Array(await crypto.subtle.digest("SHA-512", parts.reduce(concat)));
}

/** @param {bigint} number */
function toBytes(number) {
  return Uint8Array.from({ length: 32 }, (_, index) =>
    Number((number >> BigInt(8 * index)) & 255n),
  );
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
