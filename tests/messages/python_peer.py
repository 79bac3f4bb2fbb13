"""A MAEP peer on PyPI's x3dh and doubleratchet, written from the manual alone.

python_peer.py SIGNPOST_BINARY SITE_URL
    Exchanges messages with the profile in the current folder, which is live at SITE_URL.
python_peer.py --bench COUNT RUN
    Prints how many messages a second one session seals and opens, if the roles swap after every RUN.
"""

import asyncio
import base64
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import doubleratchet
import rfc8785
import x3dh
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from doubleratchet.recommended import HashFunction, diffie_hellman_ratchet_curve25519, kdf_hkdf, kdf_separate_hmacs
from x3dh.identity_key_pair import IdentityKeyPairSeed

OPENER = build_opener(ProxyHandler({}))
TIMEOUT = 120
CARD = "maep-contact-card-v1"
CLAIM = "maep-prekey-claim-v2"
ENVELOPE = "maep-envelope-v2"
BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
ACCEPTED = {"accepted": True, "deduped": False}

Json = dict[str, Any]


class KeyAgreement(x3dh.BaseState):
    @staticmethod
    def _encode_public_key(key_format: x3dh.IdentityKeyFormat, pub: bytes) -> bytes:
        # The library signs the encoding of a prekey, and joins those of the identities for associated data.
        return b"maep-signed-prekey-v2\n" + pub if key_format is x3dh.IdentityKeyFormat.CURVE_25519 else pub


class RootStep(kdf_hkdf.KDF):
    @staticmethod
    def _get_hash_function() -> HashFunction:
        return HashFunction.SHA_256

    @staticmethod
    def _get_info() -> bytes:
        return b"maep-root-v2"


class ChainStep(kdf_separate_hmacs.KDF):
    @staticmethod
    def _get_hash_function() -> HashFunction:
        return HashFunction.SHA_256


class Cipher(doubleratchet.AEAD):
    @staticmethod
    async def encrypt(plaintext: bytes, key: bytes, associated_data: bytes) -> bytes:
        nonce = os.urandom(12)
        return nonce + ChaCha20Poly1305(key).encrypt(nonce, plaintext, associated_data)

    @staticmethod
    async def decrypt(ciphertext: bytes, key: bytes, associated_data: bytes) -> bytes:
        return ChaCha20Poly1305(key).decrypt(ciphertext[:12], ciphertext[12:], associated_data)


class Ratchet(doubleratchet.DoubleRatchet):
    @staticmethod
    def _build_associated_data(associated_data: bytes, header: doubleratchet.Header) -> bytes:
        dh, pn, n = header
        return associated_data + dh + pn.to_bytes(4, "big") + n.to_bytes(4, "big")


RATCHET: Json = {
    "diffie_hellman_ratchet_class": diffie_hellman_ratchet_curve25519.DiffieHellmanRatchet,
    "root_chain_kdf": RootStep,
    "message_chain_kdf": ChainStep,
    "message_chain_constant": b"\x02\x01",  # The library takes the next chain key first.
    "dos_protection_threshold": 1000,
    "max_num_skipped_message_keys": 1000,
    "aead": Cipher,
}


def encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def decode(text: str) -> bytes:
    return base64.urlsafe_b64decode(text + "==")


def now() -> str:
    return datetime.now(UTC).isoformat()


def uuid7() -> str:
    return str(uuid.UUID(f"{time.time_ns() // 10**6:012x}7{uuid.uuid4().hex[13:]}"))


def peer_id_of(key: bytes) -> str:
    number = int.from_bytes(bytes.fromhex("2408011220") + key, "big")
    digits = ""
    while number:
        number, digit = divmod(number, 58)
        digits = BASE58[digit] + digits
    return "1" + digits  # For the leading zero.


