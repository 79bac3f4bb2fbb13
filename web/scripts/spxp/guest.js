// Posts that a delegate signed (SPXP 9.2 and chapter 15). They are copied into our own shape,
// member by member, so that nothing in them can pass for the owner's markup.

/** @import { Certificate, Served, SignedPost } from "../types.js" */

import { shortHash, utf8 } from "./cipher.js";
import { verifierFor } from "./signature.js";

/** The generator's `pulled.rs` has the same rule. */
const MOST_BACKDATED = 90 * 24 * 60 * 60 * 1000;
const GRANT_FOR = new Map([
  ["text", "post"],
  ["web", "post"],
  ["photo", "post"],
  ["video", "post"],
  ["comment", "comment"],
  ["reaction", "react"],
]);

/** A token names the grants that the roster gave, and the key of a writer who has a link. */
const TOKEN = /^signpost:([a-z+]*):([\da-f]*):[\da-f]{32}$/;
const READER = "urn:signpost:reader:";

/** @param {unknown} value */
const text = (value) => (typeof value === "string" ? value : undefined);

/**
 * Whether a delegate was allowed to sign `part`, and is who it says. The edge takes posts only from
 * keys that the profile itself has certified, so a longer chain counts for nothing.
 * @param {Served} part
 * @param {boolean} isPrivate
 * @param {(object: Served) => Promise<boolean>} isOwners
 */
export async function isGenuine(part, isPrivate, isOwners) {
  const certificate = /** @type {Certificate} */ (part.signature?.key ?? {});
  const { grant, publicKey, signpost } = certificate;
  // A certificate cannot be taken back. The edge asks the owner's roster before it accepts a token,
  // so the token in the aad has the last word. One from an earlier edge names nothing.
  const [, listed, writer] = TOKEN.exec(part.signature?.aad ?? "") ?? [];
  const mayUse = (needed = "") =>
    grant.includes(needed) && (listed?.split("+").includes(needed) ?? true);
  const isNamed = part.author ? part.author === signpost?.uri : mayUse("impersonate");
  const isTokensOwner = writer
    ? (isPrivate || signpost?.device?.public) && part.author === READER + writer
    : !String(part.author).startsWith(READER);
  const isAllowed = isNamed && isTokensOwner && mayUse(GRANT_FOR.get(String(part.type)));
  return isAllowed && (await isOwners(certificate)) && (await verifierFor(publicKey.x))(part);
}

/**
 * Nothing is verified here.
 * @param {Served} part
 * @param {string} seqts
 * @returns {Promise<SignedPost>}
 */
export async function asPost(part, seqts) {
  const { key, aad = "" } = part.signature ?? {};
  const { signpost } = /** @type {Certificate} */ (key);
  const id = await shortHash(utf8(aad));
  const arrived = Date.parse(`${seqts}Z`);
  const stated = Date.parse(`${part.createts}Z`) || arrived;
  const written = new Date(Math.min(arrived, Math.max(stated, arrived - MOST_BACKDATED)));
  const onThisClock = new Date(written.getTime() - written.getTimezoneOffset() * 60_000);
  const target = /** @type {Served | undefined} */ (part.ref);
  return {
    type: String(part.type),
    createts: written.toISOString().slice(0, -1),
    message: text(part.message),
    emoji: text(part.emoji),
    ref: { seqts: text(target?.seqts) ?? "", hash: text(target?.hash) ?? "" },
    // Loading a guest's photo would tell their host who reads here.
    link: [part.link, part.media, part.full, part.small].map(text).find(Boolean),
    // What a device of the owner's writes is shown as the owner's.
    guest: { author: part.author && !signpost?.device ? signpost : undefined },
    signpost: { id, slug: "", day: onThisClock.toISOString().slice(0, 10) },
  };
}
