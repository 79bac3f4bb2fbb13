// The Web Flow (SPXP, Appendix A): makes the token that a connection request needs, and hands it
// back to the app that sent the person here. `hosting::web_flow` has the rule that it has to meet.

import { h } from "./dom.js";
import { loadSettings, site } from "./site.js";

/** WebCrypto takes a task for each hash, so many are asked for at a time. */
const BATCH = 2048;
/** These would run, or open, something of the sender's choice under this site's name. */
const NOT_APPS = /^(javascript|vbscript|data|blob|file|filesystem|about|https?|ftp|wss?)$/i;

async function solve() {
  const now = Date.now();
  const encoder = new TextEncoder();
  /** @param {string} token */
  const isSolved = async (token) => {
    const hash = await crypto.subtle.digest("SHA-256", encoder.encode(`${site.url} ${token}`));
    return Math.clz32(new DataView(hash).getUint32(0)) >= site.tokenBits;
  };
  for (let start = 0; ; start += BATCH) {
    const tokens = Array.from({ length: BATCH }, (_, index) => `${now}.${start + index}`);
    const found = tokens[(await Promise.all(tokens.map(isSolved))).indexOf(true)];
    if (found) return found;
  }
}

/**
 * The person takes the last step, and sees where it leads: anyone can link to this page.
 * @param {string} token
 * @param {DOMStringMap} words
 */
function wayBack(token, words) {
  const query = new URLSearchParams(location.search);
  const scheme = query.get("return_scheme") ?? "";
  const uri = query.get("return_uri") ?? "";
  if (/^[a-z][a-z\d+.-]*$/i.test(scheme) && !NOT_APPS.test(scheme)) {
    return [h("a", { href: `${scheme}:${token}` }, words.back)];
  }
  const target = h("a", { href: uri });
  if (/^https?:\/\//i.test(uri) && target.host) {
    const field = h("input", { type: "hidden", name: "token", value: token });
    const form = h("form", { method: "post", action: uri }, field);
    form.append(h("button", {}, words.back), h("p", { dir: "ltr" }, target.host));
    return [form];
  }
  return [h("p", { dir: "auto" }, words.copy), h("code", {}, token)];
}

/** @param {HTMLElement} place */
export async function offerToken(place) {
  await loadSettings();
  const words = place.dataset;
  place.replaceChildren((isSecureContext ? words.working : words.unsupported) ?? "");
  if (isSecureContext) place.replaceChildren(...wayBack(await solve(), words));
}
