// What the build says about the site: its address, its kind of host, and its words.

/** @import { Phrase, Site, Words } from "./types.js" */

import { home } from "./access.js";

const DATE_WORDS = ["date", "day_and_month", "month_and_year", "months"];

/** @param {string} tag such as `pt-BR` */
const languageOf = (tag) => tag.toLowerCase().split(/[-_]/)[0] ?? "";

/** Empty until `loadSettings` or `loadSite` is done. */
export const site = /** @type {Site} */ ({});

/** Empty until `loadSite` is done. */
export const words = /** @type {Words} */ ({});

/** Otherwise, dates take the forms that the theme's words give. */
let isDatedByIntl = false;
/** @type {Promise<void> | undefined} */
let translating;

export async function loadSettings() {
  if (site.url) return;
  const loaded = await (await fetch(new URL("site.json", import.meta.url))).json();
  // Another caller may have been quicker, and its words may be translated by now.
  if (!site.url) Object.assign(words, loaded.words);
  Object.assign(site, loaded);
}

/** Loads the settings, and the words in the browser's language. */
export async function loadSite() {
  await loadSettings();
  // The site's own words will do if a translation cannot be fetched.
  await (translating ??= translate().catch(() => {}));
}

/** Lays the translation that suits the browser over `words`, but for the owner's own. */
async function translate() {
  const { translations, ownWords } = site;
  const themes = languageOf(words.language);
  const offered = ["en", themes, ...translations];
  const tag = navigator.languages.find((asked) => offered.includes(languageOf(asked))) ?? themes;
  const language = languageOf(tag);
  if (!translations.includes(language)) return;

  const response = await fetch(new URL(`languages/${language}.json`, import.meta.url));
  const translation = await response.json();
  // Words that the owner says are in another language would be of no use to this reader.
  const kept = ownWords.includes("language") && language !== themes ? [] : ownWords;
  for (const key of kept) delete translation[key];
  Object.assign(words, translation, { language: tag });
  isDatedByIntl = !DATE_WORDS.some((key) => kept.includes(key));
  words.months = words.months.map((_, index) => formatDate("{month}", `-${index + 1}`));

  document.documentElement.lang = tag;
  document.dir = language === "ar" ? "rtl" : "ltr";
  for (const element of document.querySelectorAll("[data-word], [data-day]")) {
    const { word = "", day } = /** @type {HTMLElement} */ (element).dataset;
    const text = day ? formatDate(words.date, day) : translation[word];
    if (text) element.textContent = text;
  }
}

/**
 * Signed addresses name the site's own host, which may not be the name that it was reached by.
 * @param {string} address
 */
export function local(address) {
  return new URL(address.startsWith(site.url) ? address.slice(site.url.length) : address, home);
}

/**
 * @param {string} phrase with slots such as `{count}`
 * @param {Record<string, string>} values
 */
export function fill(phrase, values) {
  return phrase.replace(/\{(\w+)\}/g, (slot, name) => values[name] ?? slot);
}

/**
 * A phrase in the form that the language has for this many.
 * @param {Phrase} key
 * @param {number} count
 */
export function counted(key, count) {
  // A theme can name its language in a way that `Intl` does not know.
  const tag = /^[a-z]{2,3}(-[a-z]{2})?(?![a-z])/i.exec(words.language)?.[0] ?? "en";
  const form = /** @type {Phrase} */ (`${key}_${new Intl.PluralRules(tag).select(count)}`);
  return fill(words[form] ?? words[key], { count: count.toLocaleString(tag) });
}

/**
 * @param {string} form a phrase such as `{day} {month} {year}`
 * @param {string} digits `2024-06-22`, with any part left empty
 */
export function formatDate(form, digits) {
  const [year = "", month, day] = digits.split("-");
  if (!isDatedByIntl) {
    return fill(form, {
      day: `${Number(day)}`,
      month: words.months[Number(month) - 1] ?? "",
      year,
    });
  }
  // A birthday has no year, and 2000 has a 29 February.
  const date = new Date(Number(year) || 2000, Number(month) - 1, Number(day) || 1, 12);
  return date.toLocaleDateString(words.language, {
    day: form.includes("{day}") ? "numeric" : undefined,
    month: "long",
    year: form.includes("{year}") ? "numeric" : undefined,
    calendar: "gregory",
  });
}
