// The heart, the box for a comment, and the line that says who will see them.

import { button, h } from "../dom.js";
import { fill, words } from "../site.js";

/** In UTF-16 units. Encrypted and encoded, the longest still fits into one call. */
const LONGEST_COMMENT = 5000;
const HEART_OUTLINE =
  "M12 20.3C5.5 15.6 2.8 12.4 2.8 8.8a4.8 4.8 0 0 1 9.2-1.9 4.8 4.8 0 0 1 9.2 1.9c0 3.6-2.7 6.8-9.2 11.5z";

/**
 * @typedef {object} Actions
 * @property {() => Promise<void>} toggleHeart
 * @property {(text: string) => Promise<void>} send
 * @property {(text: string) => void} keepDraft
 */

/**
 * @typedef {object} State
 * @property {boolean} mayReact
 * @property {boolean} mayComment
 * @property {boolean} hasHeart
 * @property {string} draft
 * @property {string} audience the sentence that says who will see an answer
 * @property {string} name
 */

let boxes = 0;

export class Box {
  #notice = h("p", { class: "audience", id: `audience-${++boxes}`, dir: "auto" });
  #heart = button(heartIcon(), () => this.#once(this.#actions.toggleHeart), {
    class: "heart",
    "aria-label": words.heart,
    "aria-describedby": this.#notice.id,
  });
  #field = h("textarea", {
    rows: "1",
    placeholder: words.comment,
    "aria-label": words.comment,
    "aria-describedby": this.#notice.id,
  });
  #send = h("button", { class: "send" }, words.send);
  #mistake = h("p", { class: "mistake", role: "alert", dir: "auto" }, words.too_long);
  #actions;
  #isBusy = false;

  element = h(
    "form",
    { class: "answer" },
    h("div", {}, this.#heart, this.#field, this.#send),
    this.#notice,
  );

  /** @param {Actions} actions */
  constructor(actions) {
    this.#actions = actions;
    this.#field.oninput = () => {
      actions.keepDraft(this.#field.value);
      this.#fit();
    };
    // Enter alone starts a new line, as on a phone's keyboard.
    this.#field.onkeydown = ({ key, ctrlKey, metaKey }) => {
      if (key === "Enter" && (ctrlKey || metaKey)) this.#send.click();
    };
    this.element.onsubmit = (event) => {
      event.preventDefault();
      this.#submit();
    };
  }

  /** @param {State} state */
  show({ mayReact, mayComment, hasHeart, draft, audience, name }) {
    this.#heart.hidden = !mayReact;
    this.#heart.setAttribute("aria-pressed", String(hasHeart));
    this.#field.hidden = this.#send.hidden = !mayComment;
    // The marks keep a name's direction from turning the sentence around.
    const named = fill(words.with_your_name, { reader: `\u2068${name}\u2069` });
    this.#notice.textContent = `${audience} ${named}`;
    if (this.#field.value === draft) return;
    this.#field.value = draft;
    // A thread may be put on the page only after it is drawn, and has no size until then.
    requestAnimationFrame(() => this.#fit());
  }

  focus() {
    this.#field.focus();
  }

  #submit() {
    // A keyboard can leave half of an emoji behind, which is not valid text. Encoding replaces it.
    const text = new TextDecoder().decode(new TextEncoder().encode(this.#field.value)).trim();
    if (!text || text.length > LONGEST_COMMENT) this.#field.focus();
    else this.#once(() => this.#actions.send(text));
  }

  /**
   * A second tap must not repeat what the first is still doing.
   * @param {() => Promise<void>} action
   */
  async #once(action) {
    if (this.#isBusy) return;
    this.#isBusy = true;
    await action().finally(() => (this.#isBusy = false));
  }

  /** Makes the field as high as its text, and says if that is too long. */
  #fit() {
    const { style, value } = this.#field;
    // An empty field has no direction of its own, and its label should have that of the page.
    this.#field.dir = value ? "auto" : "";
    style.height = "";
    const borders = this.#field.offsetHeight - this.#field.clientHeight;
    if (value) style.height = `${this.#field.scrollHeight + borders}px`;
    if (value.trim().length <= LONGEST_COMMENT) this.#mistake.remove();
    else if (!this.#mistake.isConnected) this.#notice.before(this.#mistake);
  }
}

function heartIcon() {
  const namespace = "http://www.w3.org/2000/svg";
  const icon = document.createElementNS(namespace, "svg");
  icon.setAttribute("viewBox", "0 0 24 24");
  icon.setAttribute("aria-hidden", "true");
  icon.appendChild(document.createElementNS(namespace, "path")).setAttribute("d", HEART_OUTLINE);
  return icon;
}
