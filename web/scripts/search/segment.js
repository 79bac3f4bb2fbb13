// Looking terms up in the index of some posts. The generator's `search/segment.rs` describes it.

/** @import { Term } from "../types.js" */

/** The characters that stand for 0 in the last digit of a posting, and in any other. */
const LAST_DIGIT = "0".charCodeAt(0);
const EARLIER_DIGIT = "]".charCodeAt(0);

/**
 * The posts that have all of `wanted`.
 * @param {string} terms those of a segment, or at least all that could be wanted
 * @param {Term[]} wanted
 * @returns {Map<number, number>} by the number of each, how many of the terms are in its title
 */
export function lookUp(terms, wanted) {
  const [found = new Map(), ...others] = wanted.map((term) => postsWith(terms, term));
  for (const other of others) {
    for (const [number, score] of found) {
      const more = other.get(number);
      if (more === undefined) found.delete(number);
      else found.set(number, score + more);
    }
  }
  return found;
}

/**
 * @param {string} terms
 * @param {Term} term
 */
function postsWith(terms, { text, isStart }) {
  /** @type {Map<number, number>} */
  const found = new Map();
  const start = isStart ? `,${text}` : `,${text} `;
  for (let at = terms.indexOf(start); at >= 0; at = terms.indexOf(start, at + 1)) {
    const end = terms.indexOf(",", at + 1);
    const digits = terms.slice(terms.indexOf(" ", at) + 1, end < 0 ? undefined : end);
    let number = 0;
    for (const posting of decode(digits)) {
      number += posting >> 1;
      found.set(number, (found.get(number) ?? 0) | (posting & 1));
    }
  }
  return found;
}

/** @param {string} digits */
function decode(digits) {
  const postings = [];
  let value = 0;
  let shift = 0;
  for (const digit of digits) {
    const code = digit.charCodeAt(0);
    const isLast = code < EARLIER_DIGIT;
    value |= (code - (isLast ? LAST_DIGIT : EARLIER_DIGIT)) << shift;
    shift += 5;
    if (!isLast) continue;
    postings.push(value);
    value = shift = 0;
  }
  return postings;
}
