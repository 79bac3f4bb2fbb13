// The reader: opens the profile with a link, and puts what is private into the page.

/** @import { Memory, Trouble } from "../types.js" */

import { loadSite } from "../site.js";
import { Profile, Refusal } from "../spxp/profile.js";
import { endWithLink, linkPanel, tell, toolbar } from "./controls.js";
import { showDetails, showFriends } from "./details.js";
import { showOnePost, showTimeline, widenArchive, widenThread } from "./views.js";

/**
 * @param {string} page its kind
 * @param {Memory} memory
 * @param {string} [offered] the link that the page was opened with; `""` if it was cut off
 * @param {string} [post] on a public post's page, `<id>@<createts>`
 */
export async function read(page, memory, offered, post) {
  await loadSite();
  if (offered === "") tell("link_cut_off");
  try {
    const profile = await enter(memory, offered);
    document.documentElement.classList.toggle("has-link", profile !== undefined);
    if (!profile) return;
    endWithLink(memory);
    profile.onForgery = () => tell("not_genuine");
    await (post ? widenThread(profile, post) : show(page, profile, memory));
  } catch (error) {
    tell(error instanceof Refusal ? error.trouble : "unreachable");
  }
}

/**
 * Tries the new link, then the remembered one: a bad link must not lock out a reader who is in.
 * @param {Memory} memory
 * @param {string} [offered]
 */
async function enter(memory, offered) {
  const remembered = memory.read();
  if (!remembered) return undefined;
  if (!isSecureContext) throw new Refusal("unsupported");
  /** @type {Trouble | undefined} */
  let trouble;
  for (const link of new Set([offered || remembered.link, remembered.link])) {
    try {
      // The profile key is pinned only for the link that it came with. A new link comes from the
      // owner, so it is trusted as on a first visit.
      const pinned = link === remembered.link ? remembered.profileKey : undefined;
      const profile = await Profile.open(link, pinned);
      // Another tab may have forgotten the link meanwhile.
      if (!memory.read()) return undefined;
      memory.write({ ...remembered, link, profileKey: profile.key });
      return profile;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      trouble = error.trouble;
      tell(trouble, trouble === "key_changed" ? memory : undefined);
    }
  }
  // Remember the new link anyway: the old one has ended, and this may work after a deploy.
  if (offered && trouble === "link_ended") memory.write({ ...remembered, link: offered });
  return undefined;
}

/**
 * @param {string} page
 * @param {Profile} profile
 * @param {Memory} memory
 */
async function show(page, profile, memory) {
  const place = document.getElementById("timeline");
  if (!place) return;
  if (page === "private") return showOnePost(place, profile);
  if (page === "archive") {
    place.before(toolbar());
    return widenArchive(place);
  }
  if (page !== "home") return;
  place.before(toolbar(memory.lasts && linkPanel(memory)));
  showTimeline(place, profile, memory);
  showDetails(await profile.privateDetails());
  showFriends(await profile.privateFriends());
}
