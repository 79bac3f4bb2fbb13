"""What a removal rewrites, and what `post`, `edit` and the hook cost as the archive grows.

    python3 scripts/bench_rounds.py SIGNPOST
"""

import hashlib
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PIL import Image

ROUNDS = 9
SEALED_POSTS = 10_000
POSTS, PHOTOS = 300, 200
TEXT = "We walked along the river in the morning, and took the train home. " * 8


class Profile:
    def __init__(self, signpost: Path, folder: Path, host: str = "cloudflare") -> None:
        self.signpost = signpost
        self.folder = folder
        self.posts = folder / "content/posts"
        self.environment = {**os.environ, "EDITOR": "echo More >>"}
        folder.mkdir()
        self.git("init", "--quiet")
        self.run("init", "--name", "Alice", "--url", "https://alice.example", "--host", host)
        self.posts.mkdir(exist_ok=True)

    def call(self, *command: str | Path) -> float:
        start = time.perf_counter()
        done = subprocess.run(command, cwd=self.folder, env=self.environment, capture_output=True, check=False)
        if done.returncode:
            sys.exit(f"{command} failed:\n{done.stderr.decode()}")
        return time.perf_counter() - start

    def run(self, *arguments: str) -> float:
        return self.call(self.signpost, *arguments)

    def git(self, *arguments: str) -> float:
        settings = ["-c", "user.name=Alice", "-c", "user.email=alice@alice.example", "-c", "gc.auto=0"]
        return self.call("git", *settings, *arguments)

    def write_post(self, number: int, audience: str, more: str = "") -> None:
        front = f"title: Walk {number}\ndate: {2015 + number % 10}-06-{1 + number % 28:02}\naudience: {audience}\n"
        (self.posts / f"walk-{number}.md").write_text(f"---\n{front}{more}---\n{TEXT}\n")

    def site(self) -> dict[tuple[Path, bytes], int]:
        """The size of each file, by its path and its hash."""
        files = (file for file in (self.folder / "site").rglob("*") if file.is_file())
        return {(file, hashlib.sha256(file.read_bytes()).digest()): file.stat().st_size for file in files}


def rewritten(profile: Profile, posts: int, photos: int) -> str:
    """The photos are for the family, and the other posts are for friends and for everyone in turn."""
    for number in range(posts):
        if number < photos:
            noise = Image.frombytes("RGB", (256, 192), random.Random(number).randbytes(256 * 192 * 3))
            noise.resize((1024, 768), Image.Resampling.BICUBIC).save(profile.posts / f"{number}.jpg", quality=85)
            profile.write_post(number, "family", f"photos: [{number}.jpg]\n")
        else:
            profile.write_post(number, "friends" if number % 2 else "public")
    for number in range(12):
        profile.run("reader", "add", f"Reader {number}", "--group", "friends" if number % 2 else "family")
    profile.run("build")
    before = profile.site()
    # The removal cannot reach an edge at the profile's address, so it is given none to try.
    settings = profile.folder / "content/profile.toml"
    text = settings.read_text()
    settings.write_text("".join(line for line in text.splitlines(True) if not line.startswith("url")))
    profile.run("reader", "remove", "Reader 1")
    settings.write_text(text)
    profile.run("build")
    after = profile.site()
    changed = sum(size for file, size in after.items() if file not in before)
    total = sum(after.values())
    return f"{changed / total:.1%} of its bytes ({changed >> 10:,} of {total >> 10:,} KiB)"


def removal(signpost: Path, folder: Path) -> None:
    for host in ["cloudflare", "static"]:
        for share in [1, 10]:
            posts, photos = POSTS // share, PHOTOS // share
            figure = rewritten(Profile(signpost, folder / f"{host}-{share}", host), posts, photos)
            work = f"Rewritten when a friend is removed: {host}, {photos} photos in {posts} posts"
            print(f"| {work} | The whole site | {figure} | |", flush=True)


def with_sealed_posts(profile: Profile, count: int) -> Profile:
    for number in range(count):
        profile.write_post(number, "family")
    profile.run("seal")
    profile.git("add", "--all")
    profile.git("commit", "--quiet", "--no-verify", "--message", "Start")
    os.sync()
    return profile


def hook(profile: Profile, audience: str) -> float:
    profile.git("add", "--all")
    profile.git("commit", "--quiet", "--no-verify", "--allow-empty", "--message", "More")
    profile.run("post", "News", "--to", audience)
    profile.git("add", "--all")
    return profile.run("hook", "pre-commit")


def delete(profile: Profile) -> float:
    profile.run("post", "Mistake", "--to", "family")
    return profile.run("delete", "Mistake")


def growth(signpost: Path, folder: Path) -> None:
    large = with_sealed_posts(Profile(signpost, folder / "large"), SEALED_POSTS)
    small = with_sealed_posts(Profile(signpost, folder / "small"), SEALED_POSTS // 10)
    works: dict[str, Callable[[Profile], float]] = {
        "`post` for the family": lambda profile: profile.run("post", "News", "--to", "family"),
        "`post` in public": lambda profile: profile.run("post", "News", "--to", "public"),
        "`edit` by title": lambda profile: profile.run("edit", "Walk 7"),
        "The hook after a private post": lambda profile: hook(profile, "family"),
        "The hook after a public post": lambda profile: hook(profile, "public"),
        "`git status`, for comparison": lambda profile: profile.git("status"),
        "`delete`": delete,
        "`list`": lambda profile: profile.run("list"),
    }
    for name, work in works.items():
        ours, theirs = map(statistics.median, zip(*((work(large), work(small)) for _ in range(ROUNDS)), strict=True))
        figure = f"{ours / theirs:.2f} ({ours * 1000:.0f} ms to {theirs * 1000:.0f} ms)"
        print(f"| {name}, {SEALED_POSTS:,} sealed posts | {SEALED_POSTS // 10:,} | {figure} | |", flush=True)


def run(signpost: Path, folder: Path) -> None:
    removal(signpost, folder)
    growth(signpost, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SIGNPOST_HOME"] = f"{scratch}/home"
        run(Path(sys.argv[1]).resolve(), Path(scratch))
