// One photo over the whole screen, with its neighbours a swipe or a key away.
// It does not use <dialog>, which iOS has had only since 15.4.

import { button, fullSizes, h } from "./dom.js";
import { loadSite, words } from "./site.js";

/** How far a finger has to travel, in pixels. */
const SWIPE = 48;

/** @param {HTMLElement} first a `.photo` */
export async function open(first) {
  await loadSite();
  if (document.querySelector(".lightbox")) return;
  const album = first.closest("article, .grid") ?? document.body;
  // A grid can gain photos while the lightbox is open.
  const photos = () => /** @type {HTMLElement[]} */ ([...album.querySelectorAll(".photo")]);
  const rightwards = document.dir === "rtl" ? -1 : 1;
  let current = first;

  const image = h("img");
  const caption = h("p", { dir: "auto" });
  const counter = h("p", { class: "counter", dir: "ltr", "aria-live": "polite" });
  // The phone's own Back closes it too, so every way to close goes through the history.
  const close = () => history.back();
  const buttons = [
    button("×", close, { class: "close", "aria-label": words.close }),
    button("‹", () => step(-1), { class: "previous", "aria-label": words.previous }),
    button("›", () => step(1), { class: "next", "aria-label": words.next }),
  ];
  const role = { role: "dialog", "aria-modal": "true", "aria-label": words.photo };
  const box = h("div", { class: "lightbox", ...role }, counter, image, caption, ...buttons);

  /** @param {HTMLElement} photo */
  async function show(photo) {
    current = photo;
    const small = photo.querySelector("img");
    image.src = small?.src ?? "";
    image.alt = small?.alt ?? "";
    caption.textContent = image.alt === words.photo ? "" : image.alt;
    const all = photos();
    counter.textContent = all.length > 1 ? `${all.indexOf(photo) + 1} / ${all.length}` : "";
    for (const arrow of buttons.slice(1)) arrow.hidden = all.length === 1;
    photo.scrollIntoView({ block: "nearest" });
    try {
      const full = h("img", {
        src: (await fullSizes.get(photo)?.()) ?? photo.getAttribute("href"),
      });
      await full.decode();
      if (current === photo) image.src = full.src;
    } catch {
      if (current === photo) caption.textContent = words.unreachable;
    }
  }

  /** @param {number} by */
  function step(by) {
    const all = photos();
    show(all[(all.indexOf(current) + by + all.length) % all.length] ?? current);
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "Escape") close();
    else if (event.key === "ArrowRight") step(rightwards);
    else if (event.key === "ArrowLeft") step(-rightwards);
    else if (event.key === "Tab") cycleFocus(buttons, event.shiftKey ? -1 : 1);
    else return;
    event.preventDefault();
  }

  function onBack() {
    removeEventListener("keydown", onKey);
    box.remove();
    document.documentElement.classList.remove("has-lightbox");
    current.focus();
  }

  onSwipe(box, (right, down) =>
    Math.abs(right) > Math.abs(down) ? step(-Math.sign(right) * rightwards) : close(),
  );
  addEventListener("keydown", onKey);
  addEventListener("popstate", onBack, { once: true });
  history.pushState(null, "");
  document.documentElement.classList.add("has-lightbox");
  document.body.append(box);
  buttons[0]?.focus();
  await show(first);
}

/**
 * @param {HTMLElement[]} controls
 * @param {number} by
 */
function cycleFocus(controls, by) {
  const shown = controls.filter((control) => !control.hidden);
  const index = shown.findIndex((control) => control === document.activeElement);
  shown[(index + by + shown.length) % shown.length]?.focus();
}

/**
 * Two fingers zoom, and one then moves the photo about: neither is a swipe.
 * @param {HTMLElement} element
 * @param {(right: number, down: number) => void} swiped
 */
function onSwipe(element, swiped) {
  /** @type {Touch | undefined} */
  let start;
  element.addEventListener("touchstart", ({ touches }) => {
    start = touches.length === 1 && (visualViewport?.scale ?? 1) < 1.01 ? touches[0] : undefined;
  });
  // Otherwise the browser takes the swipe for Back, or scrolls the page behind.
  element.addEventListener("touchmove", (event) => start && event.preventDefault(), {
    passive: false,
  });
  element.addEventListener("touchend", ({ changedTouches: [end] }) => {
    if (!start || !end) return;
    const right = end.clientX - start.clientX;
    const down = end.clientY - start.clientY;
    if (Math.abs(right) > SWIPE || down > 2 * SWIPE) swiped(right, down);
  });
}
