// What the first posts need not wait for: the private part of the profile, and private friends.

/** @import { Details, Phrase, Reference } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */

import { isInstalled } from "../access.js";
import { h } from "../dom.js";
import { keepTrying, load } from "../recovery.js";
import { formatDate, words } from "../site.js";
import { privateMark, profileLink, webLink } from "./labels.js";
import { image } from "./media.js";

/**
 * @param {Profile} profile
 * @returns {Promise<Details>}
 */
const privateDetails = async (profile) => Object.assign({}, ...(await profile.privateParts()));

/**
 * @param {Profile} profile
 * @param {Element} [yourLink] the panel, in which an app on the Home Screen takes another link
 */
export async function showRest(profile, yourLink) {
  if (isInstalled()) {
    keepTrying(async () => {
      const { linkField } = await load("phone/home-screen.js");
      yourLink?.querySelector(".panel")?.append(linkField());
    });
  }
  showDetails((await keepTrying(() => privateDetails(profile))) ?? {}, profile);
  showFriends((await keepTrying(() => profile.privateFriends())) ?? []);
}

/**
 * @param {Details} details
 * @param {Profile} profile
 */
function showDetails(details, profile) {
  const renew = async () => {
    await profile.refresh();
    const latest = (await privateDetails(profile)).profilePhoto;
    return latest ? { small: latest, full: latest } : undefined;
  };
  const { name, shortInfo, about, profilePhoto } = details;
  const rows = facts(details).flatMap(([label, value]) =>
    value ? h("div", {}, h("dt", {}, words[label]), h("dd", {}, h("bdi", {}, value))) : [],
  );
  const parts = [
    profilePhoto &&
      image({ small: profilePhoto, full: profilePhoto, renew }, { class: "portrait" }),
    ...[name, shortInfo, about].map(
      (text) => text && h("p", { class: "about", dir: "auto" }, text),
    ),
    rows.length > 0 && h("dl", { class: "facts" }, ...rows),
  ];
  if (!parts.some(Boolean)) return;
  const card = h("div", { class: "private-details" }, privateMark(), ...parts);
  document.getElementById("profile")?.append(card);
}

/**
 * @param {Details} details
 * @returns {[Phrase, Node | string | undefined][]}
 */
function facts({ website, email, birthDayAndMonth, hometown, location, coordinates, ...rest }) {
  const [day, month] = birthDayAndMonth?.split("-") ?? [];
  const mailto = email && `mailto:${encodeURIComponent(email).replace("%40", "@")}`;
  return [
    ["website", website && webLink(website)],
    ["email", email && h("a", { href: mailto }, email)],
    ["gender", rest.gender],
    ["birth_day_and_month", day && formatDate(words.day_and_month, `-${month}-${day}`)],
    ["birth_year", rest.birthYear],
    ["hometown", hometown && profileLink(hometown)],
    ["location", location && profileLink(location)],
    ["coordinates", coordinates && `${coordinates.latitude}, ${coordinates.longitude}`],
  ];
}

/** @param {Reference[]} friends */
function showFriends(friends) {
  const section = document.getElementById("friends");
  const list = section?.querySelector("ul");
  if (!section || !list) return;
  const listed = new Set([...list.querySelectorAll("a")].map((link) => link.href));
  for (const link of friends.map(profileLink)) {
    if (!link || listed.has(link.href)) continue;
    listed.add(link.href);
    list.append(h("li", {}, link, " ", privateMark()));
    section.hidden = false;
  }
}
