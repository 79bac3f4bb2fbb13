// The calls of Cloudflare's API that Signpost and wrangler make, on one account's Workers.

import { randomUUID } from "node:crypto";

const ACCOUNTS_PER_PAGE = 20;
const FILES_PER_BUCKET = 20;

/** An answer with `success: false`. */
export class Refusal extends Error {
  constructor(status, code, message) {
    super(message);
    Object.assign(this, { status, code });
  }
}

function refuse(status, code, message) {
  throw new Refusal(status, code, message);
}

/** Wrangler reads the claims of an upload's tokens. */
function newJwt() {
  const claims = { exp: Date.now() / 1000 + 3600, jti: randomUUID() };
  return `e30.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.unsigned`;
}

export class Api {
  // A test may set each of these.

  /** Each token, with what it may do. */
  tokens = {
    "token-that-may-edit": ["list", "read", "edit"],
    "token-that-may-only-read": ["list", "read"],
    "token-for-something-else": [],
  };
  accounts = [{ id: "0123456789abcdef0123456789abcdef", name: "Alice" }];
  subdomain = "family";
  takenSubdomains = ["smith"];
  /** By name: `{ metadata, tag, workersDev }`, and more once one is uploaded. */
  workers = {};
  /** The Worker that each domain leads to. */
  domains = {};
  /** The domains that have a DNS record of the owner's. */
  dnsRecords = [];
  /** Whether a change of domains can be previewed before its Worker exists, which is not documented. */
  previewsEarly = false;

  /** The uploaded files by hash: `{ type, bytes }`. */
  files = new Map();
  #sessions = new Map();
  #receipts = new Map();
  #versions = new Map();
  #uploads = [];

  /** The result of a call. */
  async answer(request, url, body) {
    const bearer = request.headers.authorization?.replace("Bearer ", "");
    const headers = { "content-type": request.headers["content-type"] };
    const form = () => new Response(body, { headers }).formData();
    if (url.pathname.endsWith("/workers/assets/upload")) {
      if (url.search !== "?base64=true") refuse(400, 10304, "base64 must be true");
      return this.#upload(bearer, await form());
    }
    // Wrangler can also sign in with a key, which Signpost knows nothing of.
    const rights = this.tokens[bearer ?? request.headers["x-auth-key"]];
    if (!rights) refuse(403, 9109, "Invalid access token");
    if (url.pathname === "/accounts") {
      const page = url.searchParams.get("page");
      const size = Math.min(url.searchParams.get("per_page"), ACCOUNTS_PER_PAGE);
      return rights.includes("list") ? this.accounts.slice((page - 1) * size, page * size) : [];
    }
    const [, account, path] = /^\/accounts\/([^/]+)\/workers\/(.*)/.exec(url.pathname) ?? [];
    if (!path) refuse(404, 7000, "No route for that URI");
    const isOwn = this.accounts.some(({ id }) => id === account);
    if (!isOwn || !rights.includes(request.method === "GET" ? "read" : "edit")) {
      refuse(403, 10000, "Authentication error");
    }
    const [kind, name, ...rest] = path.split("/");
    const call = [request.method, kind, ...(name ? ["NAME"] : []), ...rest].join(" ");
    return this.#dispatch(call, { name, url, form, json: () => JSON.parse(body) });
  }

