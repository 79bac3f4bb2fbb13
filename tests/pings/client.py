"""A PingPong client, written from the manual alone.

client.py SITE_URL KEY_FILE send TO_DID TEXT
client.py SITE_URL KEY_FILE listen EVENT_NAME
client.py SITE_URL KEY_FILE respond MESSAGE_ID TEXT
"""

import base64
import hashlib
import json
import sys
import time
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from email.utils import formatdate
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

OPENER = build_opener(ProxyHandler({}))
TIMEOUT = 45  # Three of the stream's comments, missed in a row.


class Client:
    def __init__(self, site: str, key_file: str) -> None:
        url = urlsplit(site)
        parts = [part for part in url.path.split("/") if part]
        self.did = ":".join(["did:web", quote(url.netloc, safe=""), *parts])
        folder = "/".join(parts) or ".well-known"
        with OPENER.open(f"{url.scheme}://{url.netloc}/{folder}/did.json", timeout=TIMEOUT) as answer:
            services = json.load(answer).get("service", [])
        endpoints = [service["serviceEndpoint"] for service in services if service["type"] == "PingPong"]
        if not endpoints:
            sys.exit(f"{self.did} has no PingPong service")
        self.server: str = endpoints[0]
        seed = json.loads(Path(key_file).read_bytes())["d"]
        self.key = Ed25519PrivateKey.from_private_bytes(base64.urlsafe_b64decode(seed + "=="))

    def post(self, route: str, payload: dict[str, str]) -> Any:
        url = self.server + route
        body = json.dumps(payload, ensure_ascii=False).encode()
        date = formatdate(usegmt=True)
        nonce = str(uuid.uuid4())
        digest = "SHA-256=" + base64.b64encode(hashlib.sha256(body).digest()).decode()
        signed = "\n".join(["POST", urlsplit(url).path, date, digest, nonce])
        signature = base64.b64encode(self.key.sign(signed.encode())).decode()
        headers = {
            "Content-Type": "application/json",
            "Date": date,
            "Digest": digest,
            "X-PingPong-Nonce": nonce,
            "Signature": f'keyId="{self.did}#profile",algorithm="Ed25519",signature="{signature}"',
        }
        with OPENER.open(Request(url, body, headers), timeout=TIMEOUT) as answer:
            return json.load(answer)

    def send(self, to: str, text: str) -> Any:
        now = datetime.now(UTC).replace(microsecond=0)
        times = {"createdAt": now.isoformat(), "deadline": (now + timedelta(hours=1)).isoformat()}
        message = {"messageId": str(uuid.uuid4()), "from": self.did, "to": to, "content": text}
        return self.post("/v1/messages", message | times)

    def respond(self, message_id: str, text: str) -> Any:
        route = f"/v1/messages/{quote(message_id, safe=':')}/respond"
        return self.post(route, {"responseId": str(uuid.uuid4()), "content": text})

    def events(self) -> Iterator[dict[str, str]]:
        """Yields the fields of every event there ever was, across as many connections as it takes."""
        resume: dict[str, str] = {}
        retry = 1.0
        while True:
            try:
                # A token lasts no longer than a stream may, so each connection gets its own.
                headers = {"Authorization": "Bearer " + self.post("/v1/sessions", {})["token"], **resume}
                with OPENER.open(Request(self.server + "/v1/events", headers=headers), timeout=TIMEOUT) as stream:
                    event: dict[str, str] = {}
                    for raw in stream:
                        if not raw.endswith(b"\n"):
                            break
                        line = raw.decode().rstrip("\r\n")
                        field, _, value = line.partition(":")
                        if field == "retry":
                            retry = int(value) / 1000
                        elif field:
                            event[field] = value.removeprefix(" ")
                        elif not line:
                            if "id" in event:
                                resume = {"Last-Event-ID": event["id"]}
                            if "data" in event:
                                yield event
                            event = {}
            except HTTPError:
                raise
            except (OSError, HTTPException) as error:
                print(f"Connecting again: {error}", file=sys.stderr)
            time.sleep(retry)


def main(arguments: list[str]) -> int:
    try:
        match arguments:
            case [site, key_file, "send", to, text]:
                print(json.dumps(Client(site, key_file).send(to, text)))
            case [site, key_file, "listen", name]:
                print(next(event["data"] for event in Client(site, key_file).events() if event.get("event") == name))
            case [site, key_file, "respond", message_id, text]:
                print(json.dumps(Client(site, key_file).respond(message_id, text)))
            case _:
                print(__doc__, file=sys.stderr)
                return 2
    except HTTPError as refusal:
        print(refusal.read().decode(errors="replace").strip())
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
