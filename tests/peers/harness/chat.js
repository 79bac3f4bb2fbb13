// A member of group chats on ts-mls, as docs/reference/chats.md defines one. It is its own edge.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import * as mls from "ts-mls";
import { Identity, keyOfPeerId, peerIdOf, verified } from "./maep.js";

const SUITE = "MLS_128_DHKEMX25519_AES128GCM_SHA256_Ed25519";
const CHARTER = 0xf5a0;
const CLAIM = "maep-prekey-claim-v2";
const CALL = "maep-chat-call-v1";
const INVITATION = "maep-chat-invitation-v1";
const DAY = 86_400n;

const suite = await mls.getCiphersuiteImpl(mls.getCiphersuiteFromName(SUITE));
const encode = (message) =>
  Buffer.from(mls.encodeMlsMessage({ version: "mls10", ...message })).toString("base64url");
const decode = (text) => mls.decodeMlsMessage(new Uint8Array(Buffer.from(text, "base64url")), 0)[0];
const parse = (bytes) => JSON.parse(Buffer.from(bytes).toString());

/** The leaves of a group, each with its index. */
function leavesOf(state) {
  const leaves = state.ratchetTree.flatMap((node, index) =>
    node?.nodeType === "leaf" ? [{ index: index / 2, ...node.leaf }] : [],
  );
  return leaves.map(({ index, signaturePublicKey, credential }) => ({
    index,
    peerId: peerIdOf(signaturePublicKey),
    site: Buffer.from(credential.identity).toString(),
  }));
}

export class ChatMember {
  identity = new Identity();
  /** The texts of the others' messages. */
  texts = [];
  /** The key package that was handed out last. */
  #package;
  #invitation;
  #state;
  #after;

  static async start() {
    const member = new ChatMember();
    const server = createServer(async (request, response) => {
      // It has no profile, so those who have not got its card show it as not verified.
      if (request.method !== "POST") return response.writeHead(404).end();
      response.end(JSON.stringify(await member.#answer(request.url, await json(request))));
    });
    await once(server.listen(0, "127.0.0.1").unref(), "listening");
    member.site = `http://127.0.0.1:${server.address().port}/`;
    return member;
  }

  get epoch() {
    return Number(this.#state.groupContext.epoch);
  }

  get sites() {
    return leavesOf(this.#state).map(({ site }) => site);
  }

  get isRemoved() {
    return this.#state.groupActiveState.kind === "removedFromGroup";
  }

  /** Takes the invitation that has come, and notes the chat's `charter`. */
  async join() {
    const { publicPackage, privatePackage } = this.#package;
    const { welcome } = decode(this.#invitation.welcome);
    this.#state = await mls.joinGroup(
      welcome,
      publicPackage,
      privatePackage,
      mls.emptyPskIndex,
      suite,
    );
    this.#after = this.#invitation.after;
    const { extensions } = this.#state.groupContext;
    this.charter = parse(
      extensions.find(({ extensionType }) => extensionType === CHARTER).extensionData,
    );
  }

  /** Takes in what the home edge has, and gives its verdict. */
  async catchUp() {
    const { verdict, entries } = await this.#call({});
    for (const { place, message } of entries) {
      const { privateMessage } = decode(message);
      const result = await mls.processPrivateMessage(
        this.#state,
        privateMessage,
        mls.emptyPskIndex,
        suite,
      );
      this.#state = result.newState;
      this.#after = place;
      if (result.kind === "applicationMessage") this.texts.push(parse(result.message).text);
    }
    return verdict;
  }

  async say(text) {
    await this.catchUp();
    const content = Buffer.from(JSON.stringify({ text, sent_at: new Date().toISOString() }));
    const { newState, privateMessage } = await mls.createApplicationMessage(
      this.#state,
      content,
      suite,
    );
    await this.#append(newState, {
      message: encode({ wireformat: "mls_private_message", privateMessage }),
    });
  }

  /** Adds a profile, which has a `site` and a `peerId`. */
  async add({ site, peerId }) {
    const claim = { to_peer_id: peerId, nonce: randomUUID() };
    const { keyPackage } = decode(
      (await this.#post(site, "key-packages", CLAIM, claim)).key_package,
    );
    assert.deepEqual(Buffer.from(keyPackage.leafNode.signaturePublicKey), keyOfPeerId(peerId));
    const welcome = await this.#commit({ proposalType: "add", add: { keyPackage } });
    await this.#post(site, "invitations", INVITATION, {
      to_peer_id: peerId,
      chat: this.#invitation.chat,
      after: this.#after,
      welcome: encode({ wireformat: "mls_welcome", welcome }),
    });
  }

  async remove({ peerId }) {
    const removed = leavesOf(this.#state).find((leaf) => leaf.peerId === peerId).index;
    await this.#commit({ proposalType: "remove", remove: { removed } });
  }

  async #commit(proposal) {
    await this.catchUp();
    const { newState, commit, welcome } = await mls.createCommit(
      { state: this.#state, cipherSuite: suite },
      { extraProposals: [proposal], ratchetTreeExtension: true },
    );
    const members = leavesOf(newState).map(({ peerId }) => peerId);
    await this.#append(newState, { message: encode(commit), members });
    return welcome;
  }

  /** The tests take turns, so it always wins. */
  async #append(newState, offer) {
    const { entries } = await this.#call(offer);
    assert.deepEqual(
      entries.map(({ message }) => message),
      [offer.message],
    );
    this.#state = newState;
    this.#after = entries[0].place;
  }

  #call(offer) {
    const call = { chat: this.#invitation.chat, after: this.#after, ...offer };
    return this.#post(this.charter.home, "chats", CALL, call);
  }

  async #post(site, path, domain, members) {
    const sender = { from_peer_id: this.identity.peerId, created_at: new Date().toISOString() };
    const body = JSON.stringify(this.identity.signed(domain, { ...sender, ...members }));
    const response = await fetch(`${site}v1/maep/${path}`, { method: "POST", body });
    const answer = await response.json();
    assert.equal(response.status, 200, JSON.stringify(answer));
    return answer;
  }

  async #answer(path, body) {
    if (path === "/v1/maep/invitations") {
      this.#invitation = verified(INVITATION, body);
      return {};
    }
    assert.equal(path, "/v1/maep/key-packages");
    verified(CLAIM, body);
    const now = BigInt(Math.floor(Date.now() / 1000));
    this.#package = await mls.generateKeyPackageWithKey(
      { credentialType: "basic", identity: Buffer.from(this.site) },
      {
        versions: ["mls10"],
        ciphersuites: [SUITE],
        extensions: [CHARTER],
        proposals: [],
        credentials: ["basic"],
      },
      { notBefore: now - DAY, notAfter: now + 365n * DAY },
      [],
      { signKey: this.identity.seed, publicKey: this.identity.key },
      suite,
    );
    return {
      key_package: encode({
        wireformat: "mls_key_package",
        keyPackage: this.#package.publicPackage,
      }),
    };
  }
}
