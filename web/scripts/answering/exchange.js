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
import { fill, words } from "../site.js";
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
 * @param {Author | undefined} author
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
  /** @type {Post | undefined} The comment whose group the reader has chosen to answer in. */
  #repliedTo;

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
    const state = JSON.stringify([places, outgoing, delay, this.#repliedTo?.signpost.id]);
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
    const own = waiting.flatMap((item) => (item.content ? asServed(item, writer.shownAuthor) : []));
    const byId = new Map([...own, ...served].map((post) => [post.signpost.id, post]));
    for (const { id, content } of waiting) if (!content) byId.delete(id);
    for (const id of outbox.takenBack) byId.delete(id);
    return [...byId.values()].sort((one, other) => (one.createts < other.createts ? -1 : 1));
  }

  /** The groups that an answer can go to. Unless the reader replies to a comment, it is the first. */
  #choices() {
    const { writer, outbox } = this.#shared;
    return outbox.closed.has(this.#target.signpost.id) ? [] : writer.groupsFor(this.#target);
  }

  /** @param {Post} [comment] */
  #groupOf(comment) {
    return this.#choices().find((choice) => comment?.groups.includes(choice));
  }

  #mayComment() {
    return this.#choices().length > 0 && this.#shared.writer.may("comment");
  }

  #drawBox() {
    const { writer, unsent } = this.#shared;
    const { element } = this.#box;
    const mayReact = this.#choices().length > 0 && writer.may("react");
    const mayComment = this.#mayComment();
    if (!mayReact && !mayComment) return element.remove();
    this.#box.show({
      mayReact,
      mayComment,
      hasHeart: this.#ownHearts().length > 0,
      draft: unsent.draftOn(this.#target.signpost.id),
      audience: this.#audience(),
      name: writer.author.name,
    });
    if (!element.parentNode) this.#thread.element.append(element);
  }

  /** The sentence that says who will see an answer. A browser never learns the name of a group. */
  #audience() {
    const { isPrivate, groups } = this.#target;
    if (isPrivate && groups.length === 1) return words.seen_by_all;
    if (this.#repliedTo && this.#groupOf(this.#repliedTo)) {
      return fill(words.seen_as_reply, { reader: this.#thread.authorOf(this.#repliedTo).name });
    }
    const [usual = "", ...others] = this.#choices();
    const group = this.#shared.writer.namedGroups.find(({ id }) => id === usual)?.name;
    if (group) return fill(words.seen_by_named, { group });
    if (this.#shared.writer.isPersonal(usual)) return words.seen_by_owner;
    return others.length === 0 ? words.seen_by_group : words.seen_by_one_group;
  }

  /** @param {Post} comment */
  #footerOf(comment) {
    if (!this.#isOwn(comment)) {
      const buttons = [this.#replyButton(comment), this.#deleteButton(comment)];
      return buttons.some(Boolean) ? h("p", { class: "actions" }, ...buttons) : undefined;
    }
    const takeBack = () => confirm(words.take_back_sure) && this.#takeBack(comment);
    const state = !comment.seqts && h("span", { dir: "auto" }, words.not_sent_yet);
    return h("p", { class: "actions" }, button(words.take_back, takeBack), state);
  }

  /**
   * A reply has the audience of what it answers. That makes a difference only to a reader who sees
   * the comments of several groups here.
   * @param {Post} comment
   */
  #replyButton(comment) {
    if (this.#choices().length < 2 || !this.#groupOf(comment) || !this.#mayComment()) return;
    const isChosen = comment.signpost.id === this.#repliedTo?.signpost.id;
    const choose = () => {
      this.#repliedTo = isChosen ? undefined : comment;
      this.draw();
      this.#box.focus();
    };
    return button(words.reply, choose, { "aria-pressed": String(isChosen) });
  }

  /** @param {Post} comment someone else's, which the owner can delete on a device */
  #deleteButton({ signpost: { id }, groups: [group] }) {
    const { writer, outbox } = this.#shared;
    const { signpost } = this.#target;
    const remove = async () => {
      const thread = await writer.threadTag((signpost.album ?? signpost).id, group);
      // It has no token of ours, so its id stands for it in the outbox.
      outbox.add({ token: id, id, on: signpost.id, thread });
    };
    return (
      writer.device && button(words.delete, () => confirm(words.delete_comment_sure) && remove())
    );
  }

  /** @param {Outgoing} item */
  #refusalOf(item) {
    const { refusal, content } = item;
    if (!refusal) return undefined;
    const { unsent, outbox } = this.#shared;
    const edit = () => {
      const { id } = this.#target.signpost;
      unsent.keepDraft(id, `${content?.message}\n${unsent.draftOn(id)}`.trim());
      outbox.discard(item);
      this.#box.focus();
    };
    const actions = [
      content?.message && this.#mayComment() && button(words.edit, edit),
      button(words.discard, () => outbox.discard(item)),
    ];
    return h(
      "div",
      {},
      content && h("p", { class: "said", dir: "auto" }, content.message ?? content.emoji),
      h("p", { dir: "auto" }, words[refusal]),
      h("p", { class: "actions" }, ...actions),
    );
  }

  /** @param {Post} post */
  #isOwn({ signed }) {
    return this.#shared.writer.wrote(signed.signature?.aad);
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
    const group = this.#groupOf(this.#repliedTo) ?? this.#choices()[0];
    if (!group) return;
    const answer = await writer.prepare(content, this.#target, group);
    if (content.message) {
      unsent.keepDraft(answer.on, "");
      this.#repliedTo = undefined;
    }
    outbox.add(answer);
  }

  /** @param {Post} post */
  #takeBack(post) {
    const target = this.#thread.targets.find((target) => isAbout([target])(post)) ?? this.#target;
    const token = post.signed.signature?.aad ?? "";
    this.#shared.outbox.add({ token, id: post.signpost.id, on: target.signpost.id });
  }
}
