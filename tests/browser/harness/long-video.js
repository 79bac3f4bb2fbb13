// Long videos that are cheap to make, and ways to watch one.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

/** Two minutes and ten seconds. */
export const LONG_VIDEO = readFileSync(new URL("../../fixtures/long.mp4", import.meta.url));

/** Writes half an hour of picture and sound, about 10 MB, by repeating ten seconds. */
export function filmHalfAnHour(file) {
  const ffmpeg = (options, ...files) =>
    execFileSync("ffmpeg", ["-v", "error", ...options.split(" "), ...files]);
  const sources = "-f lavfi -i testsrc2=s=160x90:r=10:d=10 -f lavfi -i sine=r=8000:d=10";
  ffmpeg(`${sources} -pix_fmt yuv420p -g 50 -b:v 35k -b:a 8k`, `${file}.mp4`);
  ffmpeg("-stream_loop -1 -i", `${file}.mp4`, "-c", "copy", "-t", "1800", file);
}

/** Runs in a page: whether the first video has played on from `time`, and has shown pictures. */
export function hasPlayedPast(time) {
  const video = document.querySelector("video");
  return video?.currentTime > time + 0.3 && video.videoWidth > 0 && !video.seeking;
}

/** Runs in a page: moves the first video to `time`. */
export function seekTo(time) {
  document.querySelector("video").currentTime = time;
}
