// A profile that is live in workerd, with the meter around its Worker.

import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CHECKOUT, Profile } from "../harness/profile.js";

/** The meter is in place from the profile's next `publish()`. */
export async function meteredProfile() {
  const profile = await Profile.liveOn("workerd");
  const local = (path) => profile.path(`.signpost/${path}`);
  cpSync(local("worker"), local("metered"), { recursive: true });
  cpSync(join(import.meta.dirname, "meter.js"), local("metered/meter.js"));
  execFileSync(join(CHECKOUT, "node_modules/.bin/esbuild"), [
    local("metered/meter.js"),
    `--outfile=${local("metered/index.js")}`,
    ...["--bundle", "--format=esm", "--log-level=warning"],
    ...["--external:*.wasm", "--external:cloudflare:workers"],
  ]);
  const config = profile.path("wrangler.toml");
  writeFileSync(config, readFileSync(config, "utf8").replace("/worker/", "/metered/"));
  return profile;
}

/** Waits until the object is idle, and gives what was counted since the last time. */
export async function readMeter(profile) {
  for (;;) {
    // A connection that is kept would be closed unnoticed while a command runs.
    const response = await fetch(`${profile.url}spxp/meter`, { headers: { connection: "close" } });
    const counts = await response.json();
    if (counts) return counts;
    await sleep(50);
  }
}
