"""Importing a large Instagram export, against scaling its photos alone.

    python3 scripts/bench_import.py SIGNPOST [ITEMS WIDTH TURNS]

The export has ITEMS posts, each with a square photo that is WIDTH pixels wide. The peer is the example `scale` of
`signpost-media`, in `examples/` beside SIGNPOST.
"""

import io
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from PIL import Image, ImageFilter

DISTINCT_PHOTOS = 50
# Posts, width and turns. Instagram's photos are stored as they are, and those of 12 megapixels are scaled.
EXPORTS = [(20_000, 1080, 1), (100, 3464, 3)]
PEERS = {"both": "Scaling to a site's two sizes", "full": "Making only the stored size"}


def photo(seed: int, width: int) -> bytes:
    """Blurred noise, which compresses about as a photo does."""
    noise = Image.frombytes("RGB", (width // 12, width // 12), random.Random(seed).randbytes(3 * (width // 12) ** 2))
    jpeg = io.BytesIO()
    noise.resize((width, width), Image.Resampling.BICUBIC).filter(ImageFilter.GaussianBlur(6)).save(jpeg, "JPEG")
    return jpeg.getvalue()


def write_export(archive: Path, photos: list[Path], items: int) -> None:
    posts = []
    with zipfile.ZipFile(archive, "w") as export:
        for number in range(items):
            uri = f"media/posts/{number // 500}/{10**16 + number}.jpg"
            export.write(photos[number % len(photos)], uri)
            caption = f"Day {number} at the lake, with a link: https://example.org/{number}"
            taken = 1_400_000_000 + 15_000 * number
            posts.append({"media": [{"uri": uri, "creation_timestamp": taken, "title": caption}]})
        export.writestr("your_instagram_activity/media/posts_1.json", json.dumps(posts))


def measure(*command: str | Path) -> tuple[float, float, str]:
    """Its seconds, its peak memory in MiB, and all that it printed."""
    os.sync()
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        log.seek(0)
        said = log.read().decode()
    if status != 0:
        sys.exit(f"{command[:4]} failed:\n{said[-500:]}")
    return seconds, usage.ru_maxrss / 1024, said


def import_export(signpost: Path, folder: Path, items: int, width: int, turns: int) -> None:
    archive = folder / "instagram.zip"
    folder.mkdir()
    files = [folder / f"{seed}.jpg" for seed in range(DISTINCT_PHOTOS)]
    for seed, file in enumerate(files):
        file.write_bytes(photo(seed, width))
    write_export(archive, files, items)

    def import_into(profile: Path) -> tuple[float, float, str]:
        return measure(signpost, "-C", profile, "import", archive, "--to", "family")

    def take_turn(profile: Path) -> list[float]:
        """The import's peak memory and its seconds, and then those of each peer."""
        measure(signpost, "init", profile, "--name", "Alice")
        seconds, mebibytes, said = import_into(profile)
        if f"Imported from an Instagram export: {items} posts, {items} pictures" not in said:
            sys.exit(f"the import is not whole:\n{said[-500:]}")
        scale = signpost.parent / "examples/scale"
        return [mebibytes, seconds, *(measure(scale, sizes, str(items), *files)[0] for sizes in PEERS)]

    runs = zip(*(take_turn(folder / f"profile{turn}") for turn in range(turns)), strict=True)
    mebibytes, seconds, *scalings = map(statistics.median, runs)
    work = f"Importing {items:,} private posts, each with a photo of {width:,} pixels"
    for peer, scaling in zip(PEERS.values(), scalings, strict=True):
        times = f"{seconds / scaling:.2f} ({seconds:.1f} s to {scaling:.1f} s)"
        print(f"| {work} | {peer} | {times} | {mebibytes:.0f} MiB |")
    seconds, mebibytes, _ = import_into(folder / "profile0")
    print(f"| The same again, which adds nothing | | {seconds:.1f} s | {mebibytes:.0f} MiB |", flush=True)


def run(signpost: Path, folder: Path, exports: list[tuple[int, int, int]] = EXPORTS) -> None:
    for items, width, turns in exports:
        import_export(signpost, folder / str(width), items, width, turns)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SIGNPOST_HOME"] = f"{scratch}/home"
        asked = [(int(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))] if sys.argv[2:] else EXPORTS
        run(Path(sys.argv[1]).resolve(), Path(scratch), asked)
