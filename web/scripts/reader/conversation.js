// The place for what is said about a post. The posts come first, so all that fills it loads later.

/** @import { Entry, Memory, Post, Scripts } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { h } from "../dom.js";
import { keepTrying, load } from "../recovery.js";
import { site } from "../site.js";

/** @type {(script: Scripts["reader/thread.js"]) => void} */
let onLoaded;
/** @type {Promise<Scripts["reader/thread.js"]>} */
const loaded = new Promise((resolve) => (onLoaded = resolve));

/**
 * The element with all that is said about `entry`, or about one photo of it. It fills itself.
 * @param {Profile} profile
 * @param {Entry} entry
 * @param {{ said?: Post[], photo?: Post }} options `said` spares fetching the thread
 */
export function conversation(profile, entry, { said, photo }) {
  const element = h("div", { class: "thread", "aria-busy": "true" });
  loaded.then(({ Thread }) => new Thread(element, profile, entry, photo).start(said));
  return element;
}

/**
 * To be called once the first posts show.
 * @param {Profile} profile
 * @param {Memory} memory
 */
export async function fillConversations(profile, memory) {
  const script = await keepTrying(() => load("reader/thread.js"));
  if (!script) return;
  onLoaded(script);
  if (!site.hasEdge) return;
  await keepTrying(async () =>
    (await load("answering/main.js")).startAnswering(profile, memory, script.Thread),
  );
}
