// Building elements. Strings become text here, never markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Makes an element. It has the short name that such a function has in most libraries.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | false | null | undefined>} attributes
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "string") element.setAttribute(name, value);
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @param {Child} label
 * @param {() => unknown} onclick
 * @param {Record<string, string>} [attributes]
 */
export function button(label, onclick, attributes) {
  return Object.assign(h("button", { type: "button", ...attributes }, label), { onclick });
}

/** What templates/head.html says about this page. */
export const pageSettings = /** @type {HTMLElement} */ (document.querySelector("script[data-page]"))
  .dataset;
