"""Importing a large Instagram export, against scaling its photos alone.

    python3 scripts/bench_import.py SIGNPOST [ITEMS] [PIXELS]

ITEMS is 20,000 posts by default, each with a photo that is PIXELS wide, by default 1080 as Instagram's are.
"""

import io
import json
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from PIL import Image, ImageFilter

DISTINCT_PHOTOS = 50
# `post` holds its photos in memory, so the peer takes them in runs of this many.
PHOTOS_IN_A_RUN = 2000


def photo(seed: int, width: int) -> bytes:
    """Blurred noise, which compresses about as a photo does."""
    noise = Image.frombytes("RGB", (width // 12, width // 12), random.Random(seed).randbytes(3 * (width // 12) ** 2))
    jpeg = io.BytesIO()
    noise.resize((width, width), Image.Resampling.BICUBIC).filter(ImageFilter.GaussianBlur(6)).save(jpeg, "JPEG")
    return jpeg.getvalue()


def write_export(archive: Path, photos: list[bytes], items: int) -> None:
    posts = []
    with zipfile.ZipFile(archive, "w") as export:
        for number in range(items):
            uri = f"media/posts/{number // 500}/{10**16 + number}.jpg"
            export.writestr(uri, photos[number % len(photos)])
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
        _, _, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        log.seek(0)
        return seconds, usage.ru_maxrss / 1024, log.read().decode()


def scale_alone(signpost: Path, profile: Path, photos: list[bytes], items: int) -> float:
    """`post` prepares all its photos before it stores any, so a broken last one leaves just the scaling."""
    files = [profile.parent / f"{number}.jpg" for number in range(len(photos))]
    for file, jpeg in zip(files, photos, strict=True):
        file.write_bytes(jpeg)
    broken = profile.parent / "broken.jpg"
    broken.write_bytes(photos[0][:20])
    total = 0.0
    for start in range(0, items, PHOTOS_IN_A_RUN):
        run = [files[number % len(files)] for number in range(start, min(start + PHOTOS_IN_A_RUN, items))]
        seconds, _, said = measure(signpost, "-C", profile, "post", "Lake", "--to", "family", "--photo", *run, broken)
        if said.count("Preparing") != len(run) + 1 or "Nothing was posted" not in said:
            sys.exit(f"`post` did not just scale its photos:\n{said[-500:]}")
        total += seconds
    return total


def run(signpost: Path, folder: Path, items: int = 20_000, width: int = 1080) -> None:
    profile = folder / "profile"
    archive = folder / "instagram.zip"
    photos = [photo(seed, width) for seed in range(DISTINCT_PHOTOS)]
    write_export(archive, photos, items)
    measure(signpost, "init", profile, "--name", "Alice")
    scaling = scale_alone(signpost, profile, photos, items)
    command = [signpost, "-C", profile, "import", archive, "--to", "family"]
    seconds, mebibytes, said = measure(*command)
    if f"Imported from an Instagram export: {items} posts, {items} pictures" not in said:
        sys.exit(f"the import is not whole:\n{said[-500:]}")
    times = f"{seconds / scaling:.2f} ({seconds:.1f} s to {scaling:.1f} s)"
    work = f"Importing {items:,} private posts with a photo each"
    print(f"| {work} | Scaling the photos | {times} | {mebibytes:.0f} MiB |")
    seconds, mebibytes, _ = measure(*command)
    print(f"| The same again, which adds nothing | | {seconds:.1f} s | {mebibytes:.0f} MiB |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SIGNPOST_HOME"] = f"{scratch}/home"
        run(Path(sys.argv[1]).resolve(), Path(scratch), *map(int, sys.argv[2:]))
