// What a reader can do with their link, and the messages that they are shown.

/** @import { Memory, Trouble } from "../types.js" */

import { home, takeLink } from "../access.js";
import { button, h } from "../dom.js";
import { site, words } from "../site.js";

/** @type {Set<Trouble>} */
const told = new Set();

/**
 * Says once, at the top of the page, what is wrong.
 * @param {Trouble} trouble
 * @param {Memory} [memory] given if forgetting the link is the way out
 * @returns {undefined}
 */
export function tell(trouble, memory) {
  if (told.has(trouble)) return;
  told.add(trouble);
  const sentence = h("p", { dir: "auto" }, words[trouble]);
  const notice = h("div", { class: "notice", role: "alert" }, sentence, memory && forget(memory));
  document.querySelector("main")?.prepend(notice);
}

/**
 * Safari drops a site's storage after a week, but a bookmark or a Home Screen icon keeps the whole
 * address. Both are made from the address bar, so the link has to go back there.
 * @param {Memory} memory
 */
export function keepLink(memory) {
  history.replaceState(history.state, "", `${home}#r=${memory.read()?.link}`);
  // Safari takes the app's address when it reads the manifest, so that is named only now.
  if (site.hasEdge && !document.querySelector("link[rel=manifest]")) {
    document.head.append(h("link", { rel: "manifest", href: `${home}theme/manifest.json` }));
  }
}

/** @param {Memory} memory */
export function linkPanel(memory) {
  const advice = h("p", { dir: "auto", role: "status" }, words.remembered);
  const keep = button(words.keep, () => {
    keepLink(memory);
    advice.textContent = words.kept;
  });
  const panel = h("div", { class: "panel" }, advice, keep, forget(memory));
  return h("details", {}, h("summary", {}, words.your_link), panel);
}

/** @param {Memory} memory */
function forget(memory) {
  const onclick = () => {
    memory.write(undefined);
    history.replaceState(null, "", home);
    startAfresh();
  };
  return button(words.forget, onclick, { class: "quiet" });
}

/**
 * Ends this page once the browser no longer remembers the link that it remembers now. That may
 * happen in another tab, or while this page waits in the back/forward cache.
 * @param {Memory} memory
 */
export function endWithLink(memory) {
  const link = memory.read()?.link;
  for (const event of ["storage", "pageshow", "visibilitychange"]) {
    addEventListener(event, () => memory.read()?.link !== link && startAfresh());
  }
}

export function startAfresh() {
  // Take the link out of the address, or it would be remembered again. Empty the page first,
  // because a reload can be slow or fail.
  takeLink();
  document.body.replaceChildren();
  location.reload();
}
