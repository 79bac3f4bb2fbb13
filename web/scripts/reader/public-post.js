// A public post's own page. The build has drawn the post, and the reader adds what is said about it.

/** @import { Profile } from "../spxp/profile.js" */
/** @import { News } from "./news.js" */

import { answersTo } from "../photos.js";
import { keepTrying } from "../recovery.js";
import { Timeline } from "../spxp/timeline.js";
import { conversation } from "./conversation.js";

/**
 * Adds the comments that are private or newer than the page, also to its photos.
 * @param {Profile} profile
 * @param {News} news
 * @param {string} locator `<id>@<createts>`
 */
export async function widenPost(profile, news, locator) {
  const [id = "", createts] = locator.split("@");
  const entry = await keepTrying(() => Timeline.find(profile, id, Date.parse(`${createts}Z`)));
  const element = document.querySelector("main article");
  if (!entry || !element) return;
  news.watch(element, entry[0].seqts);
  element.querySelector(".thread")?.remove();
  element.append(conversation(profile, entry, {}));
  const attached = entry.filter(({ small, signpost }) => small && !signpost.inline);
  for (const link of element.querySelectorAll(".photo")) {
    const photo = (link.closest(".album") && attached.shift()) || entry[0];
    answersTo.set(link, () => conversation(profile, entry, { photo }));
  }
}
