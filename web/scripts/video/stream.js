// Feeds the chunks of a long video to a player, through Media Source Extensions.
//
// The browser holds one unbroken run of chunks around the place that is playing. So its memory does
// not grow with the video, and a seek to anywhere else starts a new run.

/** @import { Bytes } from "../types.js" */
/** @import { Playlist } from "./playlist.js" */

import { keepTrying, Refusal } from "../recovery.js";

/** In seconds. Until it plays, only the least is fetched, so that nothing competes with that. */
const AHEAD_AT_FIRST = 1;
const AHEAD = 30;
const BEHIND = 10;
/** In milliseconds. A browser that has not started by then wants more than the least. */
const PATIENCE = 1500;
/** In bytes. It is what counts for a video that was not scaled down. */
const MOST_AHEAD = 24 << 20;
/** In seconds: too little to go on playing with, and enough to spare a key picture in a removal. */
const MOMENT = 0.2;
/** Whatever may give the stream something to do. */
const CHANGES = ["timeupdate", "seeking", "waiting", "play", "playing", "error"];

/** An iPhone has only the second, from iOS 17.1. */
export const Source = window.MediaSource ?? window.ManagedMediaSource;

export class Stream {
  #source = new Source();
  /** For the `src` of the player. */
  address = URL.createObjectURL(this.#source);
  #player;
  #playlist;
  /** The places of the first chunk that is held, and of the one after the last. */
  #first = 1;
  #next = 1;
  #hasHeader = false;
  #isUnderWay = false;
  #isRemoving = false;
  /** Whether the browser has taken something out of the run. */
  #isBroken = false;

  /**
   * @param {HTMLMediaElement} player
   * @param {Playlist} playlist
   */
  constructor(player, playlist) {
    this.#player = player;
    this.#playlist = playlist;
    // An iPhone opens no source that it might have to hand to a television.
    Object.assign(player, { preload: "auto", disableRemotePlayback: true });
    player.addEventListener("playing", () => (this.#isUnderWay = true));
  }

  /**
   * Runs for as long as the player has this source. After a refusal, a seek lets it go on.
   * @param {(refusal?: Refusal) => void} tell is called with nothing when the last one is over
   */
  async run(tell) {
    await nextEvent(this.#source, ["sourceopen"]);
    URL.revokeObjectURL(this.address);
    const buffer = this.#source.addSourceBuffer(this.#playlist.type);
    this.#source.duration = this.#playlist.startOf(this.#playlist.chunks.length);
    // An iPhone that is short of memory takes chunks away by itself.
    buffer.addEventListener("bufferedchange", (event) => {
      const { removedRanges } = /** @type {Event & { removedRanges?: TimeRanges }} */ (event);
      const isStillDue = (/** @type {Range} */ { end }) => end > this.#player.currentTime;
      if (!this.#isRemoving && rangesOf(removedRanges).some(isStillDue)) this.#isBroken = true;
    });
    while (this.#source.readyState !== "closed" || this.#player.error) {
      try {
        await this.#step(buffer);
      } catch (error) {
        tell(error instanceof Refusal ? error : new Refusal("video_unsupported"));
        await nextEvent(this.#player, ["seeking"]);
        tell();
      }
    }
  }

  /** @param {SourceBuffer} buffer */
  async #step(buffer) {
    const playlist = this.#playlist;
    const time = this.#player.currentTime;
    const oldest = playlist.entryFor(time - BEHIND);
    if (this.#player.error) throw new Refusal("video_unsupported");
    if (!this.#hasHeader) {
      this.#hasHeader = await this.#append(buffer, 0);
    } else if (this.#isAstray()) {
      await this.#remove(buffer, Infinity);
      this.#first = this.#next = playlist.entryFor(time);
      this.#isBroken = false;
    } else if (oldest > this.#first) {
      await this.#remove(buffer, playlist.startOf(oldest) - MOMENT);
      this.#first = oldest;
    } else if (this.#needsMore(buffer)) {
      if (await this.#append(buffer, this.#next)) this.#next++;
    } else {
      const isAtTheEnd = this.#next === playlist.chunks.length;
      // It holds all that it may, and picture and sound still do not meet.
      if (!isAtTheEnd && this.#isStarved(buffer)) throw new Refusal("video_unsupported");
      if (isAtTheEnd && this.#source.readyState === "open") this.#source.endOfStream();
      this.#skipGap();
      const isStarting = !this.#isUnderWay && !this.#player.paused;
      const isOverdue = await nextEvent(this.#player, CHANGES, isStarting ? PATIENCE : undefined);
      this.#isUnderWay ||= isOverdue;
    }
  }

  /** Whether the place that is playing has left the run. */
  #isAstray() {
    const entry = this.#playlist.entryFor(this.#player.currentTime);
    return this.#isBroken || entry < this.#first || entry > this.#next;
  }

  /**
   * Whether there is nothing more to play. Only where there is both picture and sound counts.
   * @param {SourceBuffer} buffer
   */
  #isStarved(buffer) {
    return !rangesOf(buffer.buffered).some(({ end }) => end > this.#player.currentTime + MOMENT);
  }

  /** @param {SourceBuffer} buffer */
  #needsMore(buffer) {
    const playlist = this.#playlist;
    const time = this.#player.currentTime;
    const seconds = playlist.startOf(this.#next) - time;
    const held = playlist.chunks.findIndex((_, place) => playlist.startOf(place + 1) > time);
    const hasRoom = playlist.lengthOf(held, this.#next) < MOST_AHEAD;
    const isShort = this.#isStarved(buffer) || (this.#isUnderWay && seconds < AHEAD);
    return (
      this.#next < playlist.chunks.length && (seconds < AHEAD_AT_FIRST || (isShort && hasRoom))
    );
  }

  /** A recording may start a little late, or lack some frames. A browser would wait there for ever. */
  #skipGap() {
    const { buffered, currentTime: time } = this.#player;
    const ranges = rangesOf(buffered);
    const later = ranges.find(({ start }) => start > time);
    if (later && !ranges.some(({ start, end }) => start <= time && time + MOMENT < end)) {
      this.#player.currentTime = later.start + 0.01;
    }
  }

  /**
   * @param {SourceBuffer} buffer
   * @param {number} place
   * @returns whether it is in, which it is not if the viewer has gone elsewhere meanwhile
   */
  async #append(buffer, place) {
    const isWanted = () => this.#player.isConnected && !(place > 0 && this.#isAstray());
    const passOn = (/** @type {unknown} */ error) =>
      isWanted() ? Promise.reject(error) : undefined;
    const attempt = () => this.#playlist.read(place, isWanted).catch(passOn);
    const bytes = await keepTrying(attempt, { isWanted });
    if (bytes && isWanted() && tryToAppend(buffer, bytes)) {
      await nextEvent(buffer, ["updateend"]);
      return true;
    }
    if (!this.#isAstray()) await nextEvent(this.#player, CHANGES);
    return false;
  }

  /**
   * @param {SourceBuffer} buffer
   * @param {number} end in seconds
   */
  async #remove(buffer, end) {
    if (end <= 0) return;
    this.#isRemoving = true;
    buffer.remove(0, end);
    await nextEvent(buffer, ["updateend"]);
    this.#isRemoving = false;
  }
}

/** @typedef {{ start: number, end: number }} Range */

/**
 * @param {TimeRanges | undefined} ranges
 * @returns {Range[]}
 */
function rangesOf(ranges) {
  if (!ranges) return [];
  return Array.from({ length: ranges.length }, (_, index) => ({
    start: ranges.start(index),
    end: ranges.end(index),
  }));
}

/**
 * Starts to append `bytes`, unless the browser is full until more has been played.
 * @param {SourceBuffer} buffer
 * @param {Bytes} bytes
 */
function tryToAppend(buffer, bytes) {
  try {
    buffer.appendBuffer(bytes);
    return true;
  } catch (error) {
    if (error instanceof Error && error.name === "QuotaExceededError") return false;
    throw error;
  }
}

/**
 * @param {EventTarget} target
 * @param {string[]} types
 * @param {number} [patience] in milliseconds
 * @returns {Promise<boolean>} whether that ran out first
 */
function nextEvent(target, types, patience) {
  return new Promise((resolve) => {
    /** @param {Event} [event] */
    const onEvent = (event) => {
      clearTimeout(timer);
      for (const type of types) target.removeEventListener(type, onEvent);
      resolve(!event);
    };
    const timer = patience && setTimeout(() => onEvent(), patience);
    for (const type of types) target.addEventListener(type, onEvent);
  });
}
