"""What a range of a large video costs the Worker, in bare workerd. `bench.py` starts this."""

import random
import statistics
import sys
from pathlib import Path
from urllib.request import Request

from bench_edge import OPENER, ROUNDS, SITE, Workerd, output, workerd

PATH = "media/video/large.mp4"
# The most that Cloudflare takes in one file.
LENGTH = 25 << 20
MEBIBYTE = 1 << 20
REQUESTS = 20
RANGES = {
    "The whole file, with no `Range`": None,
    "The first two bytes, as Safari asks first": slice(0, 2),
    "From the start to the end, as a player asks next": slice(0, LENGTH),
    "A mebibyte in the middle": slice(LENGTH // 2, LENGTH // 2 + MEBIBYTE),
    "From the middle to the end": slice(LENGTH // 2, LENGTH),
    "The last mebibyte": slice(LENGTH - MEBIBYTE, LENGTH),
}


def cpu_milliseconds(edge: Workerd, video: bytes, part: slice | None) -> float:
    headers = {"Range": f"bytes={part.start}-{part.stop - 1}"} if part else {}
    expected = video[part] if part else video
    before = edge.cpu_seconds()
    for _ in range(REQUESTS):
        with OPENER.open(Request(f"{edge.url}/{PATH}", headers=headers)) as answer:
            if answer.read() != expected:
                sys.exit(f"{headers} gave other bytes")
    return 1000 * (edge.cpu_seconds() - before) / REQUESTS


def run(signpost: Path, folder: Path) -> None:
    profile = folder / "profile"
    video = random.Random(1).randbytes(LENGTH)
    output(signpost, "init", profile, "--name", "Alice", "--url", SITE)
    file = profile / "content/static" / PATH
    file.parent.mkdir(parents=True)
    file.write_bytes(video)
    output(signpost, "-C", profile, "build")
    output(signpost, "-C", profile, "worker", "--out", folder / "worker")

    print("\n| Request | CPU of all of workerd |\n|---|---|")
    with workerd("rangeless", folder, files=profile / "site") as edge:
        for name, part in RANGES.items():
            cpu = statistics.median(cpu_milliseconds(edge, video, part) for _ in range(ROUNDS))
            print(f"| {name} | {cpu:.1f} ms |", flush=True)
