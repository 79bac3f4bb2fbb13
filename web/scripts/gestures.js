// Fingers on the lightbox's photo: a double tap or a pinch zooms, and one finger then moves the
// photo about. At its first size, one finger swipes.

/** @typedef {{ x: number, y: number }} Point */

/** In pixels: how far a finger travels for a swipe, and at most for a tap. */
const SWIPE = 48;
const TAP = 12;
/** How near in pixels, and how soon in milliseconds, a second tap makes a double one. */
const NEAR = 40;
const SOON = 400;
const DOUBLE_TAP_SCALE = 2.5;
const LARGEST_SCALE = 6;

/**
 * @param {Point} one
 * @param {Point} other
 */
const distance = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);

/**
 * @param {MouseEvent} first
 * @param {MouseEvent} second
 */
const isDoubleTap = (first, second) =>
  second.timeStamp - first.timeStamp < SOON && distance(first, second) < NEAR;

/**
 * A tap that opens or closes the lightbox puts something else under the finger, which the second
 * half of a double tap must not press.
 * @param {MouseEvent} first
 * @param {HTMLElement} below what is under the finger then
 */
export function ignoreSecondTap(first, below) {
  // A key that presses a button has no place.
  if (!first.detail) return;
  const ignore = (/** @type {MouseEvent} */ second) => {
    if (!isDoubleTap(first, second)) return;
    second.preventDefault();
    second.stopPropagation();
  };
  below.addEventListener("click", ignore, { capture: true, once: true });
}

export class Gestures {
  #stage;
  #image;
  #onSwipe;
  #scale = 1;
  /** @type {Point} From the middle of the stage to that of the photo. */
  #shift = { x: 0, y: 0 };
  /** @type {Map<number, Point>} */
  #fingers = new Map();
  /** @type {Point | undefined} Where the finger came down, as long as it is the only one. */
  #start;
  /** @type {PointerEvent | undefined} */
  #lastTap;

  /**
   * @param {HTMLElement} stage
   * @param {HTMLImageElement} image in the middle of `stage`
   * @param {(way: "left" | "right" | "down") => void} onSwipe
   */
  constructor(stage, image, onSwipe) {
    this.#stage = stage;
    this.#image = image;
    this.#onSwipe = onSwipe;
    stage.onpointerdown = (event) => this.#press(event);
    stage.onpointermove = (event) => this.#move(event);
    stage.onpointerup = (event) => this.#lift(event);
    stage.onpointercancel = ({ pointerId }) => this.#fingers.delete(pointerId);
    // Safari zooms the page, or takes a swipe for Back, whatever `touch-action` says.
    stage.addEventListener("touchmove", (event) => event.preventDefault(), { passive: false });
  }

  reset() {
    this.#scale = 1;
    this.#shift = { x: 0, y: 0 };
    this.#image.removeAttribute("style");
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button) return;
    this.#stage.setPointerCapture(event.pointerId);
    this.#fingers.set(event.pointerId, event);
    this.#start = this.#fingers.size === 1 ? event : undefined;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const before = this.#fingers.get(event.pointerId);
    if (!before) return;
    const other = [...this.#fingers.values()].find((finger) => finger !== before);
    this.#fingers.set(event.pointerId, event);
    if (other) this.#zoom((this.#scale * distance(event, other)) / distance(before, other), other);
    else if (this.#scale > 1) this.#moveBy(event.x - before.x, event.y - before.y);
  }

  /** @param {PointerEvent} event */
  #lift(event) {
    if (!this.#fingers.delete(event.pointerId) || !this.#start) return;
    if (distance(this.#start, event) < TAP) return this.#tap(event);
    if (this.#scale > 1) return;
    const right = event.x - this.#start.x;
    const down = event.y - this.#start.y;
    if (Math.abs(right) > Math.max(SWIPE, Math.abs(down))) {
      this.#onSwipe(right > 0 ? "right" : "left");
    } else if (down > 2 * SWIPE) {
      this.#onSwipe("down");
    }
  }

  /** @param {PointerEvent} event */
  #tap(event) {
    const isSecond = this.#lastTap && isDoubleTap(this.#lastTap, event);
    this.#lastTap = isSecond ? undefined : event;
    if (isSecond) this.#zoom(this.#scale > 1 ? 1 : DOUBLE_TAP_SCALE, event);
  }

  /**
   * @param {number} wanted a scale
   * @param {Point} fixed the point of the screen that goes on showing the same
   */
  #zoom(wanted, fixed) {
    if (!(wanted > 1)) return this.reset();
    // A panorama starts out so small that it needs more to show each of its pixels.
    const ownSize = this.#image.naturalWidth / this.#image.offsetWidth || 1;
    const scale = Math.min(wanted, Math.max(LARGEST_SCALE, ownSize));
    const growth = scale / this.#scale - 1;
    const { left, top, width, height } = this.#stage.getBoundingClientRect();
    this.#scale = scale;
    this.#moveBy(
      growth * (left + width / 2 + this.#shift.x - fixed.x),
      growth * (top + height / 2 + this.#shift.y - fixed.y),
    );
  }

  /**
   * Moves the photo, but no edge of it further in than that of the stage.
   * @param {number} right
   * @param {number} down
   */
  #moveBy(right, down) {
    /** @type {(shift: number, side: "offsetWidth" | "offsetHeight") => number} */
    const limited = (shift, side) => {
      const room = Math.max(0, (this.#image[side] * this.#scale - this.#stage[side]) / 2);
      return Math.max(-room, Math.min(room, shift));
    };
    const x = limited(this.#shift.x + right, "offsetWidth");
    const y = limited(this.#shift.y + down, "offsetHeight");
    this.#shift = { x, y };
    this.#image.style.transform = `translate(${x}px, ${y}px) scale(${this.#scale})`;
  }
}
