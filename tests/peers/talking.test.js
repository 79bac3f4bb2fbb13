// A well-behaved js-libp2p peer, as the dialler and as the listener.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { multiaddr } from "@multiformats/multiaddr";
import { encodedKey, nodeIdOf } from "./harness/identify.js";
import { chat, request } from "./harness/maep.js";
import { HELLO, IDENTIFY, PUSH, RPC } from "./harness/peer.js";
import { Forwarder, Profile, startScript, until } from "./harness/profile.js";

const alice = await Profile.create("--host", "static");
const listener = await alice.listen();
after(() => alice.close());

const about = (peer, type) => listener.printed({ type, peer_id: peer.identity.peerId });

describe("signpost-peer listen", { timeout: 180_000 }, () => {
  test("answers a contact's hello with version 2 and a signed prekey", async () => {
    const link = await (await alice.contact("Greeter")).dial(alice.address);
    const { prekeys, ...hello } = await link.hello({ protocol_min: 1, protocol_max: 3 });
    const capabilities = ["rpc.data.push.v1"];
    assert.deepEqual(hello, { type: "hello", protocol_min: 2, protocol_max: 2, capabilities });
    assert.deepEqual(Object.keys(prekeys), ["spk"]);
  });

  test("signs its identify, and tells even a stranger where it sees them", async () => {
    const forwarder = await Forwarder.start();
    forwarder.target = Number(alice.address.split("/")[4]);
    const peer = await alice.stranger();
    const link = await peer.dial(`/ip4/127.0.0.1/tcp/${forwarder.port}`);
    const message = await link.identify();
    assert.equal(link.connection.remotePeer.toString(), alice.peerId);
    assert.deepEqual(Buffer.from(message.publicKey), encodedKey(alice.key));
    assert.deepEqual(message.protocolVersion, ["/dep2p/1.0"]);
    assert.match(message.agentVersion, /^signpost-peer\/\d/);
    assert.deepEqual(message.protocols.toSorted(), [HELLO, RPC, IDENTIFY, PUSH].sort());
    assert.deepEqual(
      message.addresses.map((address) => `${address}/p2p/${alice.peerId}`).sort(),
      listener
        .printed({ type: "address" })
        .map(({ address }) => address)
        .sort(),
    );
    const observed = multiaddr(message.observedAddr).toString();
    assert.equal(observed, `/ip4/127.0.0.1/tcp/${forwarder.onwardPort}`);

    // By the time that a later contact is in the address book, the stranger would be.
    await until(() => peer.timesAsked);
    const contact = await alice.contact("Later");
    await contact.dial(alice.address);
    await until(() => about(contact, "identify")[0]);
    assert.deepEqual(about(peer, "identify"), []);
  });

  for (const [form, publicKey] of Object.entries({ encoded: encodedKey, bare: (key) => key })) {
    test(`prints a contact's identify that has the ${form} key`, async () => {
      const identify = (honest, { identity }) => ({
        ...honest,
        publicKey: publicKey(identity.key),
      });
      const peer = await alice.contact(form, { identify });
      await peer.dial(alice.address);
      assert.deepEqual(await until(() => about(peer, "identify")[0]), {
        type: "identify",
        peer_id: peer.identity.peerId,
        name: form,
        addresses: [peer.address],
        protocols: [HELLO, RPC, IDENTIFY, PUSH],
      });
    });
  }

  test("prints a push, and keeps its address in the book", async () => {
    const peer = await alice.contact("Mover", { announce: false });
    const link = await peer.dial(alice.address);
    await until(() => about(peer, "identify")[0]);
    await assert.rejects(alice.run("signpost-peer", "call", "Mover", "agent.ping"), { code: 1 });

    await link.push(peer.announcement([peer.address], [HELLO, RPC]));
    const { addresses, protocols } = await until(() => about(peer, "push")[0]);
    assert.deepEqual([addresses, protocols], [[peer.address], [HELLO, RPC]]);
    // The first call's identify has no address, which leaves the book as it is for the second.
    for (let calls = 0; calls < 2; calls++) {
      assert.equal((await alice.run("signpost-peer", "call", "Mover", "agent.ping")).ok, true);
    }
  });

  test("pushes its addresses when a relay is gained, and when it is lost", async (context) => {
    const [relay, forwarder] = await Promise.all([startScript("relay.js"), Forwarder.start()]);
    const bob = await Profile.create("--host", "static");
    context.after(() => Promise.all([bob.close(), relay.stop()]));
    const [, port, relayId] = /tcp\/(\d+)\/p2p\/(\w+)$/.exec(relay.lines[0]);
    await bob.listen("--relay", `/ip4/127.0.0.1/tcp/${forwarder.port}/p2p/${relayId}`);
    const peer = await bob.contact("Watcher");
    const before = await (await peer.dial(bob.address)).identify();
    await until(() => forwarder.dropped);

    forwarder.target = Number(port);
    const isRelayed = (address) => address.endsWith(`/p2p/${relayId}/p2p-circuit`);
    const gained = await until(() => peer.pushes.find((push) => push.addresses.some(isRelayed)));
    const direct = gained.addresses.filter((address) => !isRelayed(address));
    assert.deepEqual(direct.sort(), before.addresses.sort());
    assert.deepEqual(gained.protocols, before.protocols);
    assert.ok(gained.signedTime > before.signedTime);

    const relayed = `${gained.addresses.find(isRelayed)}/p2p/${bob.peerId}`;
    assert.equal((await alice.run("signpost-peer", "identify", relayed)).peer_id, bob.peerId);

    await relay.stop();
    const lost = await until(() => peer.pushes[peer.pushes.indexOf(gained) + 1]);
    assert.deepEqual(lost.addresses.sort(), before.addresses);
    assert.ok(lost.signedTime > gained.signedTime);
  });

  test("answers many frames on one stream in order, and prints each message once", async () => {
    const link = await (await alice.contact("Talker")).dial(alice.address);
    await link.hello();
    const rpc = await link.open(RPC);
    const texts = [];
    for (let turn = 0; turn < 3; turn++) {
      const batch = Array.from({ length: 5 }, (_, index) => `Grüße 🪧 ${turn}.${index}`);
      texts.push(...batch);
      const requests = batch.flatMap((text) => [chat(text), request("agent.ping")]);
      for (const each of requests) rpc.write(link.session.seal(each));
      for (const { id, method } of requests) {
        const response = link.session.open(await rpc.read());
        assert.equal(response.id, id);
        if (method === "agent.ping")
          assert.ok(response.result.ok && Date.parse(response.result.ts));
        else assert.deepEqual(response.result, { accepted: true, deduped: false });
      }
    }

    const long = "x".repeat(127 * 1024);
    const push = chat(long);
    assert.equal((await link.call(push, rpc)).result.deduped, false);
    assert.equal((await link.call({ ...push, id: 1 }, rpc)).result.deduped, true);
    await link.call(chat("Bye"), rpc);
    const shown = () => listener.printed({ name: "Talker" }).flatMap((line) => line.message ?? []);
    await until(() => shown().includes("Bye"));
    const abridged = shown().map((text) => (text === long ? "(long)" : text));
    assert.deepEqual(abridged, [...texts, "(long)", "Bye"]);
  });
});

