"""From saving a post until a preview shows it, beside `hugo server`."""

import socket
import statistics
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

SAVES = 9
PATIENCE = 120
# A proxy that the environment names has no business with loopback.
BROWSER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Preview:
    """A running server, one of its sources, and the address of that post's page."""

    source: Path
    page: str

    def wait_for(self, text: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            try:
                with BROWSER.open(self.page, timeout=PATIENCE) as answer:
                    if text in answer.read().decode():
                        return
            except OSError:
                pass
            time.sleep(0.01)
        raise TimeoutError(f"{self.page} does not show {text!r}")

    def save(self, number: int) -> float:
        """The seconds until the page has a new sentence."""
        # The last build has to be over. The pauses differ, since Hugo looks at its changes twice a second.
        time.sleep(1.5 + 0.5 * number / SAVES)
        sentence = f"Saved for the {number}th time."
        text = f"{self.source.read_text()}\n{sentence}\n"
        start = time.perf_counter()
        self.source.write_text(text)
        self.wait_for(sentence)
        return time.perf_counter() - start


@contextmanager
def serving(*command: str | Path) -> Iterator[str]:
    """Runs the server on a free port, and gives its address."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = subprocess.Popen([*command, "--port", str(port)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait()


def saving(signpost: Path, profile: Path, hugo: Path, number: int) -> tuple[float, float]:
    """The median seconds of each, for the public post with this number in the corpus."""
    source = next(profile.glob(f"content/posts/*/post-{number}.md"))
    day = source.read_text().split("date: ")[1][:10].replace("-", "/")
    path = source.relative_to(profile / "content")
    with serving(signpost, "-C", profile, "serve") as ours, serving("hugo", "server", "--source", hugo) as theirs:
        previews = [
            Preview(source, f"{ours}/{day}/post-{number}/"),
            Preview(hugo / "content" / path, f"{theirs}/{path.with_suffix('').as_posix()}/"),
        ]
        for preview in previews:
            preview.wait_for(f"https://example.com/{number}")
        runs = zip(*([preview.save(save) for preview in previews] for save in range(SAVES)), strict=True)
        our_seconds, their_seconds = map(statistics.median, runs)
    return our_seconds, their_seconds
