// x402's own client buys a quota from the native edge, through the local facilitator.

import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { after, test } from "node:test";
import { Identity } from "./harness/maep.js";
import { Forwarder, Profile, runScript, startScript } from "./harness/profile.js";

const [facilitator, forwarder] = await Promise.all([
  startScript("facilitator.js"),
  Forwarder.start(),
]);
const site = `http://127.0.0.1:${forwarder.port}/`;
const alice = await Profile.create("--url", site);
after(() => Promise.all([alice.close(), facilitator.stop()]));

appendFileSync(
  alice.path("content/profile.toml"),
  `
[site.relay]
facilitator = "${facilitator.lines[0]}"
network = "eip155:84532"
asset = "0x036CbD53842c5426634e7929541eC2318f3dCF7e"
asset_name = "USDC"
pay_to = "0x0000000000000000000000000000000000000001"
amount = 10000
`,
);
await alice.run("signpost", "build");
const edge = await alice.start("signpost", "serve", "--site", "site", "--port", "0");
forwarder.target = Number(new URL(edge.lines[0]).port);
await alice.run("signpost", "inbox");

const order = { peer_id: new Identity().peerId };
const buy = (path, body, ...options) =>
  runScript("buy.js", site + path, JSON.stringify(body), ...options);
const settled = async () => Number(await (await fetch(`${facilitator.lines[0]}/settled`)).text());

test("a payment buys a quota once, and a top-up adds to it", async () => {
  const before = await settled();
  const { status, body, payment, receipt } = await buy("relay/reservations", order);
  assert.equal(status, 200, JSON.stringify(body));
  assert.deepEqual([body.peer_id, body.quota.messages], [order.peer_id, 20]);
  assert.deepEqual([receipt.success, receipt.network], [true, "eip155:84532"]);

  const again = await fetch(`${site}relay/reservations`, {
    method: "POST",
    headers: { "Content-Type": "application/json", "PAYMENT-SIGNATURE": payment },
    body: JSON.stringify(order),
  });
  assert.deepEqual(await again.json(), body);
  assert.equal(await settled(), before + 1);

  const { quota } = (await buy("relay/quota/topup", { token: body.token })).body;
  assert.deepEqual([quota.messages, quota.bytes], [40, 2 * 2 ** 20]);
  assert.equal(await settled(), before + 2);
});

test("a forged payment buys nothing", async () => {
  const before = await settled();
  const { status, payment, receipt } = await buy("relay/reservations", order, "--forge");
  assert.deepEqual([status, typeof payment, receipt], [402, "string", null]);
  assert.equal(await settled(), before);
});
