// A js-libp2p node that speaks MAEP's streams and identify, and can be made to misbehave.

import assert from "node:assert/strict";
import { noise } from "@chainsafe/libp2p-noise";
import { yamux } from "@chainsafe/libp2p-yamux";
import { generateKeyPairFromSeed } from "@libp2p/crypto/keys";
import { tcp } from "@libp2p/tcp";
import { multiaddr } from "@multiformats/multiaddr";
import { createLibp2p } from "libp2p";
import { encodedKey, Identify, IdentifyPush, signedFields, verified } from "./identify.js";
import { concat, framed, Identity, Session } from "./maep.js";

export const HELLO = "/maep/hello/2.0.0";
export const RPC = "/maep/rpc/2.0.0";
export const IDENTIFY = "/dep2p/sys/identify/1.0.0";
export const PUSH = "/dep2p/sys/identify/push/1.0.0";

const keyOf = (connection) => Buffer.from(connection.remotePeer.publicKey.raw);

/** A stream, read in frames or to its end. */
class Frames {
  #chunks;
  #buffer = Buffer.alloc(0);

  constructor(stream) {
    this.stream = stream;
    this.#chunks = stream[Symbol.asyncIterator]();
  }

  /** Whether that many bytes came before the stream was closed or reset. */
  async #has(length) {
    while (this.#buffer.length < length) {
      const { done, value } = await this.#chunks.next().catch(() => ({ done: true }));
      if (done) return false;
      this.#buffer = concat(this.#buffer, value.subarray());
    }
    return true;
  }

  /** The next frame, or null at the end. */
  async bytes() {
    if (!(await this.#has(4))) return null;
    const end = 4 + this.#buffer.readUInt32BE();
    assert.ok(await this.#has(end), "the stream ends within a frame");
    const frame = this.#buffer.subarray(4, end);
    this.#buffer = this.#buffer.subarray(end);
    return frame;
  }

  /** The JSON of the next frame, or null at the end. */
  async read() {
    return JSON.parse(await this.bytes());
  }

  /** All that comes until the stream ends. */
  async rest() {
    await this.#has(Infinity);
    return this.#buffer;
  }

  /** @param {object | string} json A string is sent as it is. */
  write(json) {
    this.stream.send(framed(typeof json === "string" ? json : JSON.stringify(json)));
  }

  /** Writes a frame, and reads one. */
  exchange(json) {
    this.write(json);
    return this.read();
  }
}

async function sendAndClose(stream, bytes) {
  stream.send(bytes);
  await stream.close();
}

/** One connection that a peer has dialled. */
class Link {
  #peer;
  /** @type {Session} There after a hello that was answered. */
  session;

  constructor(peer, connection) {
    this.#peer = peer;
    this.connection = connection;
  }

  get isOpen() {
    return this.connection.status === "open";
  }

  async open(protocol) {
    return new Frames(await this.connection.newStream(protocol));
  }

  /** Says hello, with these members changed, and gives the answer. */
  async hello(members) {
    const frames = await this.open(HELLO);
    await sendAndClose(frames.stream, this.#peer.hello(members));
    const answer = JSON.parse(await frames.rest());
    if (answer.type === "hello") {
      this.session = Session.start(this.#peer.identity, keyOf(this.connection), answer.prekeys);
    }
    return answer;
  }

  /** Asks for their `Identify`, and checks it. */
  async identify() {
    const frames = await this.open(IDENTIFY);
    const message = verified(Identify, await frames.bytes(), keyOf(this.connection));
    assert.equal(await frames.bytes(), null);
    return message;
  }

  /** Sends an `IdentifyPush` with these fields. */
  async push(fields) {
    const { stream } = await this.open(PUSH);
    await sendAndClose(stream, framed(IdentifyPush.encode(fields).finish()));
  }

  /** Sends a request, on a stream of its own unless one is given, and gives the response. */
  async call(request, rpc) {
    const frames = rpc ?? (await this.open(RPC));
    const answer = await frames.exchange(this.session.seal(request));
    assert.equal(answer?.kind, "rpc_response", JSON.stringify(answer));
    if (!rpc) await frames.stream.close();
    return this.session.open(answer);
  }
}

export class Peer {
  identity = new Identity();
  /** The checked pushes that it was sent. */
  pushes = [];
  /** The hellos and the decrypted requests that it was sent. */
  hellos = [];
  requests = [];
  /** How often it was asked for its `Identify`. */
  timesAsked = 0;
  /** What it answers a request with: a `result` or an `error`. */
  respond = () => ({ result: { ok: true, ts: new Date().toISOString() } });
  /** Every frame that it was sent, as text. */
  frames = [];
  /** Whether it takes in nothing more on a stream, from this envelope on. */
  ignores = () => false;
  /** How it sends an answer. */
  send = (frames, envelope) => frames.write(envelope);
  #sessions = new Map();
  #opened = new Map();
  #signedTime = 0;

  /**
   * @param {object} [options]
   * @param {false | ((honest: object, peer: Peer) => object | null)} [options.identify] Changes
   *   its `Identify`. With null it stays silent, and with false it lacks the protocol.
   * @param {boolean} [options.announce] Whether its `Identify` has its address.
   */
  static async start({ identify = (honest) => honest, announce = true } = {}) {
    const peer = new Peer();
    const node = await createLibp2p({
      privateKey: await generateKeyPairFromSeed("Ed25519", peer.identity.seed),
      addresses: { listen: ["/ip4/127.0.0.1/tcp/0"] },
      transports: [tcp()],
      connectionEncrypters: [noise()],
      streamMuxers: [yamux()],
      // Only Signpost is to close a connection.
      connectionMonitor: { enabled: false },
    });
    peer.node = node;
    /** Where it listens, without its peer id. */
    peer.address = node.getMultiaddrs()[0].toString().split("/p2p/")[0];
    await node.handle(HELLO, (stream) => peer.#answerHello(stream));
    // By default, js-libp2p itself would refuse to open a 65th stream.
    await node.handle(RPC, (stream) => peer.#answerRequests(stream), { maxOutboundStreams: 128 });
    if (!identify) return peer;
    await node.handle(PUSH, async (stream, connection) => {
      peer.pushes.push(verified(IdentifyPush, await new Frames(stream).bytes(), keyOf(connection)));
      await stream.close();
    });
    await node.handle(IDENTIFY, async (stream, connection) => {
      peer.timesAsked++;
      const honest = {
        protocolVersion: ["/dep2p/1.0"],
        agentVersion: "js-peer/1",
        publicKey: encodedKey(peer.identity.key),
        observedAddr: connection.remoteAddr.decapsulateCode(421).bytes,
        ...peer.announcement(announce ? [peer.address] : []),
      };
      const message = identify(honest, peer);
      if (message) await sendAndClose(stream, framed(Identify.encode(message).finish()));
    });
    return peer;
  }

  /** The signed fields for these addresses, each time with a later `signed_time`. */
  announcement(addresses, protocols = [HELLO, RPC, IDENTIFY, PUSH]) {
    this.#signedTime = Math.max(this.#signedTime + 1, Math.floor(Date.now() / 1000));
    return signedFields(this.identity, addresses, protocols, this.#signedTime);
  }

  /** The bytes of its hello, with these members changed. */
  hello(members) {
    const hello = { type: "hello", protocol_min: 2, protocol_max: 2 };
    const offer = { capabilities: ["rpc.data.push.v1"], prekeys: this.identity.bundle() };
    return Buffer.from(JSON.stringify({ ...hello, ...offer, ...members }));
  }

  /** Opens a new connection, even if there is one. */
  async dial(address) {
    return new Link(this, await this.node.dial(multiaddr(address), { force: true }));
  }

  async #answerHello(stream) {
    this.hellos.push(JSON.parse(await new Frames(stream).rest()));
    await sendAndClose(stream, this.hello());
  }

  async #answerRequests(stream) {
    const frames = new Frames(stream);
    let isSilent = false;
    for (let bytes; (bytes = await frames.bytes());) {
      this.frames.push(bytes.toString());
      const envelope = JSON.parse(bytes);
      isSilent ||= this.ignores(envelope);
      if (isSilent || envelope.kind === "key_update") continue;
      const id = envelope.session_id;
      if (!this.#sessions.has(id)) this.#sessions.set(id, Session.accept(this.identity, envelope));
      const session = this.#sessions.get(id);
      if (!this.#opened.has(envelope.msg_id)) {
        this.#opened.set(envelope.msg_id, session.open(envelope));
        this.requests.push(this.#opened.get(envelope.msg_id));
      }
      const request = this.#opened.get(envelope.msg_id);
      const response = { jsonrpc: "2.0", id: request.id, ...this.respond(request) };
      await this.send(frames, session.seal(response, { kind: "rpc_response" }), session);
    }
    // The dialler would take the end of the stream for a fault, and not for silence.
    if (isSilent) return;
    await stream.close();
  }
}
