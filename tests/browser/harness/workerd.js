// The Worker in workerd, through the launcher that the Rust tests use too.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

const LAUNCHER = resolve(import.meta.dirname, "../../harness/workerd.mjs");
/** These keep wrangler off the network. */
const OFFLINE = { WRANGLER_SEND_METRICS: "false", CLOUDFLARE_CF_FETCH_ENABLED: "false" };

const firstLine = async (stream) => (await once(createInterface(stream), "line"))[0];

/** One profile's Worker. Its port and its database outlast a restart. */
export class Workerd {
  #request;
  #launcher;
  #launcherPort;
  #control;

  /** `config` is a `wrangler.toml`, and `folder` takes what wrangler and workerd store. */
  constructor(config, folder) {
    this.#request = { config, state: join(folder, "state") };
    const env = { ...process.env, ...OFFLINE, XDG_CONFIG_HOME: join(folder, "config") };
    this.#launcher = spawn(process.execPath, [LAUNCHER], {
      env,
      stdio: ["pipe", "pipe", "inherit"],
    });
    this.#launcherPort = firstLine(this.#launcher.stdout).then((address) => address.split(":")[1]);
  }

  /** Gives the address. */
  async start() {
    this.#control = connect(await this.#launcherPort, "127.0.0.1");
    this.#control.write(`${JSON.stringify(this.#request)}\n`);
    const url = await firstLine(this.#control);
    assert.match(url, /^http:/);
    this.#request.port = Number(new URL(url).port);
    return url;
  }

  async stop() {
    if (this.#control?.writable) await once(this.#control.end(), "close");
  }

  async close() {
    await this.stop();
    this.#launcher.stdin.end();
  }
}
