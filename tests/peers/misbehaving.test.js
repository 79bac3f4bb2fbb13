// Each fault ends as the manual says, and a well-behaved peer of the same listener is still served.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { encodedKey, signedFields } from "./harness/identify.js";
import { chat, concat, framed, Identity, request, u32 } from "./harness/maep.js";
import { RPC } from "./harness/peer.js";
import { Profile, until } from "./harness/profile.js";

const SYMBOLS = {
  "-32001": "ERR_UNAUTHORIZED",
  "-32002": "ERR_PEER_ID_MISMATCH",
  "-32004": "ERR_METHOD_NOT_ALLOWED",
  "-32005": "ERR_PAYLOAD_TOO_LARGE",
  "-32006": "ERR_RATE_LIMITED",
  "-32007": "ERR_UNSUPPORTED_PROTOCOL",
  "-32008": "ERR_INVALID_JSON_PROFILE",
};
/** Longer than the second in which a further push is not even read. */
const PAUSE_MS = 1500;

const alice = await Profile.create("--host", "static");
const listener = await alice.listen();
after(() => alice.close());

const bystander = await (await alice.contact("Bystander")).dial(alice.address);
await bystander.hello();
const accomplice = await alice.contact("Accomplice");
let turn = Promise.resolve();

async function assertServed(link, rpc) {
  assert.equal((await link.call(request("agent.ping"), rpc)).result.ok, true);
}

/** Its session keeps no skipped keys, so it makes one call at a time. */
const assertBystanderServed = () => (turn = turn.then(() => assertServed(bystander)));

function assertError(answer, code, id) {
  const { jsonrpc, error } = answer ?? {};
  assert.deepEqual(
    { jsonrpc, id: answer?.id, code: error?.code, message: error?.message },
    { jsonrpc: "2.0", id, code, message: SYMBOLS[code] },
  );
  assert.equal(typeof error.data.details, "string");
}

const about = (peer, type) => listener.printed({ type, peer_id: peer.identity.peerId });
const pushed = (peer) => about(peer, "push").map(({ protocols }) => protocols[0]);

/** Pushes a protocol's name until it is taken. By then, all earlier pushes have been judged. */
function pushUntilTaken(link, peer, name) {
  return until(async () => {
    await link.push(peer.announcement([], [name]));
    await sleep(PAUSE_MS);
    return pushed(peer).includes(name);
  });
}

const cases = [];

/** A test with a contact of its own, which takes the options of `Peer.start`. */
function fault(name, run, options) {
  cases.push({ name, run, options });
}

function closesFor(name, error, identify) {
  const run = async (link, peer) => {
    await until(() => !link.isOpen);
    const { peerId } = peer.identity;
    const warning = await until(() =>
      listener.log.split("\n").find((line) => line.includes(peerId)),
    );
    assert.match(warning, new RegExp(error));
    assert.deepEqual(about(peer, "identify"), []);
    assert.equal(peer.timesAsked, error === "ErrTimeout" ? 2 : 1);
  };
  fault(`${name} closes the connection with ${error}`, run, { identify });
}

closesFor("an identify that never comes", "ErrTimeout", () => null);

closesFor("an identify by another key", "ErrNodeIDMismatch", (honest) => {
  const other = new Identity();
  const fields = signedFields(other, [], honest.protocols, honest.signedTime);
  return { ...honest, ...fields, publicKey: encodedKey(other.key) };
});

closesFor("a key of another type", "ErrInvalidPublicKey", (honest) => ({
  ...honest,
  publicKey: concat([3], honest.publicKey.subarray(1)),
}));

closesFor("an identify that was changed after signing", "ErrSignatureInvalid", (honest) => ({
  ...honest,
  protocols: ["/changed"],
}));

fault(
  "a peer without identify is served, but its push is not taken",
  async (link, peer) => {
    await link.hello();
    await sleep(PAUSE_MS);
    await link.push(peer.announcement([peer.address]));
    await sleep(PAUSE_MS);
    await assertServed(link);
    assert.deepEqual([...about(peer, "identify"), ...about(peer, "push")], []);
  },
  { identify: false },
);

