// WebKit and Firefox as the system has them, through WebDriver. Playwright drives only builds of its
// own, which no package registry has.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** In milliseconds. It only ends a test that has failed; it measures nothing. */
const PATIENCE = 120_000;

/** For each engine, the command that starts its driver on a port, and what to ask that for. */
export const ENGINES = {
  WebKit: {
    command: (port) => ["xvfb-run", "--auto-servernum", "WebKitWebDriver", `--port=${port}`],
    capabilities: {},
  },
  Firefox: {
    command: (port) => ["geckodriver", `--port=${port}`, "--websocket-port=0"],
    capabilities: { "moz:firefoxOptions": { args: ["-headless"] } },
  },
};

/** WebKit's driver cannot say which port the system has given it. */
async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Repeats `attempt` until it does not throw. */
export async function eventually(attempt) {
  for (const end = Date.now() + PATIENCE; ; await sleep(100)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** One browser with a new profile. Elements are named by CSS selectors, and are waited for. */
export class Browser {
  #driver;
  #url;

  static async start({ command, capabilities }) {
    const port = await freePort();
    const [program, ...options] = command(port);
    const browser = new Browser();
    // In a process group of its own, it can be ended together with its display and its browser.
    browser.#driver = spawn(program, options, { stdio: "ignore", detached: true });
    await once(browser.#driver, "spawn");
    browser.#url = `http://127.0.0.1:${port}/`;
    try {
      await eventually(() => browser.#ask("status"));
      const alwaysMatch = { ...capabilities, timeouts: { implicit: PATIENCE } };
      const session = await browser.#ask("session", { capabilities: { alwaysMatch } });
      browser.#url += `session/${session.sessionId}/`;
      browser.version = session.capabilities.browserVersion;
    } catch (error) {
      process.kill(-browser.#driver.pid);
      throw error;
    }
    return browser;
  }

  async #ask(path, parameters) {
    const headers = { "Content-Type": "application/json" };
    const request = parameters && { method: "POST", headers, body: JSON.stringify(parameters) };
    const response = await fetch(this.#url + path, request);
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  }

  async #element(selector) {
    const found = await this.#ask("element", { using: "css selector", value: selector });
    // The toolbar stays at the top of the screen, and would take a click that is meant for this.
    await this.evaluate((element) => element.scrollIntoView({ block: "center" }), found);
    return `element/${Object.values(found)[0]}`;
  }

  /** Loads `url` anew, even if only its fragment differs from the page's. */
  async visit(url) {
    await this.#ask("url", { url: "about:blank" });
    await this.#ask("url", { url });
  }

  back() {
    return this.#ask("back", {});
  }

  async click(selector) {
    await this.#ask(`${await this.#element(selector)}/click`, {});
  }

  async type(selector, text) {
    await this.#ask(`${await this.#element(selector)}/value`, { text });
  }

  /** Gives a picker its files, each with a `name` and a `buffer`. */
  async pick(selector, files) {
    await this.#element(selector);
    const choose = (selector, files) => {
      const transfer = new DataTransfer();
      for (const [name, bytes] of files)
        transfer.items.add(new File([new Uint8Array(bytes)], name));
      const picker = Object.assign(document.querySelector(selector), { files: transfer.files });
      picker.dispatchEvent(new Event("change"));
    };
    await this.evaluate(
      choose,
      selector,
      files.map(({ name, buffer }) => [name, [...buffer]]),
    );
  }

  /** Says yes to the page's question. */
  confirm() {
    return eventually(() => this.#ask("alert/accept", {}));
  }

  evaluate(script, ...args) {
    return this.#ask("execute/sync", { script: `return (${script})(...arguments)`, args });
  }

  async close() {
    await fetch(this.#url.slice(0, -1), { method: "DELETE" }).finally(() => {
      process.kill(-this.#driver.pid);
    });
  }
}
