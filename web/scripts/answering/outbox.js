// Sends what waits, in order, until the edge has taken or refused it. An answer keeps its token
// from the first attempt on, so it appears once even if two tabs send it.

/** @import { Answer, Outgoing, Phrase } from "../types.js" */
/** @import { Refused } from "../spxp/calls.js" */
/** @import { Writer } from "../spxp/writer.js" */
/** @import { Unsent } from "./unsent.js" */

import { keepTrying, tryNow } from "../recovery.js";

/** In milliseconds: how long a reader who is past their limit waits before the next attempt. */
const PAST_LIMIT = 10 * 60_000;

/** @type {Record<string, Phrase | undefined>} What the page says for each code of a refusal. */
const REASONS = {
  unknown_reader: "not_sent_ended",
  not_allowed: "not_sent_forbidden",
  closed: "not_sent_closed",
  no_post: "not_sent_changed",
  other_group: "not_sent_changed",
};

export class Outbox {
  /** Called whenever what the page should show has changed. */
  onChange = () => {};
  /** @type {(answer: Answer, seqts: string) => void} */
  onSent = () => {};
  /** @type {Phrase | undefined} Why sending is held up. */
  delay;
  /** @type {Set<string>} The ids of the answers that were taken back while this page was open. */
  takenBack = new Set();
  /** @type {Set<string>} The ids of the posts that were closed while this page was open. */
  closed = new Set();

  #writer;
  #unsent;
  #isSending = false;

  /**
   * @param {Writer} writer
   * @param {Unsent} unsent
   */
  constructor(writer, unsent) {
    this.#writer = writer;
    this.#unsent = unsent;
  }

  /** @param {Outgoing} item taking an answer back replaces it, if it is still waiting */
  add(item) {
    this.#unsent.replace(item.token, item);
    this.onChange();
    tryNow();
    this.sendAll();
  }

  /** @param {Outgoing} item one that was refused */
  discard(item) {
    this.#unsent.replace(item.token);
    this.onChange();
  }

  async sendAll() {
    if (this.#isSending) return;
    this.#isSending = true;
    const onFailure = () => this.#setDelay("waiting_for_connection");
    while (this.#next()) await keepTrying(() => this.#sendNext(), { onFailure });
    this.#isSending = false;
    this.#setDelay(undefined);
  }

  #next() {
    return this.#unsent.outgoing.find((item) => !item.refusal);
  }

  /** @param {Phrase | undefined} delay */
  #setDelay(delay) {
    this.delay = delay;
    this.onChange();
  }

  async #sendNext() {
    const item = this.#next();
    if (!item) return;
    try {
      if (item.content) {
        this.onSent(item, await this.#writer.send(item));
      } else {
        await (item.thread ? this.#writer.deleteComment(item) : this.#writer.takeBack(item.token));
        this.takenBack.add(item.id);
      }
      this.#settle(item);
    } catch (error) {
      const { status, code = "" } = /** @type {Partial<Refused>} */ (error);
      if (!status || code === "clock" || code === "replay") throw error;
      if (status === 429) {
        this.#setDelay("waiting_for_limit");
        await new Promise((resolve) => setTimeout(resolve, PAST_LIMIT));
      } else {
        await this.#refuse(item, code);
      }
    }
    this.#setDelay(undefined);
  }

  /**
   * The words stay, with the reason, until the reader discards them.
   * @param {Outgoing} item
   * @param {string} code
   */
  async #refuse(item, code) {
    if (code === "closed") this.closed.add(item.on);
    if (code === "not_allowed" || code === "unknown_reader") await this.#writer.fetchCard();
    this.#settle(item, { ...item, refusal: REASONS[code] ?? "not_sent" });
  }

  /**
   * @param {Outgoing} item
   * @param {Outgoing} [next]
   */
  #settle(item, next) {
    const waiting = this.#unsent.outgoing.find(({ token }) => token === item.token);
    // If the answer was taken back while it was on its way, that still has to be sent.
    if (waiting?.content?.type === item.content?.type) this.#unsent.replace(item.token, next);
  }
}