  async #dispatch(call, { name, url, form, json }) {
    const worker = () => this.workers[name] ?? refuse(404, 10007, "This Worker does not exist");
    const address = () => ({
      enabled: !!worker().workersDev,
      previews_enabled: !!worker().previews,
    });
    const attachment = (hostname) => ({ id: hostname, hostname, service: this.domains[hostname] });
    if (call.startsWith("GET domains NAME ")) return attachment(call.split(" ").at(-1));
    switch (call) {
      case "GET subdomain":
        return { subdomain: this.subdomain ?? refuse(404, 10007, "There is no subdomain") };
      case "PUT subdomain":
        if (this.subdomain) refuse(409, 10036, "The account has a subdomain already");
        if (this.takenSubdomains.includes(json().subdomain))
          refuse(409, 10031, "It is unavailable");
        return { subdomain: (this.subdomain = json().subdomain) };
      case "GET services NAME":
        return { default_environment: { script: { tag: name, migration_tag: worker().tag } } };
      case "GET scripts NAME settings":
        return { bindings: worker().metadata.bindings };
      case "GET scripts NAME secrets":
        return worker() && [];
      case "GET scripts NAME deployments":
        return worker() && { deployments: [] };
      case "GET workers NAME":
        return { subdomain: address() };
      case "GET scripts NAME subdomain":
        return address();
      case "POST scripts NAME subdomain":
        Object.assign(worker(), { workersDev: json().enabled, previews: json().previews_enabled });
        return address();
      case "POST scripts NAME assets-upload-session":
        return this.#startUpload(json().manifest);
      case "PUT scripts NAME":
        return this.#publish(name, await this.#readVersion(await form()));
      case "POST scripts NAME versions": {
        const version = await this.#readVersion(await form());
        this.#versions.set(version.id, version);
        return { id: version.id, resources: { script: { etag: version.id } } };
      }
      case "POST scripts NAME deployments": {
        const version = this.#versions.get(json().versions[0].version_id);
        version.metadata.code_update_strategy = json().code_update_strategy;
        return this.#publish(name, version);
      }
      case "PATCH scripts NAME script-settings":
        worker().metadata.observability = json().observability;
        return {};
      case "GET domains": {
        const all = Object.keys(this.domains).map(attachment);
        return all.filter(({ service }) => service === url.searchParams.get("service"));
      }
      case "POST scripts NAME domains changeset":
        return (this.previewsEarly || worker()) && this.#changeset(name, json());
      case "PUT scripts NAME domains records":
        return worker() && this.#attach(name, json());
      default:
        return refuse(404, 7000, `No route for ${call}`);
    }
  }

  #startUpload(manifest) {
    const hashes = Object.values(manifest).map(({ hash }) => hash);
    if (!hashes.every((hash) => /^[0-9a-f]{32}$/.test(hash)))
      refuse(400, 10304, "Invalid manifest");
    const missing = [...new Set(hashes)].filter((hash) => !this.files.has(hash));
    const jwt = newJwt();
    (missing.length ? this.#sessions : this.#receipts).set(jwt, manifest);
    const buckets = [];
    while (missing.length) buckets.push(missing.splice(0, FILES_PER_BUCKET));
    return { jwt, buckets };
  }

  async #upload(jwt, form) {
    const manifest = this.#sessions.get(jwt) ?? refuse(401, 10000, "Unauthorized");
    const entries = Object.values(manifest);
    for (const [hash, file] of form) {
      const bytes = Buffer.from(await file.text(), "base64");
      const size = entries.find((entry) => entry.hash === hash)?.size;
      if (bytes.length !== size) refuse(400, 10304, "This file is not in the manifest");
      this.files.set(hash, { type: file.type, bytes });
      this.#uploads.push(hash);
    }
    if (!entries.every(({ hash }) => this.files.has(hash))) return {};
    const receipt = newJwt();
    this.#receipts.set(receipt, manifest);
    return { jwt: receipt };
  }

  async #readVersion(form) {
    const metadata = JSON.parse(form.get("metadata"));
    const manifest = this.#receipts.get(metadata.assets.jwt) ?? refuse(400, 10304, "Invalid JWT");
    delete metadata.assets.jwt;
    const modules = [];
    for (const [name, file] of form) {
      if (name === "metadata") continue;
      modules.push({ name, type: file.type, bytes: Buffer.from(await file.arrayBuffer()) });
    }
    if (!modules.some(({ name }) => name === metadata.main_module)) refuse(400, 10021, "No main");
    return { id: randomUUID(), metadata, manifest, modules };
  }

  #publish(name, version) {
    const old = this.workers[name];
    const { migrations } = version.metadata;
    if (migrations && migrations.old_tag !== old?.tag) refuse(412, 10079, "Wrong migration tag");
    const tag = migrations?.new_tag ?? old?.tag ?? refuse(400, 10061, "The class has no migration");
    this.workers[name] = { ...old, ...version, tag };
    return { id: name, tag: name, deployment_id: version.id };
  }

  #changeset(name, origins) {
    const changes = origins.map(({ hostname }) => ({
      id: hostname,
      hostname,
      modified: this.domains[hostname] !== name,
    }));
    const isNew = ({ hostname }) => !(hostname in this.domains);
    return {
      added: changes.filter(isNew),
      removed: [],
      updated: changes.filter((change) => !isNew(change)),
      conflicting: changes.filter(({ hostname }) => this.dnsRecords.includes(hostname)),
    };
  }

  #attach(name, { origins, override_existing_origin, override_existing_dns_record }) {
    const { updated, conflicting } = this.#changeset(name, origins);
    if (conflicting.length && !override_existing_dns_record) refuse(409, 100117, "It has a record");
    if (updated.some(({ modified }) => modified) && !override_existing_origin) {
      refuse(409, 100116, "Another Worker has it");
    }
    const hostnames = origins.map(({ hostname }) => hostname);
    this.dnsRecords = this.dnsRecords.filter((hostname) => !hostnames.includes(hostname));
    const others = Object.entries(this.domains).filter(([, service]) => service !== name);
    this.domains = Object.fromEntries([
      ...others,
      ...hostnames.map((hostname) => [hostname, name]),
    ]);
    return [];
  }

  /** The name of the Worker that answers at `host`. */
  workerAt(host) {
    const [name] = host.split(".");
    const isOnWorkersDev = host === `${name}.${this.subdomain}.workers.dev`;
    return isOnWorkersDev && this.workers[name]?.workersDev ? name : this.domains[host];
  }

  /** What the account has, as JSON. `uploads` has the hash of each file that was ever sent. */
  describe() {
    const describe = ({ manifest = {}, modules = [], ...worker }) => {
      const typed = ([path, file]) => [path, { ...file, type: this.files.get(file.hash).type }];
      const files = Object.fromEntries(Object.entries(manifest).map(typed));
      return { ...worker, files, modules: modules.map(({ type }) => type).sort() };
    };
    const workers = Object.entries(this.workers).map(([name, worker]) => [name, describe(worker)]);
    const { subdomain, domains, dnsRecords } = this;
    const uploads = this.#uploads.toSorted();
    return { subdomain, domains, dnsRecords, uploads, workers: Object.fromEntries(workers) };
  }

  decodedFiles() {
    return [...this.files.values()].map(({ bytes }) => bytes);
  }
}
