"""The benchmarks. Each figure is a ratio to a peer that ran in turns with it. `scripts/bench` starts this."""

import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import bench_bucket
import bench_chat
import bench_edge
import bench_import
import bench_long_video
import bench_rounds
import bench_search
import bench_serve
import bench_video
from PIL import Image, ImageFilter

ROUNDS = 5
SIGNPOST = Path(sys.argv[1]).resolve()
CORPUS = Path(os.environ.get("SIGNPOST_TEST_DATA", "../shared")).resolve() / "tools/make_corpus.py"


@dataclass
class Cost:
    seconds: float
    mebibytes: float


def measure(*command: str | Path) -> Cost:
    os.sync()
    with tempfile.TemporaryFile() as log:
        # A child's peak memory starts at that of the process it was forked from, so this one stays small.
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        if status != 0:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read().decode()}")
    return Cost(seconds, usage.ru_maxrss / 1024)


def in_turns(*works: Callable[[], Cost], rounds: int = ROUNDS) -> list[Cost]:
    """The median cost of each."""
    runs = zip(*([work() for work in works] for _ in range(rounds)), strict=True)
    median = statistics.median
    return [Cost(median(run.seconds for run in costs), median(run.mebibytes for run in costs)) for costs in runs]


def report(work: str, peer: str, ours: Cost, theirs: Cost) -> None:
    times = f"{ours.seconds / theirs.seconds:.2f} ({ours.seconds:.2f} s to {theirs.seconds:.2f} s)"
    memory = f"{ours.mebibytes / theirs.mebibytes:.2f} ({ours.mebibytes:.0f} to {theirs.mebibytes:.0f} MiB)"
    print(f"| {work} | {peer} | {times} | {memory} |", flush=True)


class Profile:
    def __init__(self, folder: Path, posts: int = 0, hugo: Path | None = None) -> None:
        self.folder = folder
        measure(SIGNPOST, "init", folder, "--name", "Alice", "--url", "https://alice.example")
        if posts:
            measure(sys.executable, CORPUS, str(posts), folder / "content/posts", *([hugo] if hugo else []))

    def run(self, *arguments: str | Path) -> Cost:
        return measure(SIGNPOST, "-C", self.folder, *arguments)

    def build(self) -> Cost:
        return self.run("build")

    def build_cold(self) -> Cost:
        """As in a new clone, which has of the two folders only `site/.gitignore`."""
        ignore = self.folder / "site/.gitignore"
        rules = ignore.read_bytes()
        for made in ["site", ".signpost"]:
            shutil.rmtree(self.folder / made, ignore_errors=True)
        ignore.parent.mkdir()
        ignore.write_bytes(rules)
        return self.build()

    def build_after_post(self) -> Cost:
        self.run("post", f"News {random.random()}")
        return self.build()

    def build_after_removal(self) -> Cost:
        self.run("reader", "add", "Eve", "--group", "friends")
        self.build()
        self.run("reader", "remove", "Eve")
        return self.build()


def posts(folder: Path) -> None:
    for count in [10_000, 1000]:
        plain_posts(folder / str(count), count)


def plain_posts(folder: Path, count: int) -> None:
    clear = Profile(folder / "clear", count, folder / "hugo")
    sealed = Profile(folder / "sealed", count)
    sealed.run("seal")

    def build_hugo() -> Cost:
        shutil.rmtree(folder / "hugo/public", ignore_errors=True)
        return measure("hugo", "--quiet", "--source", folder / "hugo")

    def copy_site() -> Cost:
        shutil.rmtree(folder / "copy", ignore_errors=True)
        return measure("cp", "-r", clear.folder / "site", folder / "copy")

    works = build_hugo, clear.build_cold, copy_site, clear.build_after_post, clear.build_after_removal
    costs = in_turns(*works, sealed.build_cold, sealed.build_after_post)
    hugo, cold, copy, after_post, after_removal, cold_sealed, after_post_sealed = costs
    report(f"Cold build of {count:,} posts", "Hugo", cold, hugo)
    report("Only copying that site with `cp`", "Hugo", copy, hugo)
    report("Build after one new post", "Cold build", after_post, cold)
    report("Build after `reader remove`", "Cold build", after_removal, cold)
    report("Cold build with the private posts sealed", "In the clear", cold_sealed, cold)
    report("That build after one new post", "Its cold build", after_post_sealed, cold_sealed)


