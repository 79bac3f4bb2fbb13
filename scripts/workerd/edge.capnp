# The Worker in bare workerd, for the benchmarks and the load test: wrangler's proxies are many times slower than it.
#
#   workerd serve edge.capnp CONFIG --import-path FOLDER --directory-path site=… --directory-path state=…
#
# FOLDER has what `signpost worker` writes. Each configuration listens on a port that the system assigns.

using Workerd = import "/workerd/workerd.capnp";

const socket :Workerd.Socket = (name = "http", address = "127.0.0.1:0", http = (), service = "main");
const site :Workerd.Service = (name = "site", disk = ());
const state :Workerd.Service = (name = "state", disk = (writable = true));

const edge :Workerd.Worker = (
  modules = [
    (name = "index.js", esModule = embed "/index.js"),
    (name = "index_bg.wasm", wasm = embed "/index_bg.wasm"),
  ],
  compatibilityDate = "2026-06-01",
  bindings = [(name = "ASSETS", service = "site"), (name = "PROFILE", durableObjectNamespace = "Profile")],
  durableObjectNamespaces = [(className = "Profile", uniqueKey = "edge", enableSql = true)],
  durableObjectStorage = (localDisk = "state"),
  globalOutbound = "outbound",
);

# The edge reaches other servers on loopback, and no others.
const loopback :Workerd.Config = (
  services = [(name = "main", worker = .edge), .site, .state, (name = "outbound", network = (allow = ["local"]))],
  sockets = [.socket],
);

# All that the edge asks of other servers is answered from the folder `outbound`.
const offline :Workerd.Config = (
  services = [(name = "main", worker = .edge), .site, .state, (name = "outbound", disk = ())],
  sockets = [.socket],
);

# Like Cloudflare's assets, and unlike a folder that workerd serves, this site ignores `Range`.
const rangeless :Workerd.Config = (
  services = [
    (name = "main", worker = .edge),
    (name = "site", worker = (
      modules = [(name = "site.js", esModule = "export default { fetch: ({ url }, env) => env.FILES.fetch(url) };")],
      compatibilityDate = "2026-06-01",
      bindings = [(name = "FILES", service = "files")],
      globalOutbound = "outbound",
    )),
    (name = "files", disk = ()),
    .state,
    (name = "outbound", network = (allow = [])),
  ],
  sockets = [.socket],
);

# What the benchmarks compare it with.
const peer :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "peer.js", esModule = embed "peer.js")],
      compatibilityDate = "2026-06-01",
      bindings = [(name = "ASSETS", service = "site"), (name = "STORE", durableObjectNamespace = "Store")],
      durableObjectNamespaces = [(className = "Store", uniqueKey = "peer", enableSql = true)],
      durableObjectStorage = (localDisk = "state"),
      globalOutbound = "site",
    )),
    .site,
    .state,
  ],
  sockets = [.socket],
);
