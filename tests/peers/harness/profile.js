// Profiles in temporary folders, and the processes that run for them.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { keyOfCard } from "./maep.js";
import { Peer } from "./peer.js";

const PACKAGE = resolve(import.meta.dirname, "..");
const BINARIES = resolve(PACKAGE, "../..", process.env.CARGO_TARGET_DIR ?? "target", "debug");
const PATIENCE_MS = 60_000;

/** Those that a failed test leaves behind end with the process. */
const children = [];
process.on("exit", () => children.forEach((child) => child.kill()));

/** Waits until a function gives something, and gives that. */
export async function until(look) {
  for (const end = Date.now() + PATIENCE_MS; Date.now() < end; await sleep(50)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`it never came to ${look}`);
}

/** A process that runs until it is stopped. */
class Daemon {
  #child;
  /** What it has written to stdout. */
  lines = [];
  /** What it has written to stderr. */
  log = "";

  static async start(...command) {
    const daemon = new Daemon();
    const child = spawn(...command);
    daemon.#child = child;
    children.push(child);
    child.stderr.on("data", (text) => (daemon.log += text));
    createInterface(child.stdout).on("line", (line) => daemon.lines.push(line));
    await until(() => daemon.lines.length || child.exitCode !== null);
    if (!daemon.lines.length) throw new Error(`it did not start:\n${daemon.log}`);
    return daemon;
  }

  /** Its lines of JSON that have these members. */
  printed(members) {
    const matches = (line) =>
      Object.entries(members).every(([name, value]) => line[name] === value);
    return this.lines.map((line) => JSON.parse(line)).filter(matches);
  }

  async stop() {
    if (this.#child.kill()) await once(this.#child, "exit");
  }
}

/** Starts one of this package's servers, whose first line is its address. */
export const startScript = (name) => Daemon.start(process.execPath, [join(PACKAGE, name)]);

/** Runs one of this package's scripts, and gives its JSON. */
export async function runScript(name, ...options) {
  const { stdout } = await promisify(execFile)(process.execPath, [join(PACKAGE, name), ...options]);
  return JSON.parse(stdout);
}

/** A port that is known before its server is there. It drops connections until it has a `target`. */
export class Forwarder {
  target;
  dropped = 0;
  /** The port at which the target saw the last connection. */
  onwardPort;

  static async start() {
    const forwarder = new Forwarder();
    const server = createServer((socket) => forwarder.#take(socket));
    await once(server.listen(0, "127.0.0.1").unref(), "listening");
    forwarder.port = server.address().port;
    return forwarder;
  }

  #take(socket) {
    if (!this.target) {
      this.dropped++;
      return socket.destroy();
    }
    const onward = connect(this.target, "127.0.0.1").on("error", () => socket.destroy());
    onward.on("connect", () => (this.onwardPort = onward.localPort));
    socket.on("error", () => onward.destroy());
    socket.pipe(onward).pipe(socket);
  }
}

export class Profile {
  #machine = mkdtempSync(join(tmpdir(), "signpost-"));
  #daemons = [];
  #peers = [];
  #options = {
    cwd: this.path(""),
    env: { ...process.env, SIGNPOST_HOME: join(this.#machine, "home"), SIGNPOST_KEY: undefined },
  };

  /** Alice's, with her `key` and her `peerId`. */
  static async create(...options) {
    const profile = new Profile();
    mkdirSync(profile.path(""));
    await profile.run("signpost", "init", "--name", "Alice", ...options);
    const card = await profile.run("signpost", "card", "export");
    profile.key = keyOfCard(card);
    profile.peerId = card.payload.peer_id;
    return profile;
  }

  /** One whose edge runs at its `site`, with its mailbox open. */
  static async live() {
    const forwarder = await Forwarder.start();
    const site = `http://127.0.0.1:${forwarder.port}/`;
    const profile = await Profile.create("--url", site);
    await profile.run("signpost", "build");
    const server = await profile.start("signpost", "serve", "--site", "site", "--port", "0");
    forwarder.target = Number(new URL(server.lines[0]).port);
    await profile.run("signpost", "inbox");
    return Object.assign(profile, { site });
  }

  path(path) {
    return join(this.#machine, "profile", path);
  }

  /** Runs a command, and gives what it reports. */
  async run(binary, ...command) {
    const file = resolve(BINARIES, binary);
    const { stdout } = await promisify(execFile)(file, [...command, "--json"], this.#options);
    return JSON.parse(stdout);
  }

  /** Starts a command that runs until the profile is closed. */
  async start(binary, ...command) {
    const daemon = await Daemon.start(resolve(BINARIES, binary), command, this.#options);
    this.#daemons.push(daemon);
    return daemon;
  }

  /** Starts `signpost-peer listen`, and notes its TCP `address`. */
  async listen(...options) {
    const listener = await this.start("signpost-peer", "listen", "--json", ...options);
    const isTcp = ({ address }) => /^\/ip4\/127\.0\.0\.1\/tcp\/\d+\/p2p\/\w+$/.test(address);
    this.address = (await until(() => listener.printed({ type: "address" }).find(isTcp))).address;
    return listener;
  }

  /** Starts a peer that the profile does not know. It takes the options of `Peer.start`. */
  async stranger(options) {
    const peer = await Peer.start(options);
    this.#peers.push(peer);
    return peer;
  }

  /** Starts a peer, and imports its card. */
  async contact(name, options) {
    const peer = await this.stranger(options);
    await this.importCard(name, peer.identity.card());
    return peer;
  }

  async importCard(name, card) {
    const file = join(this.#machine, `${card.payload.peer_id}.json`);
    writeFileSync(file, JSON.stringify(card));
    await this.run("signpost", "card", "import", file, "--name", name);
  }

  async close() {
    await Promise.all(this.#daemons.map((daemon) => daemon.stop()));
    await Promise.all(this.#peers.map((peer) => peer.node.stop()));
    rmSync(this.#machine, { recursive: true });
  }
}
