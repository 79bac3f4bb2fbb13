// A push service and the browsers behind it, on loopback. It checks each push as a real service
// would, and decrypts it with http_ece, which shares no code with Signpost.
//
// Run as a program, it prints its address and serves until it is killed. Tests then use:
//
//   POST /subscribe  {key, answers}  gives a subscription. Its pushes get these answers, then 201.
//   POST /stall      {after}         leaves every push unanswered once it has had that many.
//   POST /received                   lists the pushes, each with its `message` or its `fault`.

import assert from "node:assert/strict";
import { createECDH, createPublicKey, randomBytes, verify } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import ece from "http_ece";

const DAY = 24 * 60 * 60;

const decode = (text) => Buffer.from(text, "base64url");

export class PushService {
  /** The pushes so far, in order. */
  received = [];
  #browsers = new Map();
  #stallAfter = Infinity;
  #server = createServer((request, response) => this.#respond(request, response));

  static async start() {
    const service = new PushService();
    await once(service.#server.listen(0, "127.0.0.1"), "listening");
    service.origin = `http://127.0.0.1:${service.#server.address().port}`;
    return service;
  }

  /** `key` is the sender's VAPID key. An answer is `{status, headers, body}`, or null to hang up. */
  subscribe({ key, answers = [] }) {
    const privateKey = createECDH("prime256v1");
    const p256dh = privateKey.generateKeys("base64url");
    const auth = randomBytes(16).toString("base64url");
    const endpoint = `${this.origin}/push/${this.#browsers.size}`;
    this.#browsers.set(endpoint, { key, answers, privateKey, authSecret: auth });
    return { endpoint, keys: { p256dh, auth } };
  }

  /** Waits for the push at `index`. */
  async push(index) {
    while (this.received.length <= index) await once(this.#server, "push");
    return this.received[index];
  }

  close() {
    this.#server.close().closeAllConnections();
  }

  async #respond(request, response) {
    const body = await buffer(request);
    if (request.url === "/subscribe") {
      response.end(JSON.stringify(this.subscribe(JSON.parse(body))));
    } else if (request.url === "/stall") {
      this.#stallAfter = JSON.parse(body).after ?? Infinity;
      response.end("null");
    } else if (request.url === "/received") {
      response.end(JSON.stringify(this.received));
    } else {
      this.#takePush(request, body, response);
    }
  }

  #takePush(request, body, response) {
    const endpoint = this.origin + request.url;
    const browser = this.#browsers.get(endpoint);
    const push = { endpoint, at: Date.now(), size: body.length };
    try {
      checkRequest(request, body);
      push.contact = checkToken(request.headers.authorization, browser.key, this.origin);
      const { privateKey, authSecret } = browser;
      push.message = JSON.parse(
        ece.decrypt(body, { version: "aes128gcm", privateKey, authSecret }),
      );
    } catch (error) {
      push.fault = error.stack;
    }
    this.received.push(push);
    this.#server.emit("push");
    if (this.received.length > this.#stallAfter) return;
    const answer = browser?.answers.length ? browser.answers.shift() : { status: 201 };
    if (answer) response.writeHead(answer.status, answer.headers).end(answer.body);
    else response.destroy();
  }
}

/** RFC 8030 and 8291. Apple is reported to refuse any `Topic`. */
function checkRequest({ method, headers }, body) {
  assert.equal(method, "POST");
  assert.equal(headers["content-encoding"], "aes128gcm");
  assert.match(headers.ttl, /^[1-9]\d*$/);
  assert.equal(headers.topic, undefined);
  assert.equal(Number(headers["content-length"]), body.length);
  assert.ok(body.length <= 4096);
}

/** RFC 8292. It returns the sender's contact. */
function checkToken(authorization, subscribedKey, origin) {
  const [, header, claims, signature, stated] =
    /^vapid t=([\w-]+)\.([\w-]+)\.([\w-]+), ?k=([\w-]+)$/.exec(authorization);
  assert.equal(stated, subscribedKey);
  const point = decode(stated);
  const [x, y] = [1, 33].map((start) => point.toString("base64url", start, start + 32));
  const key = createPublicKey({ format: "jwk", key: { kty: "EC", crv: "P-256", x, y } });
  const signed = Buffer.from(`${header}.${claims}`);
  assert.ok(verify("sha256", signed, { key, dsaEncoding: "ieee-p1363" }, decode(signature)));

  assert.deepEqual(JSON.parse(decode(header)), { typ: "JWT", alg: "ES256" });
  const { aud, exp, sub } = JSON.parse(decode(claims));
  const lifetime = exp - Date.now() / 1000;
  assert.equal(aud, origin);
  assert.ok(Number.isInteger(exp) && lifetime > 0 && lifetime <= DAY, `exp is ${exp}`);
  return sub;
}

if (import.meta.main) console.log((await PushService.start()).origin);
