// The form for a new post: its text, its photos and clips with their captions, and who sees it.

/** @import { Draft, Phrase, PickedItem } from "../types.js" */

import { button, h } from "../dom.js";
import { fill, words } from "../site.js";

/** In UTF-16 units. With the most photos, encrypted and encoded, the longest still fit into one call. */
const LONGEST_TEXT = "10000";
const LONGEST_CAPTION = "250";
/** The edge has the same two. */
const MOST_ITEMS = 60;
const MOST_BYTES = 200 * 2 ** 20;

/**
 * @typedef {object} Actions
 * @property {(file: File) => Promise<PickedItem | Phrase>} prepare
 * @property {(text: string) => void} keepText
 * @property {(draft: Draft) => Promise<void>} post
 * @property {() => void} close
 */

/** @param {string} text */
export function textField(text) {
  const field = h("textarea", { rows: "4", dir: "auto", maxlength: LONGEST_TEXT });
  return Object.assign(field, { value: text });
}

/** @param {string} caption */
export function captionField(caption) {
  const field = h("input", { type: "text", dir: "auto", maxlength: LONGEST_CAPTION });
  // Enter would post, while the writer only means to go on.
  field.onkeydown = (event) => event.key !== "Enter";
  return Object.assign(field, { value: caption });
}

/**
 * A keyboard can leave half of an emoji behind, which is not valid text. Encoding replaces it.
 * @param {{ value: string }} field
 */
export const valueOf = ({ value }) =>
  new TextDecoder()
    .decode(new TextEncoder().encode(value))
    .replace(/[^\P{Cc}\n]/gu, " ")
    .trim();

export class Form {
  element;

  #actions;
  #text;
  #choices;
  #picker = h("input", { type: "file", multiple: "", accept: "image/*,video/*", class: "unseen" });
  #list = h("ul", { class: "picked" });
  #refusals = h("div", { role: "alert" });
  #status = h("p", { role: "status", dir: "auto" });
  #submit = h("button", { class: "primary" }, words.publish);
  /** @type {Map<PickedItem, HTMLInputElement>} In their order, each with its caption. */
  #items = new Map();
  /** Files are prepared one at a time, since a phone has little memory. */
  #preparing = Promise.resolve();

  /**
   * @param {{ id: string, name: string }[]} audiences
   * @param {string} text from a post that was begun earlier
   * @param {Actions} actions
   */
  constructor(audiences, text, actions) {
    this.#actions = actions;
    this.#text = textField(text);
    this.#text.oninput = () => actions.keepText(this.#text.value);
    this.#picker.onchange = () => this.#addPicked();
    // The writer has to choose, unless there is one group. So nothing is ever public by default.
    const isSettled = audiences.length === 1 && audiences[0]?.id !== "public";
    this.#choices = audiences.map(({ id }) =>
      h("input", { type: "radio", name: "audience", value: id, checked: isSettled && "" }),
    );
    const labels = audiences.map(({ name }, index) =>
      h("label", {}, this.#choices[index], h("bdi", {}, name)),
    );
    this.element = h(
      "form",
      { "aria-label": words.write_post },
      h("label", { class: "field" }, words.post_text, this.#text),
      this.#list,
      this.#refusals,
      h("label", { class: "picker" }, this.#picker, h("span", {}, words.add_media)),
      h("fieldset", {}, h("legend", {}, words.post_for), ...labels),
      this.#status,
      h("p", { class: "buttons" }, this.#submit, button(words.cancel, actions.close)),
    );
    this.element.onsubmit = (event) => {
      event.preventDefault();
      this.#submit.disabled = true;
      this.#post().finally(() => (this.#submit.disabled = false));
    };
  }

  focus() {
    this.#text.focus();
  }

  #addPicked() {
    const files = [...(this.#picker.files ?? [])];
    // The same file can then be picked again.
    this.#picker.value = "";
    this.#refusals.replaceChildren();
    this.#preparing = this.#preparing.then(async () => {
      this.#status.textContent = words.preparing;
      for (const file of files) await this.#add(file);
      this.#status.textContent = "";
    });
  }

  /** @param {File} file */
  async #add(file) {
    const item =
      this.#items.size < MOST_ITEMS ? await this.#actions.prepare(file) : "post_too_large";
    if (typeof item === "string") return this.#refuse(file, item);
    const all = [...this.#items.keys(), item];
    const bytes = all.reduce((sum, { preview, file }) => sum + preview.size + file.size, 0);
    if (bytes > MOST_BYTES) return this.#refuse(file, "post_too_large");

    const caption = captionField("");
    const src = URL.createObjectURL(item.preview);
    const remove = () => {
      this.#items.delete(item);
      row.remove();
      URL.revokeObjectURL(src);
    };
    const row = h(
      "li",
      { class: item.isClip && "clip" },
      h("img", { src, alt: file.name }),
      h("label", { class: "field" }, words.caption, caption),
      button("✕", remove, { "aria-label": words.remove }),
    );
    this.#items.set(item, caption);
    this.#list.append(row);
  }

  /**
   * @param {File} file
   * @param {Phrase} reason
   */
  #refuse({ name }, reason) {
    // The marks keep a name's direction from turning the sentence around.
    const sentence = fill(words[reason], { file: `\u2068${name}\u2069` });
    this.#refusals.append(h("p", { class: "mistake", dir: "auto" }, sentence));
  }

  async #post() {
    const refused = this.#refusals.childElementCount;
    await this.#preparing;
    // The writer has not yet seen that a file is left out, or has closed the form meanwhile.
    if (this.#refusals.childElementCount > refused || !this.element.isConnected) return;
    const text = valueOf(this.#text);
    const audience = this.#choices.find((choice) => choice.checked)?.value;
    if (!text && !this.#items.size) {
      this.#status.textContent = words.post_empty;
    } else if (!audience) {
      this.#status.textContent = words.choose_audience;
    } else {
      const items = [...this.#items].map(([item, field]) => ({ ...item, caption: valueOf(field) }));
      await this.#actions.post({ text, audience, items });
    }
  }
}
