// The one script that a page names. It loads the others only when they are needed.

import {
  home,
  isInstalled,
  isLinkInAddress,
  lastingMemory,
  passingMemory,
  STORE,
  takeLink,
} from "./access.js";
import { pageSettings } from "./dom.js";
import { enhancePhotos } from "./photos.js";
import { download, keepTrying, load, pause, report } from "./recovery.js";
import { loadSite } from "./site.js";

const page = pageSettings.page ?? "";

async function startReader() {
  const { hash } = location;
  const offered = takeLink();
  // Whoever has lost their link must be able to read the way back, too.
  if (!/^en\b/.test(navigator.language)) loadSite().catch(() => {});
  // A link that is opened in this tab changes only the fragment, which loads nothing.
  addEventListener("hashchange", () => isLinkInAddress() && location.reload());
  const previewed = "preview" in pageSettings && (await (await import("./preview.js")).watch());
  const memory = previewed ? passingMemory(previewed) : lastingMemory;
  // The address bar no longer has the link, so it must not be lost with the connection.
  const known = memory.read();
  if (offered && offered !== known?.link) {
    memory.write(known ? { ...known, spare: offered } : { link: offered });
  }

  const hasLink = memory.read() !== undefined;
  document.documentElement.classList.toggle("has-link", hasLink);
  if (!hasLink) cleanUp().catch(() => {});
  if (offered !== undefined || (hasLink && page !== "timeline")) {
    const reader = await import("./reader/main.js").catch(() => reloadOnceReachable(hash));
    await reader?.read(page, memory, offered, pageSettings.post);
  }
  if (isInstalled()) await keepTrying(async () => (await load("phone/home-screen.js")).startApp());
}

/** A browser without a link keeps no unsent post. Nor is it notified: a subscription ends with its worker. */
async function cleanUp() {
  indexedDB.deleteDatabase(STORE);
  const scope = new URL(".", import.meta.url).href;
  const registration = await navigator.serviceWorker.getRegistration(scope);
  if (registration?.scope === scope) await registration.unregister();
}

/**
 * Any of the reader's scripts may be the one that failed, and only a new page asks for it again.
 * @param {string} hash the fragment that the page was opened with
 */
async function reloadOnceReachable(hash) {
  const reloads = history.state?.reloads ?? 0;
  report(hash);
  await pause(reloads);
  await keepTrying(() => download(location.pathname, { method: "HEAD", cache: "no-store" }));
  history.replaceState({ ...history.state, reloads: reloads + 1 }, "", hash || undefined);
  location.reload();
  return undefined;
}

/** The lightbox has a step in the history, which outlives it after a reload and for Forward. */
function skipClosedLightbox() {
  if (history.state?.isLightbox && !document.querySelector(".lightbox")) history.back();
}

enhancePhotos();
skipClosedLightbox();
addEventListener("popstate", skipClosedLightbox);

const tokenPlace = page === "connect" && document.getElementById("token");
if (tokenPlace) import("./connect.js").then(({ offerToken }) => offerToken(tokenPlace));
// The old address of a profile that has moved may still lead to these pages.
else if (pageSettings.movedFrom === home.href) import("./moved.js");
else startReader();
