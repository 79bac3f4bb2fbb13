"""The edge in bare workerd, beside Workers in JavaScript. `bench.py` starts this. It reads /proc, so it needs Linux."""

import json
import os
import sqlite3
import statistics
import subprocess
import sys
from base64 import b64encode, urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from hashlib import sha256
from itertools import count, islice
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import base58
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

ROUNDS = 5
SECONDS = 3
CONNECTIONS = 32
POSTS = 5000
SITE = "https://alice.example"
DID = "did:web:alice.example"
# More than a round gets through. All rounds together stay below each sender's 60 an hour.
PINGS_PER_ROUND = 8000
SENDERS = 1000
FILES = Path(__file__).parent / "workerd"
OPENER = build_opener(ProxyHandler({}))


def output(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def canonical(value: object) -> str:
    """RFC 8785, for ASCII and no numbers."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def digest(body: str) -> str:
    return "SHA-256=" + b64encode(sha256(body.encode()).digest()).decode()


@dataclass
class Rate:
    per_second: float
    cpu_milliseconds: float


@dataclass
class Workerd:
    pid: int
    url: str
    state: Path

    def ask(self, path: str, body: object = None, token: str = "") -> bytes:
        data = None if body is None else canonical(body).encode()
        with OPENER.open(Request(self.url + path, data, {"Authorization": f"Bearer {token}"})) as answer:
            return bytes(answer.read())

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def load(self, lines: Iterable[str]) -> tuple[Rate, list[str]]:
        """Sends the requests in `lines`, which all have to succeed. Also returns the ids of the pings it accepted."""
        file = self.state.with_suffix(".requests")
        file.write_text("".join(f"{line}\n" for line in lines))
        os.sync()
        before = self.cpu_seconds()
        wrk = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{SECONDS}", f"-s{FILES / 'requests.lua'}"]
        result = json.loads(output(*wrk, self.url, "--", file).splitlines()[-1])
        cpu = self.cpu_seconds() - before
        requests = result["requests"]
        if result["failures"] or not requests:
            sys.exit(f"{result['failures']} of {requests} requests to {self.state.name} failed")
        if len(result["accepted"]) not in (0, requests):
            sys.exit(f"only {len(result['accepted'])} of {requests} answers were receipts")
        return Rate(requests / result["seconds"], 1000 * cpu / requests), result["accepted"]

    def stored_pings(self) -> set[str]:
        (file,) = (path for path in self.state.glob("*/*.sqlite") if path.stem != "metadata")
        with closing(sqlite3.connect(f"file:{file}?mode=ro", uri=True)) as database:
            return {id for (id,) in database.execute("SELECT id FROM pings")}


@contextmanager
def workerd(config: str, folder: Path, **folders: Path) -> Iterator[Workerd]:
    """One of the configurations in edge.capnp, for the Worker in `folder`. It ends with `kill -9`."""
    state = folder / config
    state.mkdir(exist_ok=True)
    paths = [f"--directory-path={name}={path}" for name, path in {**folders, "state": state}.items()]
    command = ["workerd", "serve", str(FILES / "edge.capnp"), config, f"--import-path={folder / 'worker'}"]
    with subprocess.Popen([*command, *paths, "--control-fd=1"], stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout
            yield Workerd(process.pid, f"http://127.0.0.1:{json.loads(process.stdout.readline())['port']}", state)
        finally:
            process.kill()


class Sender:
    """A profile that the owner follows, with its DID document in the folder `outbound`."""

    def __init__(self, number: int, outbound: Path) -> None:
        self.did = f"did:web:senders.example:{number}"
        self.url = f"https://senders.example/{number}"
        self.keys = {name: Ed25519PrivateKey.generate() for name in ["profile", "server"]}
        public = {name: key.public_key().public_bytes_raw() for name, key in self.keys.items()}
        self.pinned = "did:key:z" + base58.b58encode(b"\xed\x01" + public["profile"]).decode()
        methods = [
            {"id": f"{self.did}#{name}", "publicKeyBase58": base58.b58encode(key).decode()}
            for name, key in public.items()
        ]
        service = {"type": "PingPong", "serviceEndpoint": self.url, "serverKey": "#server"}
        document = {"id": self.did, "verificationMethod": methods, "authentication": ["#profile"], "service": [service]}
        (outbound / str(number)).mkdir(parents=True)
        (outbound / f"{number}/did.json").write_text(canonical(document))

    def sign(self, name: str, text: str) -> str:
        return b64encode(self.keys[name].sign(text.encode())).decode()

    def ping(self, id: str) -> str:
        """A line for requests.lua: a ping with its author's proof and its server's signature."""
        now = datetime.now(UTC).replace(microsecond=0)
        times = {"createdAt": now.isoformat(), "deadline": (now + timedelta(hours=2)).isoformat()}
        message = {"messageId": id, "from": self.did, "to": DID, "content": "Dinner at seven?", **times}
        body = canonical(message)
        date = format_datetime(now, usegmt=True)
        proof = {"method": "POST", "target": "/v1/messages", "date": date, "digest": digest(body), "nonce": id}
        signature = self.sign("profile", "\n".join(proof.values()))
        proof |= {"keyId": f"{self.did}#profile", "signature": signature, "body": body}
        original = {**message, "proof": proof}
        envelope: dict[str, Any] = {"type": "ping", "eventId": id, "original": original}
        envelope |= {"originServer": self.url, "returnPath": [self.url]}
        hop = {"keyId": f"{self.did}#server", "timestamp": now.isoformat()}
        signed = canonical({**envelope, **hop, "signatures": [], "destination": SITE})
        hop["signature"] = self.sign("server", f"pingpong-hop-v1\n{signed}")
        text = canonical({"envelope": {**envelope, "signatures": [hop]}})
        return f"/v1/inbound\t{digest(text)}\t{text}"


def follow(edge: Workerd, jwk: dict[str, str], senders: list[Sender]) -> None:
    """Signs in as the owner, and tells the edge that these may ping."""
    key = Ed25519PrivateKey.from_private_bytes(urlsafe_b64decode(jwk["d"] + "=="))
    now = datetime.now(UTC)

    def stamp(later: int) -> str:
        return (now + timedelta(milliseconds=later)).replace(tzinfo=None).isoformat(timespec="milliseconds")

    def sign_in(call: str, request: dict[str, str]) -> Any:
        signature = urlsafe_b64encode(key.sign(canonical(request).encode())).decode().rstrip("=")
        signed = {**request, "signature": {"key": jwk["kid"], "sig": signature}}
        return json.loads(edge.ask(f"/spxp/manage/auth/{call}", signed))

    device = sign_in("device", {"profile_uri": f"{SITE}/spxp.json", "device_id": "bench", "timestamp": stamp(0)})
    access = sign_in("access_token", {"device_token": device["device_token"], "timestamp": stamp(1)})
    rows = [{"did": sender.did, "key": sender.pinned, "at": stamp(0), "is_allowed": True} for sender in senders]
    edge.ask("/spxp/manage/signpost/senders", {"senders": rows}, access["access_token"])


def in_turns(*works: Callable[[], Rate]) -> list[Rate]:
    """The median rate of each, after a round in which V8 compiles them."""
    rounds = [[work() for work in works] for _ in range(1 + ROUNDS)][1:]
    median = statistics.median
    return [
        Rate(median(run.per_second for run in rates), median(run.cpu_milliseconds for run in rates))
        for rates in zip(*rounds, strict=True)
    ]


def report(work: str, peer: str, ours: Rate, theirs: Rate) -> None:
    rates = f"{ours.per_second / theirs.per_second:.2f} ({ours.per_second:,.0f} to {theirs.per_second:,.0f})"
    cpu = f"{ours.cpu_milliseconds:.2f} to {theirs.cpu_milliseconds:.2f} ms"
    print(f"| {work} | {peer} | {rates} | {cpu} |", flush=True)


def pages(edge: Workerd, peer: Workerd, reader: str) -> None:
    """The reader goes through their whole timeline, so no request is for the page of the one before."""
    first = f"/spxp/posts.json?reader={reader}"
    paths: list[str] = []
    bodies: list[bytes] = []
    path = first
    while (page := json.loads(body := edge.ask(path)))["more"]:
        if len(page["data"]) != 50 or not any("private" in post for post in page["data"]):
            sys.exit(f"{path} is not a reader's page of 50 posts")
        paths.append(path)
        bodies.append(body)
        path = f"{first}&before={page['data'][-1]['seqts']}"
    typical = sorted(bodies, key=len)[len(bodies) // 2]
    (peer.state.parent / "assets/page.json").write_bytes(typical)
    ours, asset, floor = in_turns(
        lambda: edge.load(paths)[0], lambda: peer.load(["/asset"])[0], lambda: peer.load(["/object"])[0]
    )
    name = "A Worker that passes on an asset"
    report(f"A reader's page of 50 posts, {len(typical) / 1000:.0f} KB", name, ours, asset)
    report("Only those bytes from a Durable Object in JavaScript", name, floor, asset)


def pings(edge: Workerd, peer: Workerd, senders: list[Sender]) -> list[str]:
    """Returns the ids of the pings that were counted."""
    fresh = (senders[number % len(senders)].ping(f"m{number}") for number in count())
    batch: list[str] = []
    counted: list[str] = []

    def ours() -> Rate:
        batch[:] = islice(fresh, PINGS_PER_ROUND)
        rate, accepted = edge.load(batch)
        counted.extend(accepted)
        if not accepted or len(set(counted)) < len(counted):
            sys.exit("not every request was a new ping; PINGS_PER_ROUND may be too low")
        return rate

    rates = in_turns(ours, lambda: peer.load(batch)[0])
    report("An inbound ping, verified and stored", "A Durable Object that writes one row", *rates)
    return counted


def run(signpost: Path, corpus: Path, folder: Path) -> None:
    profile = folder / "profile"
    output(signpost, "init", profile, "--name", "Alice", "--url", SITE)
    output(sys.executable, corpus, str(POSTS), profile / "content/posts")
    reader = json.loads(output(signpost, "-C", profile, "reader", "add", "Bob", "--group", "friends", "--json"))
    output(signpost, "-C", profile, "build")
    output(signpost, "-C", profile, "worker", "--out", folder / "worker")
    senders = [Sender(number, folder / "outbound") for number in range(SENDERS)]
    (folder / "assets").mkdir()

    print("\n| Work | Peer | Requests a second | CPU a request |\n|---|---|---|---|")
    with (
        workerd("offline", folder, site=profile / "site", outbound=folder / "outbound") as edge,
        workerd("peer", folder, site=folder / "assets") as peer,
    ):
        pages(edge, peer, reader["key"]["kid"])
        follow(edge, json.loads(output(signpost, "-C", profile, "key", "show", "--jwk")), senders)
        counted = pings(edge, peer, senders)
    if lost := set(counted) - edge.stored_pings():
        sys.exit(f"{len(lost)} pings were accepted and are not stored")
