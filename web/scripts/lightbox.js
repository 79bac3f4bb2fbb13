// One photo over the whole screen, with its neighbours a swipe or a key away.
// It does not use <dialog>, which iOS has had only since 15.4.

/** @import { Scripts } from "./types.js" */

import { button, h } from "./dom.js";
import { answersTo, galleries, loadSaving, photos } from "./photos.js";
import { keepTrying } from "./recovery.js";
import { words } from "./site.js";

/** A grid is asked for more once this few of its photos are left. */
const FEW = 3;

/**
 * @param {HTMLElement} photo a `.photo`
 * @param {MouseEvent} tap the click on it
 * @param {Scripts["gestures.js"]} gestures
 */
export function open(photo, tap, gestures) {
  if (document.querySelector(".lightbox") || !photo.isConnected) return;
  new Lightbox(photo, tap, gestures).show(photo);
}

class Lightbox {
  #image = h("img", { draggable: "false" });
  #status = h("p", { class: "status", role: "status", dir: "auto" });
  #counter = h("p", { class: "counter", dir: "ltr", "aria-live": "polite" });
  #saving = h("div", { class: "saving" });
  #notes = h("div", { class: "notes" });
  #origin = h("a", { class: "origin", dir: "auto" });
  #previous = button("‹", () => this.#step(-1), {
    class: "previous",
    "aria-label": words.previous,
  });
  #next = button("›", () => this.#step(1), { class: "next", "aria-label": words.next });
  #rightwards = document.dir === "rtl" ? -1 : 1;
  #box;
  #gestures;
  #current;
  /** The post or the grid that has the photos. */
  #collection;
  #gallery;
  /** @type {{ before: number, total: number } | undefined} Among all that a grid could show. */
  #count;
  /** @type {(() => void) | undefined} Set once it is closing. */
  #afterClosing;

  /**
   * @param {HTMLElement} first
   * @param {MouseEvent} openingTap
   * @param {Scripts["gestures.js"]} gestures
   */
  constructor(first, openingTap, { Gestures, ignoreSecondTap }) {
    this.#current = first;
    this.#collection = first.closest("article, .grid") ?? document.body;
    this.#gallery = galleries.get(this.#collection);

    const stage = h("div", { class: "stage" }, this.#image, this.#status);
    this.#gestures = new Gestures(stage, this.#image, (way) =>
      way === "down" ? this.#close() : this.#step((way === "left" ? 1 : -1) * this.#rightwards),
    );
    const close = h("button", { type: "button", class: "close", "aria-label": words.close }, "×");
    close.onclick = (tap) => {
      ignoreSecondTap(tap, document.body);
      this.#close();
    };
    this.#origin.onclick = (tap) => {
      if (tap.ctrlKey || tap.metaKey || tap.shiftKey) return;
      tap.preventDefault();
      ignoreSecondTap(tap, document.body);
      this.#close(() => this.#gallery?.leaveFor(this.#origin.href));
    };
    this.#box = h(
      "div",
      { class: "lightbox", role: "dialog", "aria-modal": "true", "aria-label": words.photo },
      h("div", { class: "bar" }, close, this.#counter, this.#saving),
      stage,
      this.#notes,
      h("div", { class: "bar" }, this.#previous, this.#origin, this.#next),
    );

    const onKey = (/** @type {KeyboardEvent} */ event) => this.#onKey(event);
    const onBack = () => {
      removeEventListener("keydown", onKey);
      this.#remove();
    };
    addEventListener("keydown", onKey);
    addEventListener("popstate", onBack, { once: true });
    history.pushState({ ...history.state, isLightbox: true }, "");
    document.documentElement.classList.add("has-lightbox");
    document.body.append(this.#box);
    ignoreSecondTap(openingTap, this.#box);
    close.focus();
    this.#countGallery();
  }

  /** @param {HTMLElement} photo */
  async show(photo) {
    this.#current = photo;
    const small = photo.querySelector("img");
    this.#gestures.reset();
    this.#image.src = small?.src ?? "";
    this.#image.alt = small?.alt ?? "";
    this.#status.textContent = words.loading;
    this.#describe(photo);
    this.#showPosition();

    const isWanted = () => this.#current === photo && this.#box.isConnected;
    const onFailure = () => isWanted() && (this.#status.textContent = words.unreachable);
    const all = this.#all();
    if (all.length - all.indexOf(photo) <= FEW) this.#growGallery();
    const address = await keepTrying(() => fullSize(photo), { onFailure, isWanted });
    if (!address || !isWanted()) return;
    this.#image.src = address;
    this.#status.textContent = "";
  }

  /** A grid can gain photos while the lightbox is open. */
  #all() {
    return /** @type {HTMLElement[]} */ ([...this.#collection.querySelectorAll(".photo")]);
  }

  /** @param {HTMLElement} photo */
  #describe(photo) {
    const drawn = photos.get(photo);
    const { alt } = this.#image;
    // It has the focus so that keys can scroll it.
    const caption = h("p", { class: "caption", dir: "auto", tabindex: "0" }, alt);
    const answers = drawn?.answers ?? answersTo.get(photo);
    this.#notes.replaceChildren(alt && alt !== words.photo ? caption : "", answers?.() ?? "");
    this.#notes.scrollTop = 0;

    this.#origin.hidden = !this.#gallery;
    if (drawn && this.#gallery) {
      Object.assign(this.#origin, { href: drawn.post.href, textContent: drawn.post.label });
    }

    const isOfAlbum = (drawn?.album ?? this.#all()).length > 1;
    const one = button(words.save, async () => (await loadSaving())?.savePhoto(one, photo));
    const all = button(words.save_all, async () => (await loadSaving())?.saveAlbum(all, photo));
    this.#saving.replaceChildren(one, isOfAlbum ? all : "");
  }

  #showPosition() {
    const all = this.#all();
    const index = all.indexOf(this.#current);
    const count = this.#gallery ? this.#count : { before: 0, total: 0 };
    const isWhole = this.#gallery?.isWhole() ?? true;
    // The archive is as old as the last deploy, so what the grid really has counts for more.
    const total = count && Math.max(count.before + all.length, isWhole ? 0 : count.total);
    this.#counter.textContent = total && total > 1 ? `${count.before + index + 1} / ${total}` : "";
    this.#previous.hidden = this.#next.hidden = isWhole && all.length === 1;
    if (!this.#gallery) return;
    this.#previous.setAttribute("aria-disabled", String(index === 0));
    this.#next.setAttribute("aria-disabled", String(isWhole && index === all.length - 1));
  }

  async #countGallery() {
    const gallery = this.#gallery;
    const isWanted = () => this.#box.isConnected;
    this.#count = gallery && (await keepTrying(gallery.count, { isWanted, onFailure() {} }));
    this.#showPosition();
  }

  /** Waits for a grid to have more photos, or to have all. */
  async #growGallery() {
    const { length } = this.#all();
    await this.#gallery?.growUntil(() => this.#all().length > length || !this.#box.isConnected);
    this.#showPosition();
  }

  /**
   * An album goes round, and a grid has two ends.
   * @param {number} by
   */
  async #step(by) {
    const from = this.#current;
    const index = this.#all().indexOf(from) + by;
    if (this.#gallery && !this.#gallery.isWhole() && index === this.#all().length) {
      this.#status.textContent = words.loading;
      await this.#growGallery();
      if (this.#current !== from || !this.#box.isConnected) return;
      this.#status.textContent = "";
    }
    const all = this.#all();
    const photo = all[this.#gallery ? index : (index + all.length) % all.length];
    if (!photo || photo === from) return;
    // The page behind follows, so that it loads the small sizes of the next photos.
    photo.scrollIntoView({ block: "nearest" });
    await this.show(photo);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const { key, target } = event;
    const isTyping = target instanceof Element && target.matches("textarea, input");
    if (event.altKey || event.ctrlKey || event.metaKey || (isTyping && key !== "Tab")) return;
    if (key === "Escape") this.#close();
    else if (key === "ArrowRight") this.#step(this.#rightwards);
    else if (key === "ArrowLeft") this.#step(-this.#rightwards);
    else if (key === "Tab") cycleFocus(this.#box, event.shiftKey ? -1 : 1);
    else return;
    event.preventDefault();
  }

  /**
   * The phone's own Back closes it too, so every way to close goes through the history. Going back
   * takes a moment, and a second request meanwhile would leave the page.
   */
  #close(afterwards = () => {}) {
    if (this.#afterClosing) return;
    this.#afterClosing = afterwards;
    history.back();
  }

  #remove() {
    this.#box.remove();
    document.documentElement.classList.remove("has-lightbox");
    // A large album hides its later photos.
    const shown = this.#all().filter((photo) => !photo.hidden);
    const photo = this.#current.hidden ? shown.pop() : this.#current;
    photo?.scrollIntoView({ block: "nearest" });
    photo?.focus({ preventScroll: true });
    this.#afterClosing?.();
  }
}

/**
 * The address of a photo's full size, once that is ready to be drawn.
 * @param {HTMLElement} photo
 */
async function fullSize(photo) {
  const image = h("img", {
    src: (await photos.get(photo)?.address()) ?? photo.getAttribute("href"),
  });
  await image.decode();
  return image.src;
}

/**
 * @param {HTMLElement} box
 * @param {number} by
 */
function cycleFocus(box, by) {
  /** @type {NodeListOf<HTMLElement>} */
  const controls = box.querySelectorAll("a[href], button:enabled, textarea, [tabindex='0']");
  const shown = [...controls].filter((control) => control.offsetWidth > 0);
  const index = shown.findIndex((control) => control === document.activeElement);
  shown[(index + by + shown.length) % shown.length]?.focus();
}
