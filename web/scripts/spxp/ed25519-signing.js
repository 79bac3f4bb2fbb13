// Ed25519 signing (RFC 8032, 5.1) for browsers whose WebCrypto lacks it. It takes the same steps for
// every secret, but the time of one step of `BigInt` can still depend on its operands.
// Names of one letter are those of the RFC's formulas.

/** @import { Bytes } from "../types.js" */
/** @import { Point } from "./ed25519.js" */
/** @typedef {typeof import("./ed25519.js").curve} Curve */

import { concat } from "./cipher.js";

/**
 * 5.1.5 and 5.1.6.
 * @param {Curve} curve is handed in, since a script on demand cannot import another
 * @param {Bytes} seed the private key's 32 bytes
 */
export async function signingKey(curve, seed) {
  const { ORDER, sha512, littleEndian } = curve;
  const hash = await sha512(seed);
  const s = (BigInt.asUintN(254, littleEndian(hash)) & ~7n) | (1n << 254n);
  const publicKey = publicPoint(curve, s);

  /** @param {Bytes} message */
  async function sign(message) {
    const r = littleEndian(await sha512(hash.subarray(32), message)) % ORDER;
    const commitment = publicPoint(curve, r);
    const k = littleEndian(await sha512(commitment, publicKey, message));
    return concat(commitment, toBytes((r + k * s) % ORDER));
  }

  return { publicKey, sign };
}

/**
 * The base point times `secret`, compressed as in 5.1.2.
 * @param {Curve} curve
 * @param {bigint} secret
 */
function publicPoint({ P, ORDER, BASE, mod, power, add }, secret) {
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

/** @param {bigint} number */
function toBytes(number) {
  return Uint8Array.from({ length: 32 }, (_, index) =>
    Number((number >> BigInt(8 * index)) & 255n),
  );
}
