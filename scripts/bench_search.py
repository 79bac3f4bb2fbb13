"""Search beside Pagefind, on one built site: what each index takes to build, and a first search to run."""

import json
import random
import shutil
import statistics
import subprocess
import sys
import time
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path

POSTS = 10_000
VOCABULARY = 50_000
ROUNDS = 3
PAGEFIND = "pagefind[bin]==1.5.2"


def vocabulary(generator: random.Random) -> list[str]:
    """Made-up words, of which the earlier are the shorter, as a language's common words are."""
    syllables = [start + end for start in [*"bcdfghklmnprstvw", "st", "tr", "ch"] for end in [*"aeiou", "on", "er"]]
    words = {}
    while len(words) < VOCABULARY:
        count = 1 if len(words) < 60 else generator.randint(2, 4)
        words["".join(generator.choices(syllables, k=count))] = None
    return list(words)


def write_posts(folder: Path, count: int) -> list[str]:
    """Public posts of 100 to 900 words, whose frequencies follow Zipf's law. Returns some searches."""
    generator = random.Random(1)
    words = vocabulary(generator)
    weights = list(accumulate(1 / rank for rank in range(1, VOCABULARY + 1)))

    def text(length: int) -> str:
        return " ".join(generator.choices(words, cum_weights=weights, k=length))

    for number in range(count):
        date = datetime(2025, 1, 1) - timedelta(hours=9 * number)
        body = "\n\n".join(text(100) for _ in range(generator.randint(1, 9)))
        (folder / f"post-{number}.md").write_text(f"---\ntitle: {text(5)}\ndate: {date.isoformat()}Z\n---\n{body}\n")
    return [words[100], words[5000], f"{words[200]} {words[300]}", f"{words[3]} {words[80]} {words[400]}"]


def seconds(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def size(folder: Path) -> str:
    files = [file for file in folder.rglob("*") if file.is_file()]
    return f"{sum(file.stat().st_size for file in files) / 1e6:.1f} MB in {len(files):,} files"


def run(signpost: Path, folder: Path, count: int = POSTS) -> None:
    profile = folder / "profile"
    site = folder / "site"
    seconds(signpost, "init", profile, "--name", "Alice", "--host", "static", "--url", "https://alice.example")
    searches = write_posts(profile / "content/posts", count)
    subprocess.run([sys.executable, "-m", "venv", folder / "python"], check=True)
    python = folder / "python/bin/python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", PAGEFIND], check=True)

    def both() -> tuple[float, float]:
        shutil.rmtree(site, ignore_errors=True)
        ours = seconds(signpost, "-C", profile, "build", "--out", site)
        # It indexes what Signpost does: the article on each post's own page.
        options = ["--site", site, "--glob", "2*/*/*/*/index.html", "--root-selector", "article"]
        return ours, seconds(python, "-m", "pagefind", *options)

    ours, theirs = map(statistics.median, zip(*(both() for _ in range(ROUNDS)), strict=True))
    print(f"| The whole build of {count:,} posts | Pagefind's index alone | {ours:.2f} s to {theirs:.2f} s | |")
    print(f"| The index | Pagefind's | {size(site / 'search/index')} to {size(site / 'pagefind')} | |", flush=True)
    measured = subprocess.run(
        ["node", "tests/browser/first-search.js", site, *searches], check=True, stdout=subprocess.PIPE
    )
    for search, ours, theirs in json.loads(measured.stdout):
        figures = [
            f"{cost['bytes'] / 1000:.0f} KB ({cost['gzipped'] / 1000:.0f} gzipped), {cost['milliseconds']:.0f} ms, "
            f"{cost['found']} found"
            for cost in (ours, theirs)
        ]
        print(f'| A first search for "{search}" | Pagefind | {" to ".join(figures)} | |', flush=True)


if __name__ == "__main__":
    run(Path(sys.argv[1]).resolve(), Path(sys.argv[2]), int(sys.argv[3]))