fault("a replayed push is ignored", async (link, peer) => {
  await until(() => about(peer, "identify")[0]);
  const first = peer.announcement([], ["/first"]);
  await link.push(first);
  await until(() => pushed(peer).length);
  await sleep(PAUSE_MS);
  await link.push(first);
  await sleep(PAUSE_MS);
  await pushUntilTaken(link, peer, "/last");
  assert.deepEqual([...new Set(pushed(peer))], ["/first", "/last"]);
  assert.equal(pushed(peer).lastIndexOf("/first"), 0);
});

fault(
  "a push from the future is ignored, and a wrongly signed one is fatal",
  async (link, peer) => {
    await until(() => about(peer, "identify")[0]);
    const inAnHour = Math.floor(Date.now() / 1000) + 3600;
    await link.push(signedFields(peer.identity, [], ["/future"], inAnHour));
    await pushUntilTaken(link, peer, "/now");
    await until(async () => {
      await link.push({ ...peer.announcement([]), protocols: ["/changed"] }).catch(() => {});
      await sleep(PAUSE_MS);
      return !link.isOpen;
    });
    assert.deepEqual([...new Set(pushed(peer))], ["/now"]);
  },
);

fault("of a flood of pushes, one a second is taken", async (link, peer) => {
  await until(() => about(peer, "identify")[0]);
  const flood = Array.from({ length: 40 }, () => peer.announcement([], ["/flood"]));
  const start = Date.now();
  // A stream that is ignored may be reset before it is written to.
  for (const push of flood) await link.push(push).catch(() => {});
  await assertBystanderServed();
  await pushUntilTaken(link, peer, "/last");
  const taken = pushed(peer).indexOf("/last");
  assert.ok(taken >= 1 && taken < flood.length, `${taken} were taken`);
  assert.ok(taken <= (Date.now() - start) / 1000, `${taken} were taken`);
});

fault("a stranger's hello is refused, and the connection closed", async () => {
  const link = await (await alice.stranger()).dial(alice.address);
  assertError(await link.hello(), -32001);
  await until(() => !link.isOpen);
});

fault("a hello without version 2 is refused, and the connection closed", async (link) => {
  assertError(await link.hello({ protocol_min: 1, protocol_max: 1 }), -32007);
  await until(() => !link.isOpen);
});

fault("an RPC before the hello closes that connection alone", async (link, peer) => {
  await link.hello();
  const second = await peer.dial(alice.address);
  const rpc = await second.open(RPC);
  assertError(await rpc.read(), -32007);
  await until(() => !second.isOpen);
  await assertServed(link);
});

fault("an envelope with a wrong signature closes the connection", async (link) => {
  await link.hello();
  const rpc = await link.open(RPC);
  assertError(await rpc.exchange({ ...link.session.seal(chat("Hi")), ttl_sec: 601 }), -32001);
  await until(() => !link.isOpen);
});

fault("an envelope for someone else closes the connection", async (link) => {
  await link.hello();
  const rpc = await link.open(RPC);
  const envelope = link.session.seal(chat("Hi"), { to_peer_id: new Identity().peerId });
  assertError(await rpc.exchange(envelope), -32002);
  await until(() => !link.isOpen);
});

fault(
  "a wrong signature among many frames is found, and nothing after it is taken",
  async (link, peer) => {
    await link.hello();
    const rpc = await link.open(RPC);
    const envelopes = ["1", "2", "3", "4"].map((text) => link.session.seal(chat(text)));
    envelopes[2].sig = envelopes[3].sig;
    rpc.stream.send(concat(...envelopes.map((envelope) => framed(JSON.stringify(envelope)))));
    for (const answer of [await rpc.read(), await rpc.read()]) {
      assert.equal(link.session.open(answer).result.accepted, true);
    }
    assertError(await rpc.read(), -32001);
    await until(() => !link.isOpen);
    assert.deepEqual(
      about(peer, "message").map(({ message }) => message),
      ["1", "2"],
    );
  },
);

fault("another contact's envelope closes the connection", async (link) => {
  const theirs = await accomplice.dial(alice.address);
  await Promise.all([link.hello(), theirs.hello()]);
  const rpc = await link.open(RPC);
  assertError(await rpc.exchange(theirs.session.seal(chat("Hi"))), -32002);
  await until(() => !link.isOpen);
});

