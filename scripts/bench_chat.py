"""Sending to a group chat, against a program that has only OpenMLS.

    python3 scripts/bench_chat.py SIGNPOST [BARE_SEND]

BARE_SEND is the example `bare_send` of `signpost-chat`, by default in `examples/` beside SIGNPOST. Every member is a
real profile with its own edge.
"""

import os
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

SIZES = [10, 100]
ROUNDS = 101


class Address:
    """A port on loopback that leads to a server, and counts the requests for it."""

    def __init__(self) -> None:
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}/"
        self.requests = 0

    def lead_to(self, port: int) -> None:
        def accept() -> None:
            while True:
                near = self.listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", port))
                for ends in [(near, far), (far, near)]:
                    threading.Thread(target=self.forward, args=ends, daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()

    def forward(self, source: socket.socket, target: socket.socket) -> None:
        target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            while chunk := source.recv(1 << 16):
                self.requests += chunk.startswith((b"GET ", b"POST "))
                target.sendall(chunk)
            target.shutdown(socket.SHUT_WR)
        except OSError:
            pass  # The other end has hung up.


class Profile:
    def __init__(self, signpost: Path, folder: Path, servers: ExitStack) -> None:
        self.address = Address()
        self.command: list[str | Path] = [signpost, "-C", folder]
        folder.mkdir()
        self.run("init", "--name", folder.name, "--url", self.address.url)
        self.run("build")
        serve = [*self.command, "serve", "--site", "site", "--port", "0"]
        server = servers.enter_context(subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        servers.callback(server.kill)
        assert server.stdout
        self.address.lead_to(int(server.stdout.readline().strip(b"/\n").rsplit(b":", 1)[1]))
        self.run("inbox")

    def run(self, *arguments: str) -> float:
        return processor_time(*self.command, *arguments)


def processor_time(*command: str | Path) -> float:
    """In milliseconds, the system's share included."""
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read().decode()}")
    return 1000 * (usage.ru_utime + usage.ru_stime)


def run(signpost: Path, folder: Path, bare_send: Path | None = None) -> None:
    bare_send = bare_send or signpost.parent / "examples/bare_send"
    with ExitStack() as servers:
        others = [Profile(signpost, folder / f"Member{number}", servers) for number in range(max(SIZES) - 1)]
        for size in SIZES:
            founder = Profile(signpost, folder / f"Founder{size}", servers)
            founder.run("chat", "new", "club", *(other.address.url for other in others[: size - 1]))
            group = folder / f"group{size}"
            processor_time(bare_send, group, str(size))

            addresses = [profile.address for profile in [founder, *others]]
            before = sum(address.requests for address in addresses)
            runs = [
                (founder.run("chat", "send", "club", f"Sunday at {number}?"), processor_time(bare_send, group))
                for number in range(ROUNDS)
            ]
            requests = (sum(address.requests for address in addresses) - before) / ROUNDS
            ours, theirs = map(statistics.median, zip(*runs, strict=True))
            times = f"{ours / theirs:.2f} ({ours:.1f} ms to {theirs:.1f} ms of processor time)"
            work = f"`chat send` to {size} members, with {requests:g} request"
            print(f"| {work} | Bare OpenMLS | {times} | |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SIGNPOST_HOME"] = f"{scratch}/home"
        run(Path(sys.argv[1]).resolve(), Path(scratch), *(Path(path).resolve() for path in sys.argv[2:]))
