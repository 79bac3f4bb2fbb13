// A post on the wire: its files encrypted and cut into pieces, and its parts signed and sealed.
// `uploads.rs` and `link_posts.rs` in `protocol/hosting` have the same rules.

/** @import { Bytes, Draft, Entry, Part, QueuedFile, QueuedPost, Scripts } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */
/** @import { Writer } from "../spxp/writer.js" */

import { local, site } from "../site.js";
import { encode, hex, shortHash, utf8 } from "../spxp/cipher.js";
import { Timeline } from "../spxp/timeline.js";

export const PUBLIC = "public";

const PIECE_BYTES = 512 * 2 ** 10;
/** How many pieces are on their way at once, while the connection holds. */
const LANES = 3;

export class Publisher {
  #profile;
  #writer;
  #calls;
  /** On a weak signal, pieces that share it would all time out. */
  #lanes = LANES;

  /**
   * @param {Profile} profile
   * @param {Writer} writer
   * @param {Scripts["spxp/calls.js"]} calls
   */
  constructor(profile, writer, calls) {
    this.#profile = profile;
    this.#writer = writer;
    this.#calls = calls;
  }

  /**
   * Makes all of a post that has to be the same however often it is sent.
   * @param {Draft} draft
   * @returns {Promise<QueuedPost>}
   */
  async pack({ text, audience, items }) {
    const token = this.#writer.newToken("post");
    const id = await shortHash(utf8(token));
    /** @type {QueuedFile[]} */
    const files = [];
    /** @type {Part[]} */
    const parts = [];
    for (const { isClip, width, height, caption, preview, file } of items) {
      const packed = [];
      for (const blob of [preview, file]) {
        const uri = `${site.url}spxp/uploads/${id}-${files.length}`;
        const one = await (audience === PUBLIC ? inTheClear : encrypted)(blob, uri);
        files.push({ bytes: one.bytes, pieces: await Promise.all(piecesOf(one.bytes).map(hash)) });
        packed.push(one);
      }
      const [small, full] = packed.map(({ resource }) => resource);
      const content = isClip
        ? { type: "video", preview: small, media: full }
        : { type: "photo", small, full };
      const hashes =
        audience === PUBLIC ? await Promise.all(packed.map(({ bytes }) => hash(bytes))) : undefined;
      parts.push({ content, alt: caption, width: `${width}`, height: `${height}`, hashes });
    }
    if (!parts.length) parts.push({ content: { type: "text" } });
    const { reader } = this.#profile;
    return { id, token, reader, queuedAt: Date.now(), audience, text, parts, files };
  }

