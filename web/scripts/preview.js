// Only under `signpost serve`: reloads the page after each build.

import { home } from "./access.js";

const INTERVAL = 1000;

/** @returns {Promise<{ build: string, link?: string } | undefined>} */
const ask = () =>
  fetch(new URL("_preview", home), { cache: "no-store" })
    .then((response) => response.json())
    .catch(() => undefined);

/** Starts to watch, and gives the link of the reader whom `--as` names. */
export async function watch() {
  const first = await ask();
  const poll = async () => {
    const now = await ask();
    if (now && now.build !== first?.build) location.reload();
    else setTimeout(poll, INTERVAL);
  };
  setTimeout(poll, INTERVAL);
  return first?.link;
}
