// "Edit" and "Delete" under a post that the reader wrote with this link.

/** @import { Entry, Scripts } from "../types.js" */
/** @import { Writer } from "../spxp/writer.js" */
/** @import { Publisher } from "./publisher.js" */

import { button, h } from "../dom.js";
import { words } from "../site.js";

/**
 * @typedef {object} Tools
 * @property {Writer} writer
 * @property {Publisher} publisher
 * @property {Scripts["posting/form.js"]} fields
 * @property {Scripts["posting/progress.js"]["reasonFor"]} reasonFor
 */

export class OwnPost {
  element = h("div", { class: "posting own" });

  #entry;
  #tools;
  #status = h("p", { role: "status", dir: "auto" });

  /**
   * @param {Entry} entry
   * @param {Tools} tools
   */
  constructor(entry, tools) {
    this.#entry = entry;
    this.#tools = tools;
    this.#showButtons();
  }

  #showButtons() {
    // A title shows that the owner has worked on it, and a correction would undo that.
    const mayCorrect = this.#tools.writer.may("post") && !this.#entry[0].signpost.title;
    const edit = mayCorrect && button(words.edit, () => this.#showForm());
    const remove = button(words.delete, () => confirm(words.delete_post_sure) && this.#delete());
    this.#status.textContent = "";
    this.element.replaceChildren(h("p", { class: "links" }, edit, remove), this.#status);
  }

  #showForm() {
    const { textField, captionField, valueOf } = this.#tools.fields;
    const [{ type, message = "" }] = this.#entry;
    const text = Object.assign(textField(message), { required: type === "text" });
    const captions = this.#entry.map(({ signpost }) => captionField(signpost.alt ?? ""));
    const labels = captions.map((field, index) =>
      h("label", { class: "field" }, `${words.caption} ${index + 1}`, field),
    );
    const save = h("button", { class: "primary" }, words.save_changes);
    const form = h(
      "form",
      {},
      h("label", { class: "field" }, words.post_text, text),
      ...(type === "text" ? [] : labels),
      this.#status,
      h(
        "p",
        { class: "buttons" },
        save,
        button(words.cancel, () => this.#showButtons()),
      ),
    );
    form.onsubmit = async (event) => {
      event.preventDefault();
      if (type === "text" && !valueOf(text)) return text.focus();
      save.disabled = true;
      const sent = this.#tools.publisher.correct(this.#entry, valueOf(text), captions.map(valueOf));
      if (await this.#succeeds(sent)) location.reload();
      save.disabled = false;
    };
    this.element.replaceChildren(form);
    text.focus();
  }

  async #delete() {
    const sent = this.#tools.writer.takeBack(this.#entry[0].signpost.token ?? "");
    if (await this.#succeeds(sent)) this.element.closest("article")?.remove();
  }

  /** @param {Promise<unknown>} call */
  async #succeeds(call) {
    try {
      await call;
      return true;
    } catch (error) {
      const reason = this.#tools.reasonFor(error);
      // Nothing is queued here, so the words for a limit would promise too much.
      this.#status.textContent =
        words[reason && reason !== "waiting_for_limit" ? reason : "notify_failed"];
      return false;
    }
  }
}
