// A notification of a reply leads to `p/#at=<seqts>`, since the edge knows a post only by its place.

/** @import { Profile } from "../spxp/profile.js" */

import { timestamp } from "../spxp/timeline.js";
import { addressOf } from "./entry.js";

/**
 * Puts the post's own address into the address bar.
 * @param {Profile} profile
 * @returns whether there is such a post
 */
export async function locate(profile) {
  const place = Date.parse(`${decodeURIComponent(location.hash.slice("#at=".length))}Z`);
  if (Number.isNaN(place)) return false;
  const { data } = await profile.page({
    after: timestamp(place - 1),
    before: timestamp(place + 1),
  });
  const post = data[0] && (await profile.post(data[0], () => true));
  // A public post's own page may be older than the reply, so it is opened as a private one is.
  if (post) history.replaceState(history.state, "", addressOf({ ...post, isPrivate: true }));
  return Boolean(post);
}
