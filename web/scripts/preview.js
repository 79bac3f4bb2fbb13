// Only under `signpost serve`: reloads the page after each build.

import { home } from "./access.js";

// A browser lets a hidden tab ask only once a second.
const INTERVAL = 100;

/** @returns {Promise<{ build: string, link?: string } | undefined>} */
const ask = () =>
  fetch(new URL("_preview", home), { cache: "no-store" })
    .then((response) => response.json())
    .catch(() => undefined);

/** The build that this page came from. Safari tells it from version 16.4 on. */
function ownBuild() {
  const [page] = /** @type {PerformanceNavigationTiming[]} */ (
    performance.getEntriesByType("navigation")
  );
  return page?.serverTiming?.find(({ name }) => name === "build")?.description;
}

/** Starts to watch, and gives the link of the reader whom `--as` names. */
export async function watch() {
  const first = await ask();
  const build = ownBuild() ?? first?.build;
  const poll = async () => {
    const now = await ask();
    if (now && now.build !== build) location.reload();
    else setTimeout(poll, INTERVAL);
  };
  setTimeout(poll, INTERVAL);
  return first?.link;
}
