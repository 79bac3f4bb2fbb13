// The reader's link: from the address bar into the browser's storage.

/** @import { Memory, Remembered } from "./types.js" */

/** The site's front page, under whichever host name it was reached. */
export const home = new URL("..", import.meta.url);

/** The name of all that this site keeps in the browser. */
export const STORE = `signpost:${home.pathname}`;
const VERSION = 1;

/** Whether the site runs as an app from the Home Screen. */
export const isInstalled = () =>
  Reflect.get(navigator, "standalone") || matchMedia("(display-mode: standalone)").matches;

export const isLinkInAddress = () => /^#r(=|%3D|$)/i.test(location.hash);

/**
 * Takes the link out of the address bar, where it would be seen and shared by accident.
 * @returns `<key id>.<key>`; `""` if it was cut off; `undefined` if there was none
 */
export function takeLink() {
  if (!isLinkInAddress()) return undefined;
  // Chats add the sentence's punctuation to a link, and mail programs escape it.
  const whole = /^#r(?:=|%3D)([\w.-]+\.[\w-]{43})(?![\w-])/i.exec(location.hash);
  // `moved.js` puts the link in front of the fragment that the old address had.
  const rest = /&then=(.+)$/.exec(location.hash)?.[1];
  const address = location.pathname + location.search + (rest ? `#${rest}` : "");
  history.replaceState(history.state, "", address);
  return whole?.[1] ?? "";
}

/**
 * @param {string} [link]
 * @returns {Memory} one that ends with the page
 */
export function passingMemory(link) {
  /** @type {Remembered | undefined} */
  let kept = link ? { link } : undefined;
  return { lasts: false, read: () => kept, write: (value) => (kept = value) };
}

const fallback = passingMemory();

/** @type {Memory} Where the browser refuses to store, it serves this page alone. */
export const lastingMemory = {
  lasts: true,
  read() {
    try {
      const stored = JSON.parse(localStorage.getItem(STORE) ?? "null");
      return stored?.version === VERSION ? stored : fallback.read();
    } catch {
      return fallback.read();
    }
  },
  write(value) {
    try {
      if (value) localStorage.setItem(STORE, JSON.stringify({ ...value, version: VERSION }));
      else localStorage.removeItem(STORE);
    } catch {
      fallback.write(value);
    }
  },
};
