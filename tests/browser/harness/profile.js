// Profiles in temporary folders, and `signpost serve` or workerd for them.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { Workerd } from "./workerd.js";

export const CHECKOUT = resolve(import.meta.dirname, "../../..");
export const HOSTS = ["static", "cloudflare"];
export const EDGES = ["native", "workerd"];

const BINARY =
  process.env.SIGNPOST_BINARY ??
  resolve(CHECKOUT, process.env.CARGO_TARGET_DIR ?? "target", "debug/signpost");

/** Those that a failed test leaves behind end with the process. */
const servers = [];
process.on("exit", () => servers.forEach((server) => server.kill()));

export class Profile {
  #machine = mkdtempSync(join(tmpdir(), "signpost-"));
  #server;
  #workerd;
  #options = {
    cwd: this.path(""),
    env: { ...process.env, SIGNPOST_HOME: join(this.#machine, "home"), SIGNPOST_KEY: undefined },
  };

  /** The address that it is served at. */
  url = "";
  /** What the server has written to stderr. */
  log = "";

  constructor() {
    mkdirSync(this.path(""));
  }

  /** Alice's, at an address with a path. */
  static create(host, ...options) {
    const profile = new Profile();
    const url = "https://alice.example/me/";
    profile.run("init", "--name", "Alice", "--host", host, "--url", url, ...options);
    return profile;
  }

  /** One that a home server has live, at the address that it was built for. */
  static live(name, settings = "", ...options) {
    return Profile.liveOn("native", name, settings, ...options);
  }

  /** The same on either of the `EDGES`. */
  static async liveOn(edge, name = "Alice", settings = "", ...options) {
    const profile = new Profile();
    profile.run("init", "--name", name, "--url", "https://not.yet/", ...options);
    if (edge === "workerd") {
      profile.run("worker");
      profile.#workerd = new Workerd(profile.path("wrangler.toml"), profile.#machine);
    }
    await profile.publish();
    const text = readFileSync(profile.path("content/profile.toml"), "utf8");
    profile.write("profile.toml", `${text.replace("https://not.yet/", profile.url)}${settings}\n`);
    await profile.publish();
    return profile;
  }

  /** A copy of the demonstration profile. */
  static demonstration() {
    const profile = new Profile();
    cpSync(join(CHECKOUT, "content"), profile.path("content"), { recursive: true });
    return profile;
  }

  path(path) {
    return join(this.#machine, "profile", path);
  }

  /** Runs a command, and gives what it reports. */
  run(...command) {
    const output = execFileSync(BINARY, [...command, "--json"], {
      ...this.#options,
      stdio: "pipe",
    });
    return JSON.parse(output);
  }

  /** Starts a command that goes on until it is killed. */
  start(...command) {
    const child = spawn(BINARY, command, { ...this.#options, stdio: "ignore" });
    servers.push(child);
    return child;
  }

  /** Starts a command that waits for a browser, and gives the page that it names, and its end. */
  async runWithBrowser(...command) {
    const env = { ...this.#options.env, BROWSER: "true" };
    const child = spawn(BINARY, command, { ...this.#options, env });
    servers.push(child);
    const status = once(child, "exit").then(([code]) => code);
    for await (const line of createInterface(child.stderr)) {
      if (/^ +http/.test(line)) return { url: line.trim(), status };
    }
    throw new Error("it named no page");
  }

  /** Writes a file below `content/`. */
  write(path, contents) {
    const file = this.path(`content/${path}`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, contents);
  }

  /** Sets members of the root, which is named Alice until then. */
  describe(members) {
    const lines = Object.entries(members).map(([key, text]) => `${key} = ${JSON.stringify(text)}`);
    const text = readFileSync(this.path("content/profile.toml"), "utf8");
    this.write("profile.toml", `${lines.join("\n")}\n${text.slice(text.indexOf("\n[site]"))}`);
  }

  post(name, frontMatter, body = "") {
    const lines = Object.entries(frontMatter).map(
      ([key, value]) => `${key}: ${JSON.stringify(value)}`,
    );
    this.write(`posts/${name}.md`, `---\n${lines.join("\n")}\n---\n${body}\n`);
  }

  /** Adds a reader, and gives their link's fragment. */
  reader(name, group, ...options) {
    return new URL(this.run("reader", "add", name, "--group", group, ...options).link).hash;
  }

  /** Adds a device of the owner's, and gives its link. */
  device(name, ...options) {
    return this.run("device", "add", name, ...options).link;
  }

  /** The folder in which the edge of a live profile keeps its database. */
  get edgeState() {
    return join(this.#machine, this.#workerd ? "state/v3/do" : "home/sites");
  }

  async serve(...options) {
    const port = this.url ? new URL(this.url).port : "0";
    this.#server = spawn(BINARY, ["serve", "--port", port, ...options], this.#options);
    servers.push(this.#server);
    this.#server.stderr.on("data", (text) => (this.log += text));
    for await (const line of createInterface(this.#server.stdout)) {
      if (!this.log.includes("error:")) return (this.url = line);
      break;
    }
    throw new Error(`it is not served:\n${this.log}`);
  }

  /** Waits until the server has said something, and gives the match. */
  async says(pattern) {
    while (!pattern.test(this.log)) await once(this.#server.stderr, "data");
    return pattern.exec(this.log);
  }

  /** Makes a change and serves again at the same address, like a deploy. */
  async deploy(change, ...options) {
    await this.stop();
    change();
    await this.serve(...options);
  }

  /** Builds a live profile anew. */
  async publish() {
    await this.stop();
    this.run("build");
    this.url = await (this.#workerd?.start() ?? this.serve("--site", "site"));
  }

  async stop() {
    await this.#workerd?.stop();
    if (this.#server?.exitCode === null && this.#server.kill()) await once(this.#server, "exit");
  }

  async close() {
    await this.stop();
    await this.#workerd?.close();
    rmSync(this.#machine, { recursive: true });
  }
}
