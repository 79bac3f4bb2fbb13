// One thread as its reader takes part in it: what the edge serves, with what they have written or
// taken back since, and the box below.

/** @import { Answer, Author, Content, Outgoing, Post } from "../types.js" */
/** @import { Thread } from "../reader/thread.js" */
/** @import { Writer } from "../spxp/writer.js" */
/** @import { Arrivals } from "./arrivals.js" */
/** @import { Box } from "./box.js" */
/** @import { Outbox } from "./outbox.js" */
/** @import { Unsent } from "./unsent.js" */

import { button, h } from "../dom.js";
import { words } from "../site.js";
import { isAbout } from "../spxp/timeline.js";

const HEART = "❤️";

/**
 * What all threads of a page share.
 * @typedef {object} Shared
 * @property {Writer} writer
 * @property {Unsent} unsent
 * @property {Outbox} outbox
 * @property {Arrivals} arrivals
 * @property {typeof Box} Box
 */

/**
 * An answer as it will be served.
 * @param {Answer} answer
 * @param {Author} author
 * @param {string} seqts empty until the edge has given it one
 * @returns {Post}
 */
export function asServed({ token, id, on, content, createts, ref, group }, author, seqts = "") {
  const written = new Date(`${createts}Z`);
  const onThisClock = new Date(written.getTime() - written.getTimezoneOffset() * 60_000);
  const signpost = { id, on, slug: "", day: onThisClock.toISOString().slice(0, 10) };
  const signed = { signature: { key: {}, sig: "", aad: token } };
  const privacy = { isPrivate: true, groups: [group] };
  return { ...content, ...privacy, createts, ref, seqts, guest: { author }, signpost, signed };
}

export class Exchange {
  /** @type {Post[]} What it shows, oldest first. */
  said = [];

  #thread;
  #target;
  #shared;
  #box;
  /** Says what is not sent, and why. */
  #troubles = h("div", { class: "unsent", role: "status" });
  /** Drawing anew would take the focus and the selection away, so it waits for this to change. */
  #drawn = "";

  /**
   * @param {Thread} thread
   * @param {Shared} shared
   */
  constructor(thread, shared) {
    this.#thread = thread;
    this.#target = thread.targets[0];
    this.#shared = shared;
    this.#box = new shared.Box({
      toggleHeart: () => this.#toggleHeart(),
      send: (message) => this.#send({ type: "comment", message }),
      keepDraft: (text) => shared.unsent.keepDraft(this.#target.signpost.id, text),
    });
  }

  draw() {
    const ids = this.#thread.targets.map(({ signpost }) => signpost.id);
    const outgoing = this.#shared.unsent.outgoing.filter(({ on }) => ids.includes(on));
    const waiting = outgoing.filter(({ refusal }) => !refusal);
    const delay = waiting.length > 0 && this.#shared.outbox.delay;
    this.said = this.#merge(waiting);
    this.#drawBox();

    const places = this.said.map(({ signpost, seqts }) => signpost.id + seqts);
    const state = JSON.stringify([places, outgoing, delay]);
    if (state === this.#drawn) return;
    this.#drawn = state;
    this.#thread.draw(this.said, (comment) => this.#footerOf(comment));
    const refused = outgoing.flatMap((item) => this.#refusalOf(item) ?? []);
    this.#troubles.replaceChildren(...refused, delay ? h("p", { dir: "auto" }, words[delay]) : "");
    if (!this.#troubles.textContent) this.#troubles.remove();
    else if (this.#box.element.parentNode) this.#box.element.before(this.#troubles);
    else this.#thread.element.append(this.#troubles);
  }

  /** @param {Outgoing[]} waiting */
  #merge(waiting) {
    const { writer, outbox, arrivals } = this.#shared;
    const served = arrivals.update(this.#thread.said, isAbout(this.#thread.targets));
    const own = waiting.flatMap((item) => (item.content ? asServed(item, writer.author) : []));
    const byId = new Map([...own, ...served].map((post) => [post.signpost.id, post]));
    for (const { id, content } of waiting) if (!content) byId.delete(id);
    for (const id of outbox.takenBack) byId.delete(id);
    return [...byId.values()].sort((one, other) => (one.createts < other.createts ? -1 : 1));
  }

  #drawBox() {
    const { writer, unsent, outbox } = this.#shared;
    const { isPrivate, groups, signpost } = this.#target;
    const { element } = this.#box;
    const choices = writer.groupsFor(this.#target);
    const mayReact = writer.may("react");
    const mayComment = writer.may("comment");
    if (!choices.length || outbox.closed.has(signpost.id) || !(mayReact || mayComment)) {
      return element.remove();
    }
    const forSome = choices.length === 1 ? words.seen_by_group : words.seen_by_one_group;
    this.#box.show({
      mayReact,
      mayComment,
      hasHeart: this.#ownHearts().length > 0,
      draft: unsent.draftOn(signpost.id),
      audience: isPrivate && groups.length === 1 ? words.seen_by_all : forSome,
      name: writer.author.name,
    });
    if (!element.parentNode) this.#thread.element.append(element);
  }

  /** @param {Post} comment */
  #footerOf(comment) {
    if (!this.#isOwn(comment)) return undefined;
    const takeBack = () => confirm(words.take_back_sure) && this.#takeBack(comment);
    const state = !comment.seqts && h("span", { dir: "auto" }, words.not_sent_yet);
    return h("p", { class: "own" }, button(words.take_back, takeBack), state);
  }

  /** @param {Outgoing} item */
  #refusalOf(item) {
    const { refusal, content } = item;
    if (!refusal) return undefined;
    const discard = button(words.discard, () => this.#shared.outbox.discard(item));
    return h(
      "div",
      {},
      content && h("p", { class: "said", dir: "auto" }, content.message ?? content.emoji),
      h("p", { dir: "auto" }, words[refusal]),
      h("p", { class: "own" }, discard),
    );
  }

  /** @param {Post} post */
  #isOwn({ guest }) {
    return guest?.author?.uri === this.#shared.writer.author.uri;
  }

  /** There can be several, given on two devices. */
  #ownHearts() {
    const onTarget = this.said.filter(isAbout([this.#target]));
    return onTarget.filter((post) => post.emoji === HEART && this.#isOwn(post));
  }

  async #toggleHeart() {
    const hearts = this.#ownHearts();
    if (!hearts.length) await this.#send({ type: "reaction", emoji: HEART });
    for (const heart of hearts) this.#takeBack(heart);
  }

  /** @param {Content} content */
  async #send(content) {
    const { writer, unsent, outbox } = this.#shared;
    const choices = writer.groupsFor(this.#target);
    // A reply has the audience of what it answers, which is the last comment.
    const last = this.said.filter(({ type }) => type === "comment").pop();
    const group = choices.find((choice) => last?.groups.includes(choice)) ?? choices[0];
    if (!group) return;
    const answer = await writer.prepare(content, this.#target, group);
    if (content.message) unsent.keepDraft(answer.on, "");
    outbox.add(answer);
  }

  /** @param {Post} post */
  #takeBack(post) {
    const target = this.#thread.targets.find((target) => isAbout([target])(post)) ?? this.#target;
    const token = post.signed.signature?.aad ?? "";
    this.#shared.outbox.add({ token, id: post.signpost.id, on: target.signpost.id });
  }
}
