// From what is typed to the terms that the index has. The generator's `terms.rs` has the same rules.

/** @import { Term } from "../types.js" */

/** The index keeps terms together that start with the same this many letters. */
export const SHARED_LETTERS = 4;

/** A soft hyphen, accents, the vowel marks of Hebrew and Arabic, and variation selectors. */
const DROPPED =
  // eslint-disable-next-line no-misleading-character-class
  /[\u00ad\u0300-\u036f\u0591-\u05bd\u05c1\u05c2\u0640\u064b-\u065f\u0670\ufe00-\ufe0f]/g;
const KATAKANA = /[\u30a1-\u30f6]/g;
/** @type {Record<string, string>} */
const PLAIN = { ß: "ss", æ: "ae", œ: "oe", đ: "d", ı: "i", ł: "l", ø: "o", ς: "σ" };

const LETTERS = /[\p{Alphabetic}\p{N}\p{M}]+/gu;
/** A run in a script that is not searched word by word. */
const UNSPACED =
  /([\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u30ff\u3400-\u9fff\uac00-\ud7af\uf900-\ufaff\u{20000}-\u{3ffff}]+)/u;

/**
 * A post has to have all of them.
 * @param {string} typed
 * @returns {Term[]}
 */
export function termsOf(typed) {
  const runs = fold(typed).match(LETTERS) ?? [];
  // Splitting by a group puts what that matched at the odd places.
  return runs.flatMap((run) =>
    run.split(UNSPACED).flatMap((part, index) => (index % 2 ? pairs([...part]) : word(part))),
  );
}

/** @param {string} text */
function fold(text) {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(DROPPED, "")
    .replace(/[ßæœđıłøς]/g, (letter) => PLAIN[letter] ?? letter)
    .replace(KATAKANA, (letter) => String.fromCharCode(letter.charCodeAt(0) - 0x60))
    .normalize("NFC");
}

/** @param {string} text */
const word = (text) => (text ? [{ text, isStart: [...text].length >= SHARED_LETTERS }] : []);

/**
 * Each pair costs a request, so a long run is covered by pairs that do not overlap.
 * @param {string[]} letters
 */
function pairs(letters) {
  const last = Math.max(letters.length - 2, 0);
  const starts = [...letters.keys()].filter(
    (start) => start === last || (start < last && (letters.length <= 4 || start % 2 === 0)),
  );
  return starts.map((start) => ({
    text: letters.slice(start, start + 2).join(""),
    isStart: false,
  }));
}
