"""What photos cost once they are there: a build after one new post, and an archive in a bucket.

    python3 scripts/bench_bucket.py SIGNPOST rebuild [PHOTOS...]
    python3 scripts/bench_bucket.py SIGNPOST archive [PHOTOS...]
"""

import io
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

POSTS = 300
ROUNDS = 9
PHOTOS_IN_AN_ALBUM = 25
SEAWEEDFS = Path(__file__).resolve().parent.parent / "tests/harness/seaweedfs.py"
KEYS = {"SIGNPOST_BUCKET_KEY_ID": "owner", "SIGNPOST_BUCKET_SECRET": "not-a-real-secret"}


@dataclass
class Cost:
    seconds: float
    processor_seconds: float
    mebibytes: float
    said: str


def measure(*command: str | Path) -> Cost:
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=os.environ | KEYS)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        log.seek(0)
        said = log.read().decode()
    if status != 0:
        sys.exit(f"{command} failed:\n{said[-2000:]}")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, said)


def photo(seed: int, width: int) -> bytes:
    """Another picture for each seed."""
    columns = width // 8
    rows = width // 12
    noise = Image.frombytes("RGB", (columns, rows), random.Random(seed).randbytes(3 * columns * rows))
    jpeg = io.BytesIO()
    noise.resize((width, width * 2 // 3), Image.Resampling.BILINEAR).save(jpeg, "JPEG", quality=85)
    return jpeg.getvalue()


def with_photos(signpost: Path, profile: Path, photos: int) -> Path:
    """A built profile of 300 posts, whose private third shares the `photos`."""
    measure(signpost, "init", profile, "--name", "Alice", "--url", "https://alice.example")
    posts = profile / "content/posts"
    # Thousands at full size would take minutes to scale. These still have two sizes each.
    width = 2048 if photos <= 200 else 1008
    for number in range(photos):
        (posts / f"{number}.jpg").write_bytes(photo(number, width))
    for number in range(POSTS):
        names = ", ".join(f"{own}.jpg" for own in range(number // 3, photos, POSTS // 3))
        front_matter = "" if number % 3 else f"audience: family\nphotos: [{names}]\n"
        text = f"---\ntitle: Day {number}\n{front_matter}---\n{'We went to the lake, and *swam*. ' * 20}\n"
        (posts / f"{2000 + number // 12}-{number % 12 + 1:02}-01-day.md").write_text(text)
    for command in [["reader", "add", "Gran", "--group", "family"], ["seal"], ["build"]]:
        measure(signpost, "-C", profile, *command)
    return profile


def rebuild(signpost: Path, folder: Path, *sizes: int) -> None:
    sizes = sizes or (20, 200, 300, 3000)
    profiles = [with_photos(signpost, folder / str(photos), photos) for photos in (0, *sizes)]

    def build_after_post(profile: Path, turn: int) -> Cost:
        measure(signpost, "-C", profile, "post", f"News {turn}")
        return measure(signpost, "-C", profile, "build")

    turns = ([build_after_post(profile, turn) for profile in profiles] for turn in range(ROUNDS))
    none, *times = (statistics.median(cost.processor_seconds for cost in costs) for costs in zip(*turns, strict=True))
    for photos, seconds in zip(sizes, times, strict=True):
        work = f"Processor time of a build after one post, with {photos:,} private photos among {POSTS} posts"
        ratio = f"{seconds / none:.2f} ({seconds * 1000:.0f} to {none * 1000:.0f} ms)"
        print(f"| {work} | With none | {ratio} | |", flush=True)


def megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def import_archive(signpost: Path, folder: Path, endpoint: str, photos: int) -> None:
    """The photos are tiny. A pointer and an entry of the ledger are as long for a large one."""
    for number in range(photos):
        album = folder / f"pictures/Album {number // PHOTOS_IN_AN_ALBUM}"
        album.mkdir(parents=True, exist_ok=True)
        (album / f"{number}.jpg").write_bytes(photo(number, 48))
    profile = folder / "profile"
    clone = folder / "clone"
    git = ["git", "-C", profile, "-c", "user.name=Alice", "-c", "user.email=alice@example.com", "-c", "gc.auto=0"]
    # The store answers 404 for the site's marker, as a host does before the first deploy.
    measure(signpost, "init", profile, "--name", "Alice", "--url", f"{endpoint}/photos/site")
    buckets = ["--endpoint", endpoint, "--bucket", "originals", "--public-bucket", "photos"]
    measure(signpost, "-C", profile, "bucket", "setup", *buckets)
    measure(signpost, "-C", profile, "import", folder / "pictures", "--to", "family")
    first = measure(signpost, "-C", profile, "bucket", "sync")
    if f"Uploaded {photos} files" not in first.said:
        sys.exit(f"the archive is not whole:\n{first.said[-2000:]}")
    measure(*git, "add", "-A")
    measure(*git, "commit", "--quiet", "-m", "Import the archive")
    measure("git", "clone", "--quiet", f"file://{profile}", clone)
    size = megabytes(clone / ".git") + megabytes(clone / "content")
    fresh = measure(signpost, "-C", clone, "bucket", "sync")
    if "Prepared" in fresh.said or "Uploaded" in fresh.said:
        sys.exit(f"the fresh clone has fetched photos:\n{fresh.said[-2000:]}")
    files = sum(file.is_file() for file in (clone / "site").rglob("*"))
    work = f"A clone with {photos:,} private photos in a bucket, whose site has {files:,} files"
    ratio = f"{size / 200:.2f} ({size:.0f} MB, of which {megabytes(clone / '.git'):.0f} in `.git`)"
    print(f"| {work} | 200 MB | {ratio} | |")
    times = f"{fresh.seconds / first.seconds:.2f} ({fresh.seconds:.1f} s to {first.seconds:.1f} s)"
    print(f"| Its build and upload | The first | {times} | {fresh.mebibytes:.0f} MiB |", flush=True)


def archive(signpost: Path, folder: Path, *sizes: int) -> None:
    # The pre-commit hook looks for it there.
    os.environ["PATH"] = f"{signpost.parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, SEAWEEDFS, folder / "store"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as store:
        try:
            endpoint = store.stdout.readline().strip()
            for photos in sizes or (5000, 50_000):
                import_archive(signpost, folder / "run", endpoint, photos)
                shutil.rmtree(folder / "run")
        finally:
            store.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SIGNPOST_HOME"] = f"{scratch}/home"
        benchmark = {"rebuild": rebuild, "archive": archive}[sys.argv[2]]
        benchmark(Path(sys.argv[1]).resolve(), Path(scratch), *map(int, sys.argv[3:]))