fault("a contact who is removed is refused on a stream that is open", async (link, peer) => {
  await link.hello();
  const rpc = await link.open(RPC);
  await assertServed(link, rpc);
  await alice.run("signpost", "card", "remove", peer.identity.peerId);
  assertError(await rpc.exchange(link.session.seal(chat("Hi"))), -32001);
  await until(() => !link.isOpen);
});

fault("a frame past 1 MiB closes its stream alone", async (link) => {
  await link.hello();
  const rpc = await link.open(RPC);
  rpc.stream.send(concat(u32(2 ** 20 + 1), Buffer.alloc(4096, " ")));
  assertError(await rpc.read(), -32005);
  assert.equal(await rpc.read(), null);

  const next = await link.open(RPC);
  const largest = JSON.stringify(link.session.seal(request("agent.ping"))).padEnd(2 ** 20);
  assert.equal(link.session.open(await next.exchange(largest)).result.ok, true);
});

const MEMBERS = { null: '"x":null', "a float": '"x":1.5', "a repeated member": '"x":1,"x":1' };
for (const [name, member] of Object.entries(MEMBERS)) {
  fault(`a frame with ${name} is refused, and the stream goes on`, async (link) => {
    await link.hello();
    const rpc = await link.open(RPC);
    // It is signed as a lenient parser would read it, so nothing else is wrong with it.
    const envelope = link.session.seal(request("agent.ping"), JSON.parse(`{${member}}`));
    const frame = JSON.stringify({ ...envelope, x: undefined }).replace("{", `{${member},`);
    assertError(await rpc.exchange(frame), -32008);
    await assertServed(link, rpc);
  });

  fault(`a request with ${name} gets an encrypted error`, async (link) => {
    await link.hello();
    const rpc = await link.open(RPC);
    const text = `{"jsonrpc":"2.0","id":7,"method":"agent.ping","params":{${member}}}`;
    assertError(await link.call(text, rpc), -32008, 7);
    await assertServed(link, rpc);
  });
}

fault("an unknown method gets an encrypted error", async (link) => {
  await link.hello();
  const rpc = await link.open(RPC);
  const unknown = request("agent.unknown");
  assertError(await link.call(unknown, rpc), -32004, unknown.id);
  await assertServed(link, rpc);
});

fault("a 65th stream is refused until another is closed", async (link, peer) => {
  await link.hello();
  const streams = [];
  while (streams.length < 64) {
    const rpc = await link.open(RPC);
    // An answer shows that the stream is counted, and this one costs no ratchet step.
    assertError(await rpc.exchange("null"), -32008);
    streams.push(rpc);
  }
  const extra = await link.open(RPC);
  assertError(await extra.read(), -32006);
  assert.equal(await extra.read(), null);
  const second = await peer.dial(alice.address);
  await second.hello();
  assertError(await (await second.open(RPC)).read(), -32006);
  await assertBystanderServed();
  await assertServed(link, streams[63]);

  await streams[0].stream.close();
  assert.equal(await streams[0].read(), null);
  await until(async () => (await (await link.open(RPC)).exchange("null")).error.code === -32008);
});

fault("a stream that stalls within a frame is closed, and holds up no other", async (link) => {
  await link.hello();
  const stalled = await link.open(RPC);
  const other = await link.open(RPC);
  stalled.stream.send(concat(u32(100), "{"));
  await assertServed(link, other);
  await assertBystanderServed();
  assert.equal(await stalled.read(), null);
  // The other has been idle for less than its minute.
  await assertServed(link, other);
});

// Commands on one profile wait for each other, so the cards are imported before the clocks start.
for (const [index, each] of cases.entries()) {
  each.peer = await alice.contact(`Peer ${index}`, each.options);
}

describe("signpost-peer listen", { concurrency: 6, timeout: 180_000 }, () => {
  for (const { name, run, peer } of cases) {
    test(name, async () => {
      await run(await peer.dial(alice.address), peer);
      await assertBystanderServed();
    });
  }
});
