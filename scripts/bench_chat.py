"""Sending to a group chat, against a program that has only OpenMLS.

    python3 scripts/bench_chat.py SIGNPOST [SEND]

SEND is the example `send` of `signpost-chat`, by default in `examples/` beside SIGNPOST. Every member is a
real profile with its own edge.
"""

import os
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

SIZES = [10, 100]
ROUNDS = 5
MESSAGES = 200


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
        self.folder = folder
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


def compare(work: str, founder: Profile, count: int, ours: Callable[[], float], theirs: Callable[[], float]) -> None:
    """Each of the two sends `count` messages, and gives its processor time for them."""
    founder.address.requests = 0
    runs = [(ours() / count, theirs() / count) for _ in range(ROUNDS)]
    requests = founder.address.requests / (ROUNDS * count)
    our_time, their_time = map(statistics.median, zip(*runs, strict=True))
    times = f"{our_time / their_time:.2f} ({our_time:.2f} ms to {their_time:.2f} ms of processor time)"
    print(f"| {work}; requests for each: {requests:g} | Bare OpenMLS | {times} | |", flush=True)


def measure_size(founder: Profile, others: list[Profile], send: Path, group: Path) -> None:
    size = len(others) + 1
    founder.run("chat", "new", "club", *(other.address.url for other in others))
    processor_time(send, "group", group, str(size))
    for other in others:
        other.address.requests = 0

    def without_start(mode: str, path: Path) -> Callable[[], float]:
        return lambda: processor_time(send, mode, path, str(MESSAGES)) - processor_time(send, mode, path, "0")

    chat = without_start("chat", founder.folder)
    compare(f"A message to {size} members", founder, MESSAGES, chat, without_start("bare", group))
    compare(
        f"`chat send` to {size} members, as a whole process",
        founder,
        1,
        lambda: founder.run("chat", "send", "club", "Sunday at nine?"),
        lambda: processor_time(send, "bare", group, "1"),
    )
    if any(other.address.requests for other in others):
        sys.exit("sending has called an edge that is not the chat's home")


def run(signpost: Path, folder: Path, send: Path | None = None) -> None:
    with ExitStack() as servers:
        others = [Profile(signpost, folder / f"Member{number}", servers) for number in range(max(SIZES) - 1)]
        for size in SIZES:
            founder = Profile(signpost, folder / f"Founder{size}", servers)
            group = folder / f"group{size}"
            measure_size(founder, others[: size - 1], send or signpost.parent / "examples/send", group)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SIGNPOST_HOME"] = f"{scratch}/home"
        run(Path(sys.argv[1]).resolve(), Path(scratch), *(Path(path).resolve() for path in sys.argv[2:]))
