// Posting, for a device of the owner's and for a partner. Nobody else loads it.

/** @import { Draft, Memory, QueuedPost, Scripts } from "../types.js" */
/** @import { Shared } from "../answering/exchange.js" */
/** @import { Thread } from "../reader/thread.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { home } from "../access.js";
import { button, h, pageSettings } from "../dom.js";
import { keepTrying, load } from "../recovery.js";
import { fill, words } from "../site.js";

/** The text of a new post is kept among the drafts of comments, under this in place of a post's id. */
const NEW_POST = "new";

/** All of it loads at once, since a post is often written where the signal is weak. */
async function loadScripts() {
  const [calls, clips, media, fields, queue, publishing, progress, own] = await Promise.all([
    load("spxp/calls.js"),
    load("posting/clip.js"),
    load("posting/media.js"),
    load("posting/form.js"),
    load("posting/queue.js"),
    load("posting/publisher.js"),
    load("posting/progress.js"),
    load("posting/own-post.js"),
  ]);
  return { calls, clips, media, fields, queue, ...publishing, ...progress, ...own };
}

/**
 * It changes nothing until all has loaded, so after a failure it can be called again.
 * @param {Profile} profile
 * @param {Memory} memory
 * @param {Shared} shared
 * @returns {Promise<(thread: Thread) => void>} what adds to each thread of the page
 */
export async function startPosting(profile, memory, shared) {
  const scripts = await loadScripts();
  const { writer } = shared;
  const publisher = new scripts.Publisher(profile, writer, scripts.calls);
  if (pageSettings.page === "home") {
    const composer = new Composer(scripts, publisher, shared);
    document.querySelector(".toolbar")?.before(composer.element);
    composer.resume(profile.reader);
    if (writer.device) {
      document.documentElement.classList.add("is-owners");
      keepTrying(async () => {
        const list = await (await load("posting/new-comments.js")).newComments(profile, memory);
        composer.element.after(list ?? "");
      });
    }
  }
  const tools = { writer, publisher, fields: scripts.fields, reasonFor: scripts.reasonFor };
  return ({ element, entry, targets }) => {
    // The lightbox has a thread for one photo.
    if (targets !== entry || !writer.wrote(entry[0].signpost.token)) return;
    element.before(new scripts.OwnPost(entry, tools).element);
  };
}

/** The top of the front page: the button "New post", then the form, and then the post on its way. */
class Composer {
  element = h("section", { class: "posting" });

  #scripts;
  #publisher;
  #shared;

  /**
   * @param {Awaited<ReturnType<typeof loadScripts>>} scripts
   * @param {InstanceType<Scripts["posting/publisher.js"]["Publisher"]>} publisher
   * @param {Shared} shared
   */
  constructor(scripts, publisher, shared) {
    this.#scripts = scripts;
    this.#publisher = publisher;
    this.#shared = shared;
  }

  /**
   * Goes on with what an earlier page did not finish.
   * @param {string} reader
   */
  async resume(reader) {
    const [post] = await this.#scripts.queue.all(reader);
    if (post) await this.#send(post, true);
    else this.#showButton();
  }

  #showButton() {
    const { percentFull } = this.#shared.writer;
    const warning = percentFull && fill(words.site_filling, { percent: `${percentFull}` });
    this.element.replaceChildren(
      button(words.write_post, () => this.#showForm(), { class: "primary" }),
      warning ? h("p", { class: "mistake", role: "status", dir: "auto" }, warning) : "",
    );
  }

  #showForm() {
    const { fields, media, clips, PUBLIC } = this.#scripts;
    const { writer, unsent } = this.#shared;
    const everyone = writer.device?.public ? [{ id: PUBLIC, name: words.everyone }] : [];
    const form = new fields.Form([...writer.namedGroups, ...everyone], unsent.draftOn(NEW_POST), {
      prepare: (file) => media.prepare(file, clips),
      keepText: (text) => unsent.keepDraft(NEW_POST, text),
      post: (draft) => this.#post(draft),
      close: () => this.#showButton(),
    });
    this.element.firstChild?.replaceWith(form.element);
    form.focus();
  }

  /** @param {Draft} draft */
  async #post(draft) {
    const post = await this.#publisher.pack(draft);
    const isStored = await this.#scripts.queue.add(post);
    // From here on the queue has the text, and a second copy could be posted twice.
    if (isStored) this.#shared.unsent.keepDraft(NEW_POST, "");
    const sending = this.#send(post, isStored);
    // The form was longer than the progress that takes its place.
    this.element.scrollIntoView({ block: "center" });
    await sending;
  }

  /**
   * @param {QueuedPost} post
   * @param {boolean} isStored
   */
  async #send(post, isStored) {
    const { showSending, queue } = this.#scripts;
    const { outbox, unsent } = this.#shared;
    const isPosted = await showSending(this.element, this.#publisher, post, isStored);
    // The edge may have some of it, or even all. Taking it back frees the room either way.
    if (!isPosted) outbox.add({ token: post.token, id: post.id, on: post.id });
    if (!isStored) unsent.keepDraft(NEW_POST, "");
    await queue.remove(post);
    if (isPosted) location.assign(home);
    else await this.resume(post.reader);
  }
}
