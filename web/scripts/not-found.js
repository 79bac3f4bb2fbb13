// On the page for a wrong address: goes on if that is an old address which has no page of its own.

import { home } from "./access.js";

async function goOn() {
  const path = decodeURIComponent(location.pathname.slice(home.pathname.length)).normalize();
  // The generator's `old_addresses/stated.rs` has the same rule.
  const name = path.replace(/\/(index\.html)?$/, "");
  const list = await (await fetch(new URL("old-addresses.json", import.meta.url))).json();
  const target = new Map(Object.entries(list)).get(name);
  if (target) location.replace(home + encodeURI(target) + location.hash);
}

// The page says what is wrong already.
goOn().catch(() => {});