def prekey_id(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()[:16]


def session_id(ephemeral_key: bytes) -> str:
    return "s_" + hashlib.sha256(ephemeral_key).hexdigest()[:32]


def signing_input(domain: str, members: Json) -> bytes:
    return f"{domain}\n".encode() + rfc8785.dumps(without(members, "sig"))


def without(members: Json, *names: str) -> Json:
    return {name: value for name, value in members.items() if name not in names}


def expect(actual: Any, expected: Any) -> None:
    if actual != expected:
        raise AssertionError(f"expected {expected!r}, got {actual!r}")


def request(method: str, params: Json | None = None) -> Json:
    return {"jsonrpc": "2.0", "id": uuid7(), "method": method, "params": params or {}}


def chat(text: str) -> Json:
    payload = {"message_id": uuid7(), "text": text, "sent_at": now(), "session_id": uuid7()}
    params = {
        "topic": "chat.message",
        "content_type": "application/json",
        "idempotency_key": payload["message_id"],
        "payload_base64": encode(json.dumps(payload).encode()),
    }
    return request("agent.data.push", params)


def result(call: Json, value: Json) -> Json:
    return {"jsonrpc": "2.0", "id": call["id"], "result": value}


class Profile:
    """Signpost's side: its commands and its mailbox."""

    def __init__(self, binary: str, site: str) -> None:
        self.binary = binary
        self.site = site.rstrip("/") + "/"
        self.run("inbox")
        card = self.run("card", "export")
        self.key = decode(card["payload"]["identity_pub_ed25519"])
        self.peer_id = peer_id_of(self.key)
        self.verify(CARD, card["payload"] | {"sig": card["sig"]})
        expect((card["payload"]["peer_id"], card["payload"]["mailbox"]), (self.peer_id, self.site))

    def run(self, *command: str) -> Any:
        done = subprocess.run([self.binary, *command, "--json"], stdout=subprocess.PIPE, timeout=TIMEOUT, check=True)
        return json.loads(done.stdout)

    def verify(self, domain: str, members: Json) -> None:
        Ed25519PublicKey.from_public_bytes(self.key).verify(decode(members["sig"]), signing_input(domain, members))

    def post(self, call: str, body: Json) -> Json:
        url = f"{self.site}v1/maep/{call}"
        headers = {"Content-Type": "application/json"}
        try:
            with OPENER.open(Request(url, json.dumps(body).encode(), headers), timeout=TIMEOUT) as answer:
                return json.load(answer)
        except HTTPError as refusal:
            refusal.add_note(refusal.read().decode(errors="replace"))
            raise


class Mailbox(BaseHTTPRequestHandler):
    """Serves one peer, and takes only what the profile has signed for it."""

    def do_POST(self) -> None:
        peer: Peer = self.server.peer
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        expect((body["from_peer_id"], body["to_peer_id"]), (peer.profile.peer_id, peer.peer_id))
        if self.path == "/v1/maep/prekeys":
            peer.profile.verify(CLAIM, body)
            answer = peer.hand_out_bundle()
        else:
            expect(self.path, "/v1/maep/envelopes")
            peer.profile.verify(ENVELOPE, body)
            peer.mail.append(body)
            answer = {"msg_id": body["msg_id"]}
        data = json.dumps(answer).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_request(self, *_: Any) -> None:
        pass


class Peer:
    """A new identity with a mailbox, whose card the profile has imported. It holds one session at a time."""

    def __init__(self, profile: Profile, name: str, one_time_prekeys: int = 0) -> None:
        print(name, file=sys.stderr)
        self.profile = profile
        self.name = name
        seed = os.urandom(32)
        self.signer = Ed25519PrivateKey.from_private_bytes(seed)
        self.keys = KeyAgreement.create(
            x3dh.IdentityKeyFormat.ED_25519, x3dh.HashFunction.SHA_256, b"maep-x3dh-v2", IdentityKeyPairSeed(seed)
        )
        self.keys.generate_pre_keys(one_time_prekeys)
        self.peer_id = peer_id_of(self.keys.bundle.identity_key)
        self.mail: list[Json] = []
        self.ratchet: Ratchet | None = None
        self.introduction: Json = {}

        server = ThreadingHTTPServer(("127.0.0.1", 0), Mailbox)
        server.peer = self
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.mailbox = f"http://127.0.0.1:{server.server_port}/"
        with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
            print(json.dumps(self.card()), file=file, flush=True)
            profile.run("card", "import", file.name, "--name", name)

    def sig(self, domain: str, members: Json) -> Json:
        return {"sig": encode(self.signer.sign(signing_input(domain, members)))}

    def signed(self, domain: str, members: Json) -> Json:
        members = members | {"from_peer_id": self.peer_id, "to_peer_id": self.profile.peer_id, "created_at": now()}
        return members | self.sig(domain, members)

    def card(self) -> Json:
        payload = {
            "version": 1,
            "node_uuid": uuid7(),
            "peer_id": self.peer_id,
            "identity_pub_ed25519": encode(self.keys.bundle.identity_key),
            "addresses": [],
            "min_supported_protocol": 2,
            "max_supported_protocol": 2,
            "issued_at": now(),
            "mailbox": self.mailbox,
        }
        return {"payload": payload, "sig_alg": "ed25519", "sig_format": "jcs-rfc8785-detached"} | self.sig(
            CARD, payload
        )

    def hand_out_bundle(self) -> Json:
        own = self.keys.bundle
        bundle: Json = {"spk": {"key": encode(own.signed_pre_key), "sig": encode(own.signed_pre_key_sig)}}
        if opk := next(iter(own.pre_keys), None):
            self.keys.hide_pre_key(opk)
            bundle["opk"] = encode(opk)
        return bundle

    def claim_bundle(self) -> Json:
        bundle = self.profile.post("prekeys", self.signed(CLAIM, {"nonce": uuid7()}))
        expect(sorted(bundle), ["opk", "spk"])
        return bundle

    async def start_session(self, bundle: Json) -> None:
        opks = frozenset([decode(bundle["opk"])] if "opk" in bundle else [])
        self.their_spk = decode(bundle["spk"]["key"])
        theirs = x3dh.Bundle(self.profile.key, self.their_spk, decode(bundle["spk"]["sig"]), opks)
        self.secret, self.both_keys, header = await self.keys.get_shared_secret_active(theirs, require_pre_key=False)
        prekey = {"ik": encode(header.identity_key), "ek": encode(header.ephemeral_key)}
        prekey |= {"spk_id": prekey_id(self.their_spk)} | ({"opk_id": prekey_id(header.pre_key)} if opks else {})
        self.ratchet = None
        self.session_id = session_id(header.ephemeral_key)
        self.introduction = {"prekey": prekey}

    async def join_session(self, prekey: Json, message: doubleratchet.EncryptedMessage) -> bytes:
        spk = self.keys.bundle.signed_pre_key
        opk = next(iter(self.keys.hidden_pre_keys), None)
        expected = {"ik": encode(self.profile.key), "spk_id": prekey_id(spk)}
        expect(without(prekey, "ek"), expected | ({"opk_id": prekey_id(opk)} if opk else {}))
        header = x3dh.Header(self.profile.key, decode(prekey["ek"]), spk, opk)
        secret, self.both_keys, pair = await self.keys.get_shared_secret_passive(header, require_pre_key=False)
        self.session_id = session_id(header.ephemeral_key)
        self.ratchet, plaintext = await Ratchet.decrypt_initial_message(
            **RATCHET, shared_secret=secret, own_ratchet_priv=pair.priv, message=message, associated_data=self.both_keys
        )
        return plaintext

    async def seal(self, message: Json | str, kind: str = "rpc_request") -> Json:
        """A string is sealed as it is."""
        plaintext = (message if isinstance(message, str) else json.dumps(message)).encode()
        if self.ratchet:
            sealed = await self.ratchet.encrypt_message(plaintext, self.both_keys)
        else:
            self.ratchet, sealed = await Ratchet.encrypt_initial_message(
                **RATCHET,
                shared_secret=self.secret,
                recipient_ratchet_pub=self.their_spk,
                message=plaintext,
                associated_data=self.both_keys,
            )
        (dh, pn, n), ciphertext = sealed
        envelope = {"v": 2, "msg_id": uuid7(), "kind": kind, "ttl_sec": 3600, "mailbox": self.mailbox}
        envelope |= {"session_id": self.session_id, "header": {"dh": encode(dh), "pn": pn, "n": n}}
        return self.signed(ENVELOPE, envelope | {"ciphertext": encode(ciphertext)} | self.introduction)

    async def open(self, envelope: Json, kind: str = "rpc_response") -> Json:
        expect((envelope["v"], envelope["kind"], envelope.get("update")), (2, kind, None))
        header = envelope["header"]
        message = doubleratchet.EncryptedMessage(
            doubleratchet.Header(decode(header["dh"]), header["pn"], header["n"]), decode(envelope["ciphertext"])
        )
        if self.ratchet:
            plaintext = await self.ratchet.decrypt_message(message, self.both_keys)
        else:
            plaintext = await self.join_session(envelope["prekey"], message)
        expect(envelope["session_id"], self.session_id)
        self.introduction = {}
        return json.loads(plaintext)

    def take_mail(self, count: int) -> list[Json]:
        mail = self.mail
        self.mail = []
        if len(mail) != count:
            raise AssertionError(f"expected {count} envelopes, got {mail}")
        return mail

    def deliver(self, *envelopes: Json, answers: int) -> list[Json]:
        """Posts envelopes, has the profile fetch them, and gives what it sends back."""
        for envelope in envelopes:
            expect(self.profile.post("envelopes", envelope), {"msg_id": envelope["msg_id"]})
        self.listed = [entry for entry in self.profile.run("inbox", "--all") if entry.get("name") == self.name]
        return self.take_mail(answers)

    async def call(self, message: Json | str) -> Json:
        return await self.open(*self.deliver(await self.seal(message), answers=1))

    def states(self, text: str) -> list[str | None]:
        """The state of each entry with that text in the last `inbox`."""
        return [entry.get("state") for entry in self.listed if entry["message"] == text]

    def expect_shown(self, text: str, times: int = 1) -> None:
        expect(len(self.states(text)), times)

    def expect_refused(self, envelope: Json, code: int) -> None:
        [answer] = self.deliver(envelope, answers=1)
        expect((answer["kind"], "ciphertext" in answer), ("key_update", False))
        expect(answer["update"]["refused"], {"msg_id": envelope["msg_id"], "code": code})
        expect(decode(answer["update"]["spk"]["key"]), self.their_spk)


async def write_backwards(peer: Peer, *texts: str) -> None:
    """Python's turn: its messages reach the mailbox last first."""
    calls = [chat(text) for text in texts]
    envelopes = [await peer.seal(call) for call in calls]
    responses = [await peer.open(answer) for answer in peer.deliver(*reversed(envelopes), answers=len(calls))]
    expect({answer["id"]: answer for answer in responses}, {call["id"]: result(call, ACCEPTED) for call in calls})
    for text in texts:
        peer.expect_shown(text)


async def read_backwards(peer: Peer, *texts: str) -> None:
    """Signpost's turn: its messages are opened and answered last first."""
    is_first = peer.ratchet is None
    for text in texts:
        expect(peer.profile.run("dm", peer.name, text)["state"], "stored")
    responses = []
    for text, envelope in reversed(list(zip(texts, peer.take_mail(len(texts)), strict=True))):
        expect(("prekey" in envelope, envelope["mailbox"]), (is_first, peer.profile.site))
        call = await peer.open(envelope, "rpc_request")
        expect((call["method"], call["params"]["topic"]), ("agent.data.push", "chat.message"))
        payload = json.loads(decode(call["params"]["payload_base64"]))
        expect((payload["text"], uuid.UUID(payload["session_id"]).version), (text, 7))
        responses.append(await peer.seal(result(call, ACCEPTED), "rpc_response"))
    peer.deliver(responses[0], answers=0)
    expect([peer.states(text) for text in texts], [["stored"]] * (len(texts) - 1) + [["delivered"]])
    peer.deliver(*responses[1:], answers=0)
    expect([peer.states(text) for text in texts], [["delivered"]] * len(texts))


async def take_turns(peer: Peer) -> None:
    await write_backwards(peer, "One", "Zwei: Grüße 🪧", "Three\nin two lines")
    late = chat("From an earlier chain")
    held_back = await peer.seal(late)
    await read_backwards(peer, "Four", "Fünf: Grüße 🪧")
    await write_backwards(peer, "Six", "Seven")
    await read_backwards(peer, "Eight")
    expect(await peer.open(*peer.deliver(held_back, answers=1)), result(late, ACCEPTED))
    peer.expect_shown("From an earlier chain")


async def repeats_are_shown_once_and_answered_again(peer: Peer) -> None:
    call = chat("Once")
    envelope = await peer.seal(call)
    [first] = peer.deliver(envelope, answers=1)
    expect(await peer.open(first), result(call, ACCEPTED))
    [second] = peer.deliver(envelope, answers=1)
    if second != first:
        expect(await peer.open(second), result(call, ACCEPTED))
    [third] = peer.deliver(await peer.seal(call), answers=1)
    if third != first:
        expect(await peer.open(third), result(call, ACCEPTED))
    renamed = call | {"id": 1}
    expect(await peer.call(renamed), result(renamed, ACCEPTED | {"deduped": True}))
    peer.expect_shown("Once")


async def events_are_acknowledged_even_if_refused(peer: Peer) -> None:
    for call in chat("An event"), request("agent.unknown"):
        envelope = await peer.seal(without(call, "id"), "event")
        expect(await peer.open(*peer.deliver(envelope, answers=1), "ack"), {"msg_ids": [envelope["msg_id"]]})
    peer.expect_shown("An event")


async def capabilities_name_the_three_methods(peer: Peer) -> None:
    answer = (await peer.call(request("agent.capabilities.get")))["result"]
    expect(sorted(answer.pop("allowed_methods")), ["agent.capabilities.get", "agent.data.push", "agent.ping"])
    expect(answer, {"protocol_min": 2, "protocol_max": 2, "capabilities": ["rpc.data.push.v1"]})


async def faulty_requests_get_their_codes(peer: Peer) -> None:
    faults = [
        ("agent.ping", '{"x":null}', -32008, "ERR_INVALID_JSON_PROFILE"),
        ("agent.ping", '{"x":1.5}', -32008, "ERR_INVALID_JSON_PROFILE"),
        ("agent.ping", '{"x":1,"x":1}', -32008, "ERR_INVALID_JSON_PROFILE"),
        ("agent.unknown", "{}", -32004, "ERR_METHOD_NOT_ALLOWED"),
        ("agent.data.push", "{}", -32602, "ERR_INVALID_PARAMS"),
    ]
    for number, (method, params, code, symbol) in enumerate(faults, 100):
        response = await peer.call(f'{{"jsonrpc":"2.0","id":{number},"method":"{method}","params":{params}}}')
        expect((response.get("id"), response["error"]["code"], response["error"]["message"]), (number, code, symbol))


async def what_does_not_open_is_refused(peer: Peer, spent_bundle: Json) -> None:
    used = await peer.seal(chat("Under one key"))
    await peer.open(*peer.deliver(used, answers=1))
    peer.expect_refused(peer.signed(ENVELOPE, used | {"msg_id": uuid7()}), -32012)
    peer.expect_shown("Under one key")

    lost = await peer.seal(chat("Never shown"))
    peer.expect_refused(peer.signed(ENVELOPE, lost | {"session_id": session_id(os.urandom(32))}), -32010)
    garbled = await peer.seal(chat("Never shown")) | {"ciphertext": encode(os.urandom(64))}
    peer.expect_refused(peer.signed(ENVELOPE, garbled), -32011)
    await write_backwards(peer, "The session goes on")

    await peer.start_session(spent_bundle)
    peer.expect_refused(await peer.seal(chat("Never shown")), -32014)
    peer.expect_shown("Never shown", times=0)


async def converse(profile: Profile) -> None:
    for one_time_prekeys in 1, 0:
        peer = Peer(profile, f"Responder with {one_time_prekeys} one-time prekeys", one_time_prekeys)
        await read_backwards(peer, "First", "Second")
        expect(len(peer.keys.hidden_pre_keys), one_time_prekeys)
        await take_turns(peer)

    peer = Peer(profile, "Initiator without a one-time prekey")
    await peer.start_session(without(peer.claim_bundle(), "opk"))
    await take_turns(peer)

    peer = Peer(profile, "Initiator with a one-time prekey")
    bundle = peer.claim_bundle()
    await peer.start_session(bundle)
    await take_turns(peer)
    await repeats_are_shown_once_and_answered_again(peer)
    await events_are_acknowledged_even_if_refused(peer)
    await capabilities_name_the_three_methods(peer)
    await faulty_requests_get_their_codes(peer)
    await what_does_not_open_is_refused(peer, bundle)


async def bench(count: int, run: int) -> float:
    curve = RATCHET["diffie_hellman_ratchet_class"]
    plaintext = os.urandom(256)
    both_keys = os.urandom(64)
    prekey = os.urandom(32)
    common = RATCHET | {"shared_secret": os.urandom(32), "associated_data": both_keys}
    reader, first = await Ratchet.encrypt_initial_message(
        **common, recipient_ratchet_pub=curve._derive_pub(prekey), message=plaintext
    )
    writer, _ = await Ratchet.decrypt_initial_message(**common, own_ratchet_priv=prekey, message=first)
    start = time.perf_counter()
    for sent in range(1, count + 1):
        expect(await reader.decrypt_message(await writer.encrypt_message(plaintext, both_keys), both_keys), plaintext)
        if sent % run == 0:
            writer, reader = reader, writer
    return count / (time.perf_counter() - start)


def main(arguments: list[str]) -> int:
    match arguments:
        case ["--bench", count, run]:
            print(round(asyncio.run(bench(int(count), int(run)))))
        case [binary, site]:
            asyncio.run(converse(Profile(binary, site)))
        case _:
            print(__doc__, file=sys.stderr)
            return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
