// The reader: opens the profile with a link, and puts what is private into the page.

/** @import { Memory, Trouble } from "../types.js" */

import { h } from "../dom.js";
import { keepTrying, load, Refusal } from "../recovery.js";
import { loadSite, site } from "../site.js";
import { Profile } from "../spxp/profile.js";
import { endWithLink, linkPanel, startAfresh, tell } from "./controls.js";
import { fillConversations } from "./conversation.js";
import { News } from "./news.js";
import { keepPlace } from "./place.js";
import { Toolbar } from "./toolbar.js";
import { showArchive, showOnePost, showTimeline } from "./views.js";

/** In milliseconds: a tab that is shown again asks for the keys if its own are older. */
const FRESH_KEYS = 60_000;

/** A preview neither counts as a visit nor subscribes. */
const isNotifiable = (/** @type {Memory} */ memory) => site.hasEdge && memory.lasts;

/**
 * @param {string} page its kind
 * @param {Memory} memory
 * @param {string} [offered] the link that the page was opened with; `""` if it was cut off
 * @param {string} [post] on a public post's page, `<id>@<createts>`
 */
export async function read(page, memory, offered, post) {
  await keepTrying(loadSite);
  if (offered === "") tell("link_cut_off");
  const profile = await keepTrying(() => enter(memory, offered));
  document.documentElement.classList.toggle("has-link", profile !== undefined);
  if (!profile) return;
  endWithLink(memory);
  profile.onForgery = () => tell("not_genuine");
  profile.onRefusal = startAfresh;
  addEventListener("visibilitychange", () => {
    // Nothing on the page is missing if this fails, so it need not say so.
    if (!document.hidden && Date.now() - profile.openedAt > FRESH_KEYS) {
      profile.refresh().catch(() => {});
    }
  });
  const news = new News(memory);
  if (post) {
    await keepTrying(async () =>
      (await load("reader/public-post.js")).widenPost(profile, news, post),
    );
  } else {
    await show(page, profile, memory, news);
  }
  keepTrying(async () => (await load("reader/pages.js")).widenPage(page, profile));
  if (isNotifiable(memory)) {
    keepTrying(async () => (await load("phone/notifications.js")).greet(profile, memory));
  }
  await fillConversations(profile, memory);
}

/**
 * Tries the link that was offered, the one that worked last, and one that had not worked yet. A bad
 * link must neither lock out nor alarm a reader who has a good one.
 * @param {Memory} memory
 * @param {string} [offered]
 */
async function enter(memory, offered) {
  const remembered = memory.read();
  if (!remembered) return undefined;
  if (!isSecureContext) return tell("unsupported");
  /** @type {Trouble[]} */
  const troubles = [];
  for (const link of new Set([offered, remembered.link, remembered.spare])) {
    if (!link) continue;
    try {
      // A new link comes from the owner, so it is trusted as on a first visit.
      const isNew = link === offered && link !== remembered.link;
      const profile = await Profile.open(link, isNew ? undefined : remembered.profileKey);
      // Another tab may have forgotten the link meanwhile.
      const current = memory.read();
      if (!current) return undefined;
      const spare = link === current.link ? current.spare : undefined;
      memory.write({ ...current, link, spare, profileKey: profile.key });
      if (offered && troubles[0] === "link_cut_off") tell("link_cut_off");
      return profile;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (link === offered || link === remembered.link) troubles.push(error.trouble);
    }
  }
  for (const trouble of troubles) tell(trouble, trouble === "key_changed" ? memory : undefined);
  return undefined;
}

/**
 * @param {string} kind of the page
 * @param {Profile} profile
 * @param {Memory} memory
 * @param {News} news
 */
async function show(kind, profile, memory, news) {
  const place = document.getElementById("timeline");
  if (!place || !["home", "archive", "private"].includes(kind)) return;
  if (kind === "private" && location.hash.startsWith("#page-")) return;
  const yourLink = kind === "home" && memory.lasts ? linkPanel(memory) : undefined;
  const toolbar = new Toolbar(profile, yourLink);
  const page = { place, profile, news, toolbar };
  place.before(toolbar.element);
  keepPlace();
  // A notification of a reply names its post by its place, also in a window that is open already.
  const isByPlace = () => kind === "private" && location.hash.startsWith("#at=");
  addEventListener("hashchange", () => isByPlace() && location.reload());
  if (isByPlace()) {
    const isFound = await keepTrying(async () => (await load("reader/locate.js")).locate(profile));
    if (!isFound) return tell("post_missing");
  }
  if (kind === "private") return showOnePost(page);
  if (kind === "archive") return showArchive(page);
  const offers = h("div", { class: "offers" });
  offers.classList.toggle("notifications", isNotifiable(memory));
  toolbar.element.before(offers);
  await showTimeline(page);
  keepTrying(() => load("reader/details.js")).then((script) => script?.showRest(profile, yourLink));
}