def serve(folder: Path) -> None:
    for count in [10_000, 1000]:
        hugo = folder / f"hugo-{count}"
        profile = Profile(folder / str(count), count, hugo)
        ours, theirs = bench_serve.saving(SIGNPOST, profile.folder, hugo, count // 2 + 5)
        times = f"{ours / theirs:.2f} ({ours:.2f} s to {theirs:.2f} s)"
        print(f"| From saving one of {count:,} posts until `serve` shows it | `hugo server` | {times} | |", flush=True)


CODE = {
    "rust": 'fn NAME(path: &str) -> usize {\n  // Count it.\n  let text = read(path, "NAME");\n  text.len() + 7\n}\n',
    "python": 'def NAME(path):\n  # Count it.\n  with open("NAME") as file:\n    text = file.read()\n  return 7\n',
    "go": 'func NAME(path string) int {\n\t// Count it.\n\ttext, _ := os.ReadFile("NAME")\n\treturn len(text) + 7\n}\n',
    "js": 'async function NAME(path) {\n  // Get it.\n  const reply = await fetch("NAME");\n  return reply.ok;\n}\n',
    "sh": '# Sort them.\nfor file in "$1"/*.NAME; do\n  head -n 7 "$file" | sort\ndone\necho "NAME"\n',
}


def add_code_and_tags(posts: Path) -> None:
    """Gives each post two of fifty tags, and each third one 15 lines of code that no other has."""
    for file in posts.rglob("post-*.md"):
        number = int(file.stem.removeprefix("post-"))
        generator = random.Random(number)
        tags = ", ".join(f"tag{tag}" for tag in generator.sample(range(50), 2))
        text = file.read_text().replace("---\n", f"---\ntags: [{tags}]\n", 1)
        if number % 3 == 0:
            language = generator.choice(list(CODE))
            code = "".join(CODE[language].replace("NAME", f"step{number}_{step}") for step in range(3))
            text += f"\n```{language}\n{code}```\n"
        file.write_text(text)


def code_and_tags(folder: Path) -> None:
    hugo = folder / "hugo"
    profile = Profile(folder / "profile", 10_000, hugo)
    add_code_and_tags(profile.folder / "content/posts")
    add_code_and_tags(hugo / "content/posts")
    # Like Signpost, Hugo makes a list of the tags, and for each a page of titles and a feed.
    settings = hugo / "hugo.toml"
    settings.write_text(settings.read_text().replace('"taxonomy", "term", ', "") + '[taxonomies]\ntag = "tags"\n')
    titles = '<!doctype html>{{ range .Pages }}<a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}'
    (hugo / "layouts/_default/list.html").write_text(titles)

    def build_hugo() -> Cost:
        shutil.rmtree(hugo / "public", ignore_errors=True)
        return measure("hugo", "--quiet", "--source", hugo)

    report("Cold build of 10,000 posts with code and tags", "Hugo", *in_turns(profile.build_cold, build_hugo))


def scale(folder: Path) -> None:
    small = Profile(folder / "small", 10_000)
    large = Profile(folder / "large", 100_000)
    report("Cold build of 100,000 posts", "10,000 posts", *in_turns(large.build_cold, small.build_cold, rounds=3))

    def crowded(readers: int) -> Profile:
        profile = Profile(folder / str(readers), 1000)
        groups = readers // 20
        for number in range(groups):
            profile.run("group", "add", f"group{number}", "--in", "friends")
        for number in range(readers):
            profile.run("reader", "add", f"reader{number}", "--group", f"group{number % groups}")
        return profile

    costs = in_turns(crowded(1000).build_cold, crowded(100).build_cold)
    report("Cold build for 1,000 readers in 50 groups", "100 in 5", *costs)


def write_photos(folder: Path) -> None:
    """Shapes and grain, which take about as many bytes as a camera's picture."""
    size = (4000, 3000)
    generator = random.Random(1)
    grain = Image.frombytes("L", size, generator.randbytes(size[0] * size[1])).filter(ImageFilter.BoxBlur(1))
    for number in range(24):
        shapes = Image.frombytes("RGB", (80, 60), generator.randbytes(80 * 60 * 3)).resize(size, Image.BICUBIC)
        Image.blend(shapes, grain.convert("RGB"), 0.2).save(folder / f"{number}.jpg", quality=92)
        (folder / f"2025-01-01-{number}.md").write_text(f"---\nphotos: [{number}.jpg]\n---\n")


def with_photos(folder: Path, write: Callable[[Path], None]) -> Profile:
    profile = Profile(folder)
    (folder / "content/posts").mkdir(exist_ok=True)
    if (pid := os.fork()) == 0:
        write(folder / "content/posts")
        os._exit(0)
    os.waitpid(pid, 0)
    return profile


def photos(folder: Path) -> None:
    profile = with_photos(folder / "profile", write_photos)
    sources = profile.folder / "content/posts"
    output = f"{folder}/%s-$size.jpg[Q=85,strip]"
    script = f"""for size in 2048 960; do
        ls {sources}/*.jpg | xargs -P {os.cpu_count()} -n 1 vipsthumbnail -s $size -o "{output}"
    done"""
    cold, cached, vips = in_turns(profile.build_cold, profile.build, lambda: measure("sh", "-ec", script), rounds=3)
    report("24 photos of 12 megapixels to two sizes", "`vipsthumbnail`", cold, vips)
    report("The same, with the cache", "`vipsthumbnail`", cached, vips)


def write_stored_photos(folder: Path) -> None:
    """As `post` stores them: 2,048 pixels wide, at quality 85. Each is another part of one picture."""
    size = (2048 + 60, 1536 + 50)
    generator = random.Random(1)
    grain = Image.frombytes("L", size, generator.randbytes(size[0] * size[1])).filter(ImageFilter.BoxBlur(1))
    shapes = Image.frombytes("RGB", (80, 60), generator.randbytes(80 * 60 * 3)).resize(size, Image.BICUBIC)
    whole = Image.blend(shapes, grain.convert("RGB"), 0.1)
    for number in range(3000):
        left = number % 60
        top = number // 60
        whole.crop((left, top, left + 2048, top + 1536)).save(folder / f"{number}.jpg", quality=85)
        (folder / f"2025-01-01-{number}.md").write_text(f"---\naudience: family\nphotos: [{number}.jpg]\n---\n")


def private_photos(folder: Path) -> None:
    profile = with_photos(folder / "profile", write_stored_photos)
    profile.run("seal")
    profile.run("reader", "add", "Eve", "--group", "family")
    cold = profile.build()
    profile.run("reader", "remove", "Eve")
    folders = (profile.folder / name for name in ["content", "site"])
    sizes = (sum(file.stat().st_size for file in top.rglob("*")) >> 20 for top in folders)
    work = "3,000 private photos after `reader remove`, with {} MiB in `content/` and {} in `site/`".format(*sizes)
    report(work, "Cold build", profile.build(), cold)


def rate(*command: str | Path) -> Callable[[], float]:
    return lambda: float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def report_rates(work: str, peer: str, *commands: Callable[[], float]) -> None:
    runs = zip(*([command() for command in commands] for _ in range(ROUNDS)), strict=True)
    ours, theirs = map(statistics.median, runs)
    rates = f"{ours / theirs:.2f} times its rate ({ours:,.0f} to {theirs:,.0f} a second)"
    print(f"| {work} | {peer} | {rates} | |", flush=True)


def messages(_: Path) -> None:
    ratchet, rpc = (SIGNPOST.parent / "examples" / name for name in ["ratchet", "rpc"])
    for run, turns in [("20000", "one way"), ("10", "with a turn after ten"), ("1", "with a turn after each")]:
        python = rate(sys.executable, "tests/messages/python_peer.py", "--bench", "2000", run)
        report_rates(f"Messages through the ratchet, {turns}", "`doubleratchet`", rate(ratchet, "20000", run), python)
    report_rates("Encrypted and stored calls", "libp2p's request-response", rate(rpc, "maep"), rate(rpc, "plain"))


def chat(folder: Path) -> None:
    bench_chat.run(SIGNPOST, folder)


def edge(folder: Path) -> None:
    bench_edge.run(SIGNPOST, CORPUS, folder)


def long_video(folder: Path) -> None:
    bench_long_video.run(SIGNPOST, folder)


def video(folder: Path) -> None:
    bench_video.run(SIGNPOST, folder)


def search(folder: Path) -> None:
    bench_search.run(SIGNPOST, folder)


def importing(folder: Path) -> None:
    bench_import.run(SIGNPOST, folder)


def rebuild_with_photos(folder: Path) -> None:
    bench_bucket.rebuild(SIGNPOST, folder)


def bucket(folder: Path) -> None:
    bench_bucket.archive(SIGNPOST, folder)


def rounds(folder: Path) -> None:
    bench_rounds.run(SIGNPOST, folder)


def busy_day(_: Path) -> None:
    environment = {**os.environ, "SIGNPOST_BINARY": str(SIGNPOST)}
    subprocess.run(["node", "tests/browser/busy-day/main.js"], check=True, env=environment)


def phone(folder: Path) -> None:
    write_photos(folder)
    environment = {**os.environ, "SIGNPOST_BINARY": str(SIGNPOST)}
    subprocess.run(["node", "tests/browser/busy-day/album.js", folder], check=True, env=environment)


if __name__ == "__main__":
    every = [posts, serve, code_and_tags, scale, search, photos, private_photos, importing]
    every += [messages, chat, edge, video, long_video, busy_day, phone]
    every += [rebuild_with_photos, bucket]
    every += [rounds]
    groups = {group.__name__: group for group in every}
    if not set(sys.argv[2:]) <= set(groups) or not CORPUS.exists():
        sys.exit(f"the groups are {', '.join(groups)}, and they need {CORPUS}")
    print("| Work | Peer | Time | Peak memory |\n|---|---|---|---|")
    for name in sys.argv[2:] or groups:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["SIGNPOST_HOME"] = f"{scratch}/home"
            groups[name](Path(scratch))
