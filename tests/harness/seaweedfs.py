"""Starts SeaweedFS, a real S3 server, on loopback. Usage: seaweedfs.py FOLDER

The process becomes the server, so killing it ends that. It prints the server's address once the
buckets below can be written to, with the key id `owner` and the secret `not-a-real-secret`.
"""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

# What a stranger may do with each bucket.
BUCKETS = {"originals": [], "photos": ["Read"], "listed": ["Read", "List"]}
KEY_ID = "owner"
SECRET = "not-a-real-secret"
PARTS = ["master", "volume", "filer", "s3"]


def free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def identities():
    keys = [{"accessKey": KEY_ID, "secretKey": SECRET}]
    allowed = [f"{action}:{name}" for name, actions in BUCKETS.items() for action in actions]
    owner = {"name": KEY_ID, "credentials": keys, "actions": ["Admin", "Read", "List", "Write"]}
    return {"identities": [owner, {"name": "anonymous", "actions": allowed}]}


def announce(url, server):
    """Waits until each bucket takes an object. curl signs, so this owes nothing to Signpost."""
    curl = ["curl", "--silent", "--fail", "--noproxy", "*", "--output", os.devnull]
    curl += ["--aws-sigv4", "aws:amz:us-east-1:s3", "--user", f"{KEY_ID}:{SECRET}"]
    curl += ["--header", "x-amz-content-sha256: UNSIGNED-PAYLOAD"]
    for name in BUCKETS:
        for method, path, body in [("PUT", "", ""), ("PUT", "/ready", "."), ("DELETE", "/ready", "")]:
            request = ["--request", method, "--data-binary", body, f"{url}/{name}{path}"]
            while subprocess.run(curl + request, check=False).returncode != 0:
                if os.getppid() != server:
                    sys.exit("SeaweedFS has ended")
                time.sleep(0.1)
    print(url, flush=True)


def main():
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    Path("s3.json").write_text(json.dumps(identities()))
    names = [f"{part}.port{kind}" for part in PARTS for kind in ["", ".grpc"]]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    options = {
        "dir": folder,
        "ip": "127.0.0.1",
        "ip.bind": "127.0.0.1",
        "master.telemetry": "false",
        "master.peers": "none",
        "master.electionTimeout": "200ms",
        "master.heartbeatInterval": "50ms",
        "master.volumeSizeLimitMB": 1000,
        "volume.max": 100,
        "volume.minFreeSpace": 0,
        "filer.localSocket": "filer.sock",
        "s3": "true",
        "s3.config": "s3.json",
        "s3.localSocket": "s3.sock",
        "s3.port.iceberg": 0,
        **ports,
    }
    server = os.getpid()
    if os.fork() == 0:
        announce(f"http://127.0.0.1:{ports['s3.port']}", server)
        return
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.execvp("weed", ["weed", "server", *(f"-{name}={value}" for name, value in options.items())])


main()
