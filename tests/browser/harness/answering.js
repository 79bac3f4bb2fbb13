// What a relative does under a post, and what they see there.

import { visit } from "./browser.js";

/** The post with this title. */
export function postOn(page, title) {
  return page.locator("article", { has: page.getByRole("heading", { name: title, exact: true }) });
}

export const boxOf = (place) => place.getByRole("textbox", { name: "Comment" });
export const heartOf = (place) => place.getByRole("button", { name: "Heart" });

/** Types a comment and taps Send. */
export async function write(place, text) {
  await boxOf(place).fill(text);
  await place.getByRole("button", { name: "Send" }).tap();
}

/** Does `action`, and waits until the edge has answered the call that it makes. */
export async function sending(place, action) {
  const answered = place.page().waitForResponse(/reader\/(answer|take-back|delete-comment)$/);
  await action();
  await (await answered).finished();
  await place.page().waitForFunction(() => {
    const { unsent } = JSON.parse(localStorage.getItem("signpost:/"));
    return !unsent || unsent.outgoing.every(({ refusal }) => refusal);
  });
}

export const comment = (place, text) => sending(place, () => write(place, text));

/** The reactions, and then the comments as `Name: text`. */
export function said(place) {
  return place.locator(".reactions li, .comments li").evaluateAll((items) =>
    items.map((item) => {
      const text = item.querySelector(".said")?.textContent;
      return text ? `${item.querySelector("bdi").textContent}: ${text}` : item.textContent;
    }),
  );
}

/** Opens `url` anew, and waits for a heart or a box. */
export async function open(page, url) {
  await visit(page, url);
  await page.locator(".answer").first().waitFor();
}

/** Opens `url` anew where nothing may be offered, and waits until the page would have offered it. */
export async function openToRead(page, url) {
  await page.clock.install();
  await visit(page, url);
  // Asking what others have said is the last thing that answering starts.
  let hasAsked = false;
  page.waitForRequest(/after=.*max=100$/).then(() => (hasAsked = true));
  while (!hasAsked) await page.clock.fastForward("00:15");
}
