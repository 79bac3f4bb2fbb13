// At a profile's old address: goes on to the same page at the new one, with the reader's link.
// It imports nothing, since it is the only script that is left there.

const script = /** @type {HTMLElement} */ (document.querySelector("script[data-moved-to]"));
const from = new URL(script.dataset.movedFrom ?? "").pathname;
const to = script.dataset.movedTo ?? "";

/** @returns {string | undefined} the link that `access.js` stored here */
function rememberedLink() {
  try {
    return JSON.parse(localStorage.getItem(`signpost:${from}`) ?? "null")?.link;
  } catch {
    return undefined;
  }
}

const link = rememberedLink();
const next = new URL(to);
next.pathname += location.pathname.slice(from.length);
// A fragment goes to no server. What it held before comes after the link, and is put back there.
const hasLink = /^#r(=|%3D)/i.test(location.hash);
next.hash = link && !hasLink ? `r=${link}&then=${location.hash.slice(1)}` : location.hash;
location.replace(next);

export {};
