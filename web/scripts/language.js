// The reader's words in the browser's language. An English browser never loads this.

/** @import { Site, Words } from "./types.js" */

const RIGHT_TO_LEFT = ["ar"];
const DATE_WORDS = ["date", "day_and_month", "month_and_year", "months"];

/** @param {string} tag such as `pt-BR` */
const languageOf = (tag) => tag.toLowerCase().split(/[-_]/)[0] ?? "";

/**
 * Lays the translation that suits the browser over `words`, and the owner's own words over that.
 * @param {Words} words
 * @param {Site} site
 * @returns {Promise<boolean>} whether dates are now for `Intl` to write
 */
export async function translate(words, { translations, ownWords }) {
  const themes = languageOf(words.language);
  const offered = ["en", themes, ...translations];
  const tag = navigator.languages.find((asked) => offered.includes(languageOf(asked))) ?? themes;
  const language = languageOf(tag);
  if (!translations.includes(language)) return false;

  const response = await fetch(new URL(`languages/${language}.json`, import.meta.url));
  const translation = await response.json();
  // Words that the owner says are in another language would be of no use to this reader.
  const kept = ownWords.includes("language") && language !== themes ? [] : ownWords;
  for (const key of kept) delete translation[key];
  const isDatedByIntl = !DATE_WORDS.some((key) => kept.includes(key));
  Object.assign(words, translation, { language: tag });
  if (isDatedByIntl) words.months = words.months.map((_, index) => monthName(tag, index));

  document.documentElement.lang = tag;
  document.dir = RIGHT_TO_LEFT.includes(language) ? "rtl" : "ltr";
  for (const element of document.querySelectorAll("[data-word]")) {
    element.textContent =
      translation[element.getAttribute("data-word") ?? ""] ?? element.textContent;
  }
  return isDatedByIntl;
}

/**
 * @param {string} tag
 * @param {number} index
 */
function monthName(tag, index) {
  return new Date(2000, index).toLocaleDateString(tag, { month: "long", calendar: "gregory" });
}
