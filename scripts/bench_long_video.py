"""A private video of 30 minutes, and of a tenth of that: what it takes to post, build and play it.

`bench.py` starts this.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

MINUTES = 30
# The bit rate that `post` converts to, in few pixels, so that a browser can decode it at 16 times its speed.
CLIP = "-f lavfi -i testsrc2=s=320x180:d=12,noise=alls=40:allf=t -f lavfi -i sine=d=12"
ENCODING = "-pix_fmt yuv420p -preset veryfast -g 120 -b:v 2M -maxrate 2M -bufsize 4M -b:a 128k"


def cost(*command: str | Path) -> tuple[float, float]:
    """Seconds of processor time, and peak memory in MiB, of the command and the programs that it runs."""
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read().decode()}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def ffmpeg(*arguments: str | Path) -> tuple[float, float]:
    return cost("ffmpeg", "-v", "error", "-y", *arguments)


def measure(signpost: Path, folder: Path, minutes: int) -> dict[str, str]:
    film = folder / "film.mp4"
    profile = folder / f"profile-{minutes}"
    ffmpeg("-stream_loop", "-1", "-i", folder / "clip.mp4", "-c", "copy", "-t", str(60 * minutes), film)
    cost(signpost, "init", profile, "--name", "Alice", "--host", "static", "--url", "https://alice.example")
    add = [signpost, "-C", profile, "reader", "add", "Gran", "--group", "family", "--json"]
    link = json.loads(subprocess.run(add, check=True, capture_output=True).stdout)["link"]

    (folder / "hls").mkdir(exist_ok=True)
    as_hls = "-c copy -f hls -hls_segment_type fmp4 -hls_time 16 -hls_playlist_type vod"
    peer = ffmpeg("-i", film, *as_hls.split(), folder / "hls/film.m3u8")
    costs = {
        "`post`": cost(signpost, "-C", profile, "post", "--to", "family", "--video", film),
        "The first `build`": cost(signpost, "-C", profile, "build"),
        "The next `build`": cost(signpost, "-C", profile, "build"),
    }
    play = ["node", "tests/browser/first-play.js", profile / "site", link[link.index("#") :]]
    played = json.loads(subprocess.run(play, check=True, stdout=subprocess.PIPE).stdout)
    length = film.stat().st_size
    return {
        "Fetched until it plays, of the whole": f"{played['bytes'] / 1e6:.2f} MB of {length / 1e6:.0f}",
        "Peak memory of Chromium's page": f"{played['mebibytes']:.0f} MiB",
        "ffmpeg cuts it into HLS, in the clear": f"{peer[0]:.2f} s, {peer[1]:.0f} MiB",
        **{
            work: f"{seconds:.2f} s ({seconds / peer[0]:.2f} of ffmpeg's), {mebibytes:.0f} MiB"
            for work, (seconds, mebibytes) in costs.items()
        },
    }


def run(signpost: Path, folder: Path) -> None:
    ffmpeg(*CLIP.split(), *ENCODING.split(), folder / "clip.mp4")
    tenth, whole = (measure(signpost, folder, minutes) for minutes in (MINUTES // 10, MINUTES))
    print(f"\n| A private video | {MINUTES // 10} minutes | {MINUTES} minutes |\n|---|---|---|")
    for work in whole:
        print(f"| {work} | {tenth[work]} | {whole[work]} |", flush=True)


if __name__ == "__main__":
    run(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
