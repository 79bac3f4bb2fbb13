// A proxy behind which there are only the stand-in's own sites. It never connects anywhere else.
//
// A site is served under TLS by workerd, from the modules, files and settings that were uploaded.

import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer, request as send } from "node:http";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { TLSSocket } from "node:tls";

const MODULE_TYPES = {
  "application/javascript+module": "ESModule",
  "application/wasm": "CompiledWasm",
};

function write(file, contents) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, contents);
}

export class Internet {
  /** How many more requests the version before the last deploy goes on answering. */
  lag = 0;
  /** How many more connections fail, as they do until a new name resolves. */
  outage = 0;
  /** The file with the certificate that all sites' are signed with. */
  authority;

  #folder;
  #api;
  #record;
  #certificates = new Map();
  /** By a Worker's name, a promise of `{ id, miniflare, url }`. */
  #running = new Map();
  #sites = createServer((request, response) => {
    this.#serve(request, response).catch((error) => response.writeHead(502).end(error.stack));
  });

  constructor(folder, api, record) {
    this.#folder = folder;
    this.#api = api;
    this.#record = record;
    this.authority = join(folder, "authority.pem");
    const keys = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"];
    this.#openssl(...keys, "-keyout", "key.pem", "-subj", "/CN=Stand-in", "-out", this.authority);
  }

  /** Answers `CONNECT`. A name that nothing has is refused, as one that does not resolve would be. */
  connect(request, socket) {
    socket.on("error", () => {});
    const [host] = request.url.split(":");
    const isKnown =
      this.#api.workerAt(host) || host.endsWith(`.${this.#api.subdomain}.workers.dev`);
    if (!isKnown || this.outage-- > 0) {
      this.#record(`UNRESOLVED ${host}`, request, Buffer.alloc(0));
      return socket.end("HTTP/1.1 502 No such name\r\n\r\n");
    }
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    const key = readFileSync(join(this.#folder, "key.pem"));
    const secure = new TLSSocket(socket, { isServer: true, key, cert: this.#certificate(host) });
    secure.on("error", () => {});
    this.#sites.emit("connection", secure);
  }

  async close() {
    for (const running of this.#running.values()) await (await running).miniflare.dispose();
  }

  /** It has the authority's own key, so that a browser can be told to trust that one key. */
  #certificate(host) {
    if (!this.#certificates.has(host)) {
      const signing = ["-key", "key.pem", "-CA", this.authority, "-CAkey", "key.pem"];
      const extensions = ["basicConstraints=CA:FALSE", `subjectAltName=DNS:${host}`];
      const added = extensions.flatMap((extension) => ["-addext", extension]);
      this.#certificates.set(host, this.#openssl(...signing, "-subj", "/CN=Site", ...added));
    }
    return this.#certificates.get(host);
  }

  #openssl(...options) {
    return execFileSync("openssl", ["req", "-x509", ...options], {
      cwd: this.#folder,
      stdio: "pipe",
    });
  }

  async #serve(request, response) {
    const { method, headers } = request;
    const body = await buffer(request);
    this.#record(`${method} https://${headers.host}${request.url.split("?")[0]}`, request, body);
    const name = this.#api.workerAt(headers.host);
    if (!this.#api.workers[name]?.modules) return response.writeHead(404).end("Nothing is here");
    const { url } = await this.#version(name);
    const options = { method, headers, path: request.url, agent: false };
    const inner = send(url, options, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    });
    inner.on("error", () => response.destroy()).end(body);
  }

  /** The workerd that is to answer now. Each version finds the Durable Objects of the one before. */
  #version(name) {
    const next = Promise.resolve(this.#running.get(name)).then(async (running) => {
      const worker = this.#api.workers[name];
      if (running && (running.id === worker.id || this.lag-- > 0)) return running;
      await running?.miniflare.dispose();
      const miniflare = await this.#start(name, worker);
      return { id: worker.id, miniflare, url: await miniflare.ready };
    });
    this.#running.set(name, next);
    return next;
  }

  async #start(name, { id, metadata, manifest, modules }) {
    const { Miniflare, convertV4MiniflareOptions } = await import("miniflare");
    const [code, directory] = ["code", "site"].map((part) => join(this.#folder, id, part));
    const { _headers, _redirects, run_worker_first, ...assetConfig } = metadata.assets.config;
    for (const module of modules) write(join(code, module.name), module.bytes);
    for (const [path, { hash }] of Object.entries(manifest)) {
      write(join(directory, path), this.#api.files.get(hash).bytes);
    }
    for (const [path, text] of Object.entries({ _headers, _redirects })) {
      if (text) write(join(directory, path), text);
    }
    const bindings = (kind) => metadata.bindings.filter(({ type }) => type === kind);
    const objects = bindings("durable_object_namespace").map((binding) => [
      binding.name,
      { className: binding.class_name, useSQLite: true },
    ]);
    const isMain = (module) => module.name === metadata.main_module;
    const worker = {
      name,
      modulesRoot: code,
      modules: modules
        .toSorted((first, second) => isMain(second) - isMain(first))
        .map((module) => ({ type: MODULE_TYPES[module.type], path: join(code, module.name) })),
      compatibilityDate: metadata.compatibility_date,
      compatibilityFlags: metadata.compatibility_flags,
      durableObjects: Object.fromEntries(objects),
      assets: {
        directory,
        binding: bindings("assets")[0].name,
        run_worker_first,
        routerConfig: { has_user_worker: true },
        assetConfig,
      },
      outboundService: () => new Response("There is no Internet here", { status: 502 }),
    };
    const resourcePersistencePath = join(this.#folder, "state", name);
    const options = { host: "127.0.0.1", port: 0, cf: false, resourcePersistencePath };
    return new Miniflare(convertV4MiniflareOptions({ ...options, workers: [worker] }));
  }
}
