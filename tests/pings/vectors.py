"""Verifies the test vectors by the manual's rules. Prints the names of those that hold."""

import json
import sys
from base64 import b64decode, b64encode
from hashlib import sha256
from pathlib import Path

import base58
import rfc8785
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

vectors = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
methods = vectors["document"]["verificationMethod"]
keys = {method["id"]: base58.b58decode(method["publicKeyBase58"]) for method in methods}
envelope = vectors["hop"]["envelope"]
proof = envelope["original"]["proof"]
hop = envelope["signatures"][0]

digest = "SHA-256=" + b64encode(sha256(vectors["request"]["body"].encode()).digest()).decode()
request = "\n".join(["POST", "/v1/messages", proof["date"], digest, proof["nonce"]]).encode()
signed = {**envelope, "signatures": [], "destination": vectors["hop"]["destination"]}
signed |= {"keyId": hop["keyId"], "timestamp": hop["timestamp"]}

held = []
for name, signer, text in [("request", proof, request), ("hop", hop, b"pingpong-hop-v1\n" + rfc8785.dumps(signed))]:
    Ed25519PublicKey.from_public_bytes(keys[signer["keyId"]]).verify(b64decode(signer["signature"]), text)
    held += [name] if text.decode() == vectors[name]["signingString"] else []
print(json.dumps(held))
