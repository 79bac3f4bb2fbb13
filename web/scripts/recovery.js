// A phone's connection comes and goes. What fails to load says so, and is asked for again.

/** @import { Scripts, Trouble } from "./types.js" */

import { h, pageSettings } from "./dom.js";
import { words } from "./site.js";

/** In milliseconds. Each pause is twice the one before. */
const FIRST_PAUSE = 2000;
const LONGEST_PAUSE = 30_000;
/** How long an answer may take to begin. */
const STALLED = 30_000;

/** A failure that trying again does not mend, and for which the reader is told a plain sentence. */
export class Refusal extends Error {
  /** @param {Trouble} trouble */
  constructor(trouble) {
    super(trouble);
    this.trouble = trouble;
  }
}

/** @type {Set<() => void>} Each ends one pause. */
const pauses = new Set();

/** @type {Set<unknown>} The attempts that the bar at the foot of the screen stands for. */
const reported = new Set();
const bar = h("p", { class: "unreachable", role: "alert", dir: "auto" });

/** @type {Map<string, number>} How often each script has failed to load. */
const failedLoads = new Map();

/** Ends all pauses. */
export function tryNow() {
  for (const resume of pauses) resume();
}

addEventListener("online", tryNow);
addEventListener("visibilitychange", () => document.hidden || tryNow());

/**
 * A tab that is hidden waits until it is shown again.
 * @param {number} failures how many came before the last one
 * @returns {Promise<void>}
 */
export function pause(failures) {
  return new Promise((resolve) => {
    const length = Math.min(FIRST_PAUSE * 2 ** failures, LONGEST_PAUSE);
    const timer = setTimeout(() => document.hidden || resume(), length);
    function resume() {
      clearTimeout(timer);
      pauses.delete(resume);
      resolve();
    }
    pauses.add(resume);
  });
}

/**
 * Shows the bar for as long as any failure is reported.
 * @param {unknown} failure
 */
export function report(failure) {
  reported.add(failure);
  // The words may be what failed to load.
  bar.textContent = words.unreachable ?? pageSettings.unreachable;
  if (!bar.isConnected) document.body.append(bar);
}

/**
 * Repeats `attempt` until it succeeds, is no longer wanted, or ends in a `Refusal`.
 * @template T
 * @param {() => Promise<T>} attempt
 * @param {{ onFailure?: () => unknown, isWanted?: () => boolean }} options
 */
export async function keepTrying(
  attempt,
  { onFailure = () => report(attempt), isWanted = () => true } = {},
) {
  try {
    for (let failures = 0; isWanted(); failures++) {
      try {
        const result = await attempt();
        // A weak signal comes back without an `online` event, so one success tells the others.
        if (failures) tryNow();
        return result;
      } catch (error) {
        if (error instanceof Refusal) throw error;
      }
      onFailure();
      await pause(failures);
    }
    return undefined;
  } finally {
    reported.delete(attempt);
    if (!reported.size) bar.remove();
  }
}

/**
 * Like `fetch`, but it also fails on a connection that stays silent, and on an error's status,
 * which is then the message.
 * @param {URL | string} address
 * @param {RequestInit} [options]
 */
export async function download(address, options) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), STALLED);
  const request = fetch(address, { ...options, signal: controller.signal });
  const response = await request.finally(() => clearTimeout(timer));
  if (!response.ok) throw new Error(`${response.status}`);
  return response;
}

/**
 * Imports a script on demand. A browser remembers that an address failed until the page is loaded
 * anew, so each new attempt has another. That cannot be done for what the script itself imports,
 * which therefore has to be loaded already.
 * @template {keyof Scripts} Path
 * @param {Path} path
 * @returns {Promise<Scripts[Path]>}
 */
export async function load(path) {
  const failures = failedLoads.get(path) ?? 0;
  try {
    return await import(failures ? `./${path}?again=${failures}` : `./${path}`);
  } catch (error) {
    failedLoads.set(path, failures + 1);
    throw error;
  }
}
