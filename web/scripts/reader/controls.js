// The controls that a reader uses, and the messages that they are shown.

/** @import { Memory, Trouble } from "../types.js" */

import { home, takeLink } from "../access.js";
import { button, h } from "../dom.js";
import { words } from "../site.js";

/** @type {Set<Trouble>} */
const told = new Set();

/**
 * Says once, at the top of the page, what is wrong.
 * @param {Trouble} trouble
 * @param {Memory} [memory] given if forgetting the link is the way out
 */
export function tell(trouble, memory) {
  if (told.has(trouble)) return;
  told.add(trouble);
  const sentence = h("p", { dir: "auto" }, words[trouble]);
  const notice = h("div", { class: "notice", role: "alert" }, sentence, memory && forget(memory));
  document.querySelector("main")?.prepend(notice);
}

/** What the fragment asks for: `#photos`, `#2024-06`, both or neither. Any other is a footnote. */
export function viewInAddress() {
  const view = /^#?(photos)?\/?([12]\d{3}-(?:0[1-9]|1[0-2]))?$/.exec(location.hash);
  return view ? { isGrid: Boolean(view[1]), month: view[2] } : undefined;
}

/** @param {Element | false} [last] */
export function toolbar(last) {
  const tabs = [
    h("a", { href: `${home}#` }, words.posts),
    h("a", { href: `${home}#photos` }, words.photos),
  ];
  const bar = h("div", { class: "toolbar" }, ...tabs, monthPanel(), last);
  const panels = [...bar.querySelectorAll("details")];
  const closeAllBut = (/** @type {unknown} */ kept) => {
    for (const panel of panels) panel.open &&= panel === kept;
  };
  const markTab = () => {
    const view = location.pathname === home.pathname && viewInAddress();
    if (!view) return;
    for (const [index, tab] of tabs.entries()) {
      tab.setAttribute("aria-current", String(index === Number(view.isGrid)));
    }
  };
  for (const panel of panels) {
    panel.ontoggle = () => panel.lastElementChild?.scrollIntoView({ block: "nearest" });
  }
  markTab();
  addEventListener("hashchange", markTab);
  addEventListener("click", ({ target }) => {
    closeAllBut(target instanceof Element && target.closest("details"));
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && closeAllBut(null));
  return bar;
}

/** Safari on a Mac has no input for a month. */
function monthPanel() {
  const now = new Date();
  const options = words.months.map((name, index) =>
    h("option", { value: String(index + 1).padStart(2, "0") }, name),
  );
  const month = Object.assign(h("select", {}, ...options), { selectedIndex: now.getMonth() });
  const year = h("input", { type: "number", min: "1000", max: "2999", required: "" });
  year.value = String(now.getFullYear());
  const fields = [h("label", {}, words.month, month), h("label", {}, words.year, year)];
  const form = h("form", { class: "panel" }, ...fields, h("button", {}, words.go));
  const panel = h("details", {}, h("summary", {}, words.month), form);
  form.onsubmit = (event) => {
    event.preventDefault();
    panel.open = false;
    const view = viewInAddress()?.isGrid ? "photos/" : "";
    location.assign(`${home}#${view}${year.valueAsNumber}-${month.value}`);
  };
  return panel;
}

/**
 * Safari drops a site's storage after a week, but a bookmark or a Home Screen icon keeps the whole
 * address. Both are made from the address bar, so the link has to go back there.
 * @param {Memory} memory
 */
export function linkPanel(memory) {
  const advice = h("p", { dir: "auto", role: "status" }, words.remembered);
  const keep = button(words.keep, () => {
    history.replaceState(null, "", `${home}#r=${memory.read()?.link}`);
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

function startAfresh() {
  // Take the link out of the address, or it would be remembered again. Empty the page first,
  // because a reload can be slow or fail.
  takeLink();
  document.body.replaceChildren();
  location.reload();
}
