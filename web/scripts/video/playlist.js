// The index of a long video, and the chunks that it vouches for. `playlist.rs` in `protocol/hosting`
// describes the format.

/** @import { Bytes, Chunk, Cipher, Picture, Resource } from "../types.js" */

import { download, Refusal } from "../recovery.js";
import { local } from "../site.js";

const VERSION = 1;
/** What a host or a bucket answers for a file that it does not have. */
const GONE = ["403", "404", "410"];
/** In milliseconds: how long a download may bring nothing. */
const STALLED = 20_000;
/** In seconds. A chunk's picture and sound do not start at quite the same time. */
const SLACK = 0.25;

export class Playlist {
  /** The media type of the chunks, with their codecs. */
  type = "";
  /** @type {Chunk[]} The first is the header, and plays nothing. */
  chunks = [];
  /** @type {number[]} In seconds: when each chunk starts, and then when the last one ends. */
  #starts = [];
  #file;
  #renew;
  #cipher;

  /**
   * @param {Pick<Picture, "full" | "renew">} video
   * @param {Cipher} cipher
   */
  constructor({ full, renew }, cipher) {
    this.#file = full;
    this.#renew = renew;
    this.#cipher = cipher;
  }

  open() {
    return this.#withLatest(() => this.#load());
  }

  /**
   * The clear bytes of a chunk, which are just those that belong at this place.
   * @param {number} place
   * @param {() => boolean} [isWanted] if it no longer is, the download fails
   */
  read(place, isWanted) {
    const { hash } = this.#at(place);
    return this.#withLatest(async () => {
      const bytes = await this.#fetch(this.#at(place).file, isWanted);
      // A page that is not served securely has no cryptography, and only public videos.
      const digest = await crypto.subtle?.digest("SHA-256", bytes);
      if (digest && this.#cipher.hex(new Uint8Array(digest, 0, 16)) !== hash) throw damaged();
      return bytes;
    });
  }

  /** @param {number} place that of a chunk, or the one after the last */
  startOf(place) {
    return this.#starts[place] ?? Infinity;
  }

  /**
   * The place of the chunk from which a player has to start in order to show `time`.
   * @param {number} time in seconds
   */
  entryFor(time) {
    let place = this.chunks.length - 1;
    while (place > 1 && (this.startOf(place) + SLACK > time || this.#at(place).continues)) place--;
    return place;
  }

  /**
   * How many bytes the chunks between two places have.
   * @param {number} [from]
   * @param {number} [to]
   */
  lengthOf(from, to) {
    return this.chunks.slice(from, to).reduce((sum, { length }) => sum + length, 0);
  }

  /** @param {number} place */
  #at(place) {
    const chunk = this.chunks[place];
    if (!chunk) throw damaged();
    return chunk;
  }

  async #load() {
    const lines = new TextDecoder().decode(await this.#fetch(this.#file)).split("\n");
    const [video] = tagged(lines, "#SIGNPOST-VIDEO:");
    if (video?.version > VERSION) throw new Refusal("video_unsupported");
    /** @type {Chunk[]} */
    const chunks = tagged(lines, "#SIGNPOST-CHUNK:");
    const isInPlace = chunks.every(
      ({ place, last }, index) => place === index && last === (index === chunks.length - 1),
    );
    if (!video || chunks.length < 2 || !isInPlace) throw damaged();
    let millis = 0;
    this.#starts = [0, ...chunks.map((chunk) => (millis += chunk.millis) / 1000)];
    this.chunks = chunks;
    this.type = `video/mp4; codecs="${video.codecs}"`;
  }

  /**
   * The removal of a reader gives every chunk another name and key, even while others watch. So
   * before a file is refused, its post is asked where the video is now.
   * @template T
   * @param {() => Promise<T>} attempt
   */
  async #withLatest(attempt) {
    try {
      return await attempt();
    } catch (error) {
      const latest = error instanceof Refusal && (await this.#renew?.())?.full;
      if (!latest) throw error;
      this.#file = latest;
      await this.#load();
      return attempt();
    }
  }

  /**
   * @param {Resource} file
   * @returns {Promise<Bytes>}
   */
  async #fetch(file, isWanted = () => true) {
    const response = await download(local(typeof file === "string" ? file : file.uri)).catch(
      (error) => Promise.reject(GONE.includes(error.message) ? damaged() : error),
    );
    const bytes = await bodyOf(response, isWanted);
    if (typeof file === "string") return bytes;
    const { decode, decrypt } = this.#cipher;
    return decrypt(decode(file.k), bytes, file).catch(() => Promise.reject(damaged()));
  }
}

/**
 * Like `arrayBuffer`, but it gives up on a connection that has gone silent, as after a change of network.
 * @param {Response} response
 * @param {() => boolean} isWanted
 */
async function bodyOf(response, isWanted) {
  const reader = /** @type {ReadableStream<Bytes>} */ (response.body).getReader();
  /** @type {Bytes[]} */
  const parts = [];
  let isGivenUp = false;
  const giveUp = () => {
    isGivenUp = true;
    reader.cancel().catch(() => {});
  };
  for (;;) {
    const timer = setTimeout(giveUp, STALLED);
    const { value } = await reader.read().finally(() => clearTimeout(timer));
    if (!value) break;
    parts.push(value);
    if (!isWanted()) giveUp();
  }
  if (isGivenUp) throw new Error("given up");
  const bytes = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    bytes.set(part, offset);
    offset += part.length;
  }
  return bytes;
}

const damaged = () => new Refusal("video_damaged");

/**
 * @param {string[]} lines
 * @param {string} tag
 */
function tagged(lines, tag) {
  try {
    const own = lines.filter((line) => line.startsWith(tag));
    return own.map((line) => JSON.parse(line.slice(tag.length)));
  } catch {
    throw damaged();
  }
}
