// Starts workerd for the tests as `wrangler dev` would, but loads wrangler only once for all.
//
// It prints its address. A test connects and sends a line of JSON that names a `wrangler.toml` and
// a folder for the state, and perhaps the port of an earlier start. It gets the Worker's address
// back. When the test stops writing, workerd is killed, and then the connection is closed. The
// program ends with its standard input.

import { once } from "node:events";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { Miniflare, convertV4MiniflareOptions } from "miniflare";
import { unstable_getMiniflareWorkerOptions as readOptions } from "wrangler";

function start({ config, state, port = 0 }) {
  const { workerOptions, main, externalWorkers } = readOptions(config);
  const modulesRoot = dirname(main);
  const modules = [
    { type: "ESModule", path: main },
    { type: "CompiledWasm", path: join(modulesRoot, "index_bg.wasm") },
  ];
  const worker = { ...workerOptions, name: "edge", modulesRoot, modules, modulesRules: undefined };
  return new Miniflare(
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      port,
      cf: false,
      resourcePersistencePath: join(state, "v3"),
      workers: [worker, ...externalWorkers],
    }),
  );
}

async function serve(connection) {
  const lines = createInterface(connection);
  const finished = once(lines, "close");
  let miniflare;
  try {
    const [request] = await once(lines, "line");
    miniflare = start(JSON.parse(request));
    connection.write(`${await miniflare.ready}\n`);
    await finished;
  } catch (error) {
    connection.write(`${JSON.stringify(error.stack)}\n`);
  }
  // Miniflare ends workerd with SIGKILL, which is what the tests of durability need.
  await miniflare?.dispose().catch(console.error);
  connection.end();
}

const server = createServer({ allowHalfOpen: true }, serve).listen(0, "127.0.0.1");
await once(server, "listening");
console.log(`127.0.0.1:${server.address().port}`);
process.stdin.on("end", () => process.exit()).resume();