  /**
   * Sends what the edge lacks of `post`. The edge takes a token once, so this is safe to repeat.
   * @param {QueuedPost} post
   * @param {(share: number) => void} onProgress
   * @param {() => boolean} isWanted
   */
  async send(post, onProgress, isWanted) {
    const { token, files } = post;
    const announced = files.map(({ bytes, pieces }) => ({ bytes: `${bytes.length}`, pieces }));
    /** @type {{ missing: [number, number][] }} */
    const { missing } = await this.#call("upload", { token, files: announced });
    const total = files.reduce((sum, { pieces }) => sum + pieces.length, 1);
    let arrived = total - 1 - missing.length;
    onProgress(arrived / total);

    const lane = async () => {
      for (let next; isWanted() && (next = missing.shift()); onProgress(++arrived / total)) {
        await this.#sendPiece(post, ...next);
      }
    };
    await Promise.all(Array.from({ length: this.#lanes }, lane)).catch((error) => {
      missing.length = 0;
      this.#lanes = 1;
      throw error;
    });
    if (isWanted()) await this.#sendParts("post", post);
  }

  /**
   * Gives a post of the writer's new words. Its photos, its places and its readers stay.
   * @param {Entry} shown
   * @param {string} text
   * @param {string[]} captions
   */
  async correct([{ createts, signpost }], text, captions) {
    // A deploy may have given its files other addresses since the page was drawn.
    const created = Date.parse(`${createts}Z`);
    const entry = await Timeline.find(this.#profile, (signpost.album ?? signpost).id, created);
    if (entry?.length !== captions.length) {
      throw new this.#calls.Refused(404, { error: "it has changed", code: "no_post" });
    }
    const parts = entry.map(({ type, small, full, preview, media, signpost, signed }, index) => ({
      content: { type, small, full, preview, media },
      alt: captions[index],
      width: signpost.width,
      height: signpost.height,
      hashes: /** @type {Part | undefined} */ (signed.signpost)?.hashes,
    }));
    const post = {
      token: signpost.token ?? "",
      audience: entry[0].groups[0] ?? PUBLIC,
      text,
      parts,
    };
    const places = entry.map(({ seqts }) => seqts);
    await this.#sendParts("correct", { ...post, createts }, { places });
  }

  /**
   * @param {QueuedPost} post
   * @param {number} file
   * @param {number} piece
   */
  #sendPiece({ id, files }, file, piece) {
    const bytes = piecesOf(files[file]?.bytes ?? new Uint8Array())[piece] ?? new Uint8Array();
    const address = local(`spxp/reader/piece?file=${id}-${file}&piece=${piece}`);
    return this.#calls.upload(address, bytes);
  }

  /**
   * @param {string} name of the call
   * @param {Pick<QueuedPost, "token" | "audience" | "text" | "parts"> & { createts?: string }} post
   * @param {object} [more] members of the call
   */
  #sendParts(name, { token, audience, text, parts, createts }, more) {
    return this.#writer.withCurrentKeys(async () => {
      const version = this.#calls.timestamp();
      const sealed = [];
      for (const [index, { content, alt, ...described }] of parts.entries()) {
        const place = { version, audience, index: `${index}`, count: `${parts.length}` };
        const part = {
          ...content,
          message: (index === 0 && text) || undefined,
          createts: createts ?? version,
          signpost: { ...place, ...described, alt: alt || undefined },
        };
        // A member that is undefined must not be signed.
        const signed = await this.#writer.sign(JSON.parse(JSON.stringify(part)), token);
        sealed.push(
          audience === PUBLIC ? signed : await this.#writer.seal(signed, audience, token),
        );
      }
      return this.#call(name, { token, version, parts: sealed, ...more });
    });
  }

  /**
   * @param {string} name
   * @param {object} members
   */
  #call(name, members) {
    return this.#calls.call(this.#profile, name, members);
  }
}

/**
 * @param {Blob} file
 * @param {string} uri
 */
async function inTheClear(file, uri) {
  const extension = file.type === "video/mp4" ? "mp4" : "jpg";
  return { resource: `${uri}.${extension}`, bytes: new Uint8Array(await file.arrayBuffer()) };
}

/**
 * A file under a key of its own (SPXP, chapter 8), which only its post has.
 * @param {Blob} file
 * @param {string} uri
 */
async function encrypted(file, uri) {
  const secret = crypto.getRandomValues(new Uint8Array(32));
  const iv = crypto.getRandomValues(new Uint8Array(12));
  const key = await crypto.subtle.importKey("raw", secret, "AES-GCM", false, ["encrypt"]);
  const mode = { name: "AES-GCM", iv };
  const sealed = new Uint8Array(await crypto.subtle.encrypt(mode, key, await file.arrayBuffer()));
  const tag = encode(sealed.subarray(file.size));
  return {
    resource: { uri, k: encode(secret), iv: encode(iv), tag },
    bytes: sealed.subarray(0, file.size),
  };
}

/** @param {Bytes} bytes */
function piecesOf(bytes) {
  const length = Math.ceil(bytes.length / PIECE_BYTES);
  return Array.from({ length }, (_, index) =>
    bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES),
  );
}

/** @param {Bytes} bytes */
const hash = async (bytes) => hex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
