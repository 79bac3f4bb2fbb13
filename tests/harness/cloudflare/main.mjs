// A stand-in for Cloudflare on loopback: its REST API, and the Internet on which its sites are.
//
//   node main.mjs FOLDER
//
// It prints one line of JSON: the variables that send a program here. They are those that someone
// behind a company's proxy would set. The program ends with its standard input.
//
// A test steers it below /control. It follows Cloudflare's documents and wrangler's source, and
// has never been compared with the real service.

import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { Api, Refusal } from "./api.mjs";
import { Internet } from "./internet.mjs";

const BASE = "/client/v4";

/** Every request so far, to the API or to a site: `{ call, agent, bytes, time }`. */
const requests = [];
/**
 * The next requests that go wrong: those whose `call` ends as given, once `skip` of them have passed,
 * and `times` times. They get `status`, `code` and `retryAfter`, or with `hangs` no answer at all.
 * With `isCarriedOut`, they take effect all the same.
 */
let faults = [];
let hanging = 0;

const api = new Api();
const internet = new Internet(process.argv[2], api, record);

function record(call, request, body) {
  const head = [request.url, ...request.rawHeaders].join("\n");
  const bytes = Buffer.concat([Buffer.from(head), body]);
  requests.push({ call, agent: request.headers["user-agent"], bytes, time: Date.now() });
}

function faultFor(call) {
  const fault = faults.find((fault) => call.endsWith(fault.call) && fault.times !== 0);
  if (!fault || fault.skip-- > 0) return undefined;
  fault.times -= 1;
  return fault;
}

async function answerApi(request, body, response) {
  const url = new URL(request.url.slice(BASE.length), "http://api");
  const call = `${request.method} ${url.pathname}`;
  record(call, request, body);
  const fault = faultFor(call);
  const reply = (status, errors, result, headers) => {
    response.writeHead(status, { "content-type": "application/json", ...headers });
    response.end(JSON.stringify({ success: !errors, errors, messages: [], result }));
  };
  try {
    const answer = (!fault || fault.isCarriedOut) && (await api.answer(request, url, body));
    if (!fault) return reply(200, null, answer);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (!fault) return reply(error.status, [{ code: error.code, message: error.message }], null);
  }
  if (fault.hangs) return void (hanging += 1);
  const headers = "retryAfter" in fault ? { "retry-after": fault.retryAfter } : {};
  reply(
    fault.status,
    [{ code: fault.code ?? 10013, message: "A fault on purpose" }],
    null,
    headers,
  );
}

function answerControl(request, body) {
  switch (request.url) {
    case "/control/set": {
      const { faults: newFaults = faults, lag, outage, ...state } = JSON.parse(body);
      faults = newFaults;
      internet.lag = lag ?? internet.lag;
      internet.outage = outage ?? internet.outage;
      Object.assign(api, state);
      return "{}";
    }
    case "/control/state":
      return JSON.stringify({ ...api.describe(), hanging });
    case "/control/requests":
      return JSON.stringify(requests.map(({ call, agent, time }) => ({ call, agent, time })));
    case "/control/received":
      return Buffer.concat([...requests.map(({ bytes }) => bytes), ...api.decodedFiles()]);
  }
}

const server = createServer(async (request, response) => {
  // A test may kill the program that is sending.
  const body = await buffer(request).catch(() => undefined);
  if (!body) return;
  if (request.url.startsWith(BASE)) await answerApi(request, body, response);
  else response.end(answerControl(request, body));
});
server.on("connect", (request, socket) => internet.connect(request, socket));
await once(server.listen(0, "127.0.0.1"), "listening");

const origin = `http://127.0.0.1:${server.address().port}`;
const proxies = ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY"].map((name) => [name, origin]);
const network = [...proxies, ["NO_PROXY", "127.0.0.1"]];
console.log(
  JSON.stringify({
    ...Object.fromEntries(
      network.flatMap(([name, value]) => [
        [name, value],
        [name.toLowerCase(), value],
      ]),
    ),
    CLOUDFLARE_API_BASE_URL: `${origin}${BASE}`,
    SSL_CERT_FILE: internet.authority,
  }),
);
process.stdin.on("end", () => internet.close().finally(() => process.exit())).resume();