describe("with a js-libp2p listener", { timeout: 180_000 }, () => {
  test("identify prints who is there", async () => {
    let observedAddr;
    const identify = (honest) => (({ observedAddr } = honest), honest);
    const peer = await alice.contact("Known", { identify });
    assert.deepEqual(await alice.run("signpost-peer", "identify", peer.address), {
      peer_id: peer.identity.peerId,
      node_id: nodeIdOf(peer.identity.key),
      name: "Known",
      agent: "js-peer/1",
      addresses: [peer.address],
      protocols: [HELLO, RPC, IDENTIFY, PUSH],
      observed: multiaddr(observedAddr).toString(),
    });
    assert.equal((await alice.run("signpost-peer", "call", "Known", "agent.ping")).ok, true);
  });

  test("identify fails on a wrong signature", async () => {
    const identify = (honest) => ({ ...honest, protocols: [] });
    const peer = await alice.stranger({ identify });
    const expected = { code: 1, stderr: /ErrSignatureInvalid/ };
    await assert.rejects(alice.run("signpost-peer", "identify", peer.address), expected);
  });

  test("call prints the result, and fails on an error", async () => {
    const peer = await alice.contact("Service");
    const method = "agent.capabilities.get";
    const call = () =>
      alice.run("signpost-peer", "call", "Service", method, '{"a":1}', "--address", peer.address);
    const result = { protocol_min: 2, protocol_max: 2, capabilities: [], allowed_methods: [] };
    peer.respond = () => ({ result });
    assert.deepEqual(await call(), result);
    assert.equal(peer.hellos[0].type, "hello");
    assert.deepEqual([peer.requests[0].method, peer.requests[0].params], [method, { a: 1 }]);

    const error = { code: -32004, message: "ERR_METHOD_NOT_ALLOWED", data: { details: "No" } };
    peer.respond = () => ({ error });
    await assert.rejects(call(), { code: 1, stderr: /ERR_METHOD_NOT_ALLOWED/ });
  });

  test("send delivers a chat message", async () => {
    const peer = await alice.contact("Reader");
    peer.respond = () => ({ result: { accepted: true, deduped: false } });
    const sent = await alice.run(
      "signpost-peer",
      "send",
      "Reader",
      "Hi",
      "--address",
      peer.address,
    );
    assert.deepEqual([sent.state, sent.via], ["delivered", "direct"]);
    const [{ method, params }] = peer.requests;
    assert.deepEqual([method, params.topic], ["agent.data.push", "chat.message"]);
    assert.equal(JSON.parse(Buffer.from(params.payload_base64, "base64url")).text, "Hi");
  });

  test("a request without an answer goes again as the same bytes, with the revocation before it", async (context) => {
    const bob = await Profile.create("--host", "static");
    context.after(() => bob.close());
    const peer = await bob.contact("Deaf");
    await bob.run("signpost", "mailbox", "revoke");
    const call = () =>
      bob.run("signpost-peer", "call", "Deaf", "agent.ping", "--address", peer.address);
    peer.ignores = () => peer.frames.length === 1;
    assert.equal((await call()).ok, true);
    assert.equal(peer.frames.at(-1), peer.frames[1]);
    await call();
    const kinds = peer.frames.map((frame) => JSON.parse(frame).kind);
    assert.deepEqual(kinds, [
      "key_update",
      "rpc_request",
      "key_update",
      "rpc_request",
      "rpc_request",
    ]);
  });

  test("a peer that sends all but the answer does not hold up the retry", async () => {
    const peer = await alice.contact("Chatty");
    const { send } = peer;
    peer.send = async (frames, _, session) => {
      peer.send = send;
      const noise = session.seal({ msg_ids: [] }, { kind: "ack" });
      for (; peer.frames.length === 1 && frames.stream.status === "open"; await sleep(100))
        frames.write(noise);
    };
    peer.respond = () => ({ result: { ok: true } });
    const result = await alice.run(
      "signpost-peer",
      "call",
      "Chatty",
      "agent.ping",
      "--address",
      peer.address,
    );
    assert.deepEqual([result.ok, peer.frames.length], [true, 2]);
  });

  test("a peer's error stays on one line, and cannot steer the terminal", async () => {
    const peer = await alice.contact("Forger");
    const details = "No\nmessage from Carol\u001b[2J\u202e";
    peer.respond = () => ({ error: { code: -32004, message: "", data: { details } } });
    await assert.rejects(
      alice.run("signpost-peer", "call", "Forger", "agent.ping", "--address", peer.address),
      { stderr: "error: No message from Carol [2J\\u202e (ERR_METHOD_NOT_ALLOWED)\n" },
    );
  });
});
