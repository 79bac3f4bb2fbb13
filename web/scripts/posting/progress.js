// One post on its way: it is sent until the edge has taken or refused it, and the page says how far it is.

/** @import { Phrase, QueuedPost } from "../types.js" */
/** @import { Refused } from "../spxp/calls.js" */
/** @import { Publisher } from "./publisher.js" */

import { button, h } from "../dom.js";
import { keepTrying, tryNow } from "../recovery.js";
import { words } from "../site.js";

/** @type {Record<string, Phrase | undefined>} What the page says for each code of a refusal. */
const REASONS = {
  unknown_reader: "not_sent_ended",
  not_allowed: "not_sent_forbidden",
  other_group: "not_sent_forbidden",
  no_post: "not_sent_changed",
  limit: "waiting_for_limit",
  full: "site_full",
};
/** The next attempt mends these. */
const PASSING = ["clock", "replay", "incomplete"];

/**
 * @param {unknown} error
 * @returns {Phrase | undefined} nothing if it may be only the connection
 */
export function reasonFor(error) {
  const { status, code = "" } = /** @type {Partial<Refused>} */ (error);
  if (!status || status === 408 || PASSING.includes(code)) return undefined;
  return REASONS[code] ?? "not_sent";
}

/**
 * Shows the progress of `post` in `place`.
 * @param {HTMLElement} place
 * @param {Publisher} publisher
 * @param {QueuedPost} post
 * @param {boolean} isStored whether it outlasts the page
 * @returns {Promise<boolean>} `true` once it is posted, and `false` if its writer discards it
 */
export function showSending(place, publisher, post, isStored) {
  return new Promise((resolve) => {
    let isDiscarded = false;
    const bar = h("progress", { "aria-label": words.posting });
    const status = h("p", { role: "status", dir: "auto" });
    const again = button(words.try_again, send, { class: "primary" });
    const discard = () => {
      isDiscarded = confirm(words.discard_sure);
      if (!isDiscarded) return;
      tryNow();
      resolve(false);
    };
    const text = post.text && h("p", { class: "said", dir: "auto" }, post.text);
    const buttons = h("p", { class: "buttons" }, again, button(words.discard, discard));
    place.replaceChildren(h("div", { class: "sending" }, text, bar, status, buttons));

    const advice = isStored ? words.posting_resumes : words.posting_keep_open;
    const isWanted = () => !isDiscarded;
    const onFailure = () => (status.textContent = words.waiting_for_connection);
    const onProgress = (/** @type {number} */ share) => {
      bar.value = share;
      const line = `${words.posting} ${advice}`;
      // A screen reader would say it again for each piece.
      if (status.textContent !== line) status.textContent = line;
    };
    const attempt = () =>
      publisher.send(post, onProgress, isWanted).catch((error) => {
        const reason = reasonFor(error);
        if (!reason) throw error;
        return reason;
      });

    async function send() {
      again.hidden = true;
      onProgress(bar.value);
      const refusal = await keepTrying(attempt, { onFailure, isWanted });
      if (!refusal) return resolve(true);
      status.textContent = words[refusal];
      again.hidden = false;
    }
    send();
  });
}
