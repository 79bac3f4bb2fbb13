// The site as an app on the Home Screen. It has storage of its own and no address bar, and a link
// that is tapped in a chat opens in the browser instead.

import { h } from "../dom.js";
import { loadSite, words } from "../site.js";

/** Where `service-worker.js` leaves the address of a notification that was not tapped. */
const UNOPENED = new URL("../unopened", import.meta.url).href;

/** Call it once the link has been tried. If none works, it asks for one. */
export async function startApp() {
  if (document.documentElement.classList.contains("has-link")) {
    addEventListener("visibilitychange", () => document.hidden || followNotification());
    return followNotification();
  }
  await loadSite();
  const notice = h("div", { class: "notice" }, linkField());
  document.getElementById("timeline")?.closest("main")?.prepend(notice);
}

/** A field to paste a personal link into. */
export function linkField() {
  const plain = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  const field = h("input", { type: "text", inputmode: "url", dir: "ltr", ...plain });
  const trouble = h("p", { role: "alert", dir: "auto" });
  const label = h("label", {}, words.paste_link, field);
  const form = h("form", { class: "paste" }, label, h("button", {}, words.go), trouble);
  form.onsubmit = (event) => {
    event.preventDefault();
    // A whole message may have been pasted. The page takes the link from its address, and reloads.
    const [fragment] = /#r(?:=|%3D)\S+/i.exec(field.value) ?? [];
    if (fragment) location.hash = fragment;
    else trouble.textContent = words.link_cut_off;
  };
  return form;
}

/** Goes to what the last notification was about, once. */
async function followNotification() {
  const entry = await caches.match(UNOPENED, { cacheName: UNOPENED }).catch(() => undefined);
  if (!entry) return;
  const address = new URL(await entry.text());
  await caches.delete(UNOPENED);
  if (address.pathname !== location.pathname) return location.assign(address);
  // Another fragment alone would load nothing.
  history.replaceState(null, "", address);
  location.reload();
}
