// The script that takes the location out of a phone's clip. It needs no browser.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { LONG } from "./harness/browser.js";
import { CLIP } from "./harness/pictures.js";
import { TRACES } from "./harness/posting.js";

// No package.json says that the site's scripts are modules.
const script = readFileSync(
  new URL("../../web/scripts/posting/clip.js", import.meta.url),
  "base64",
);
const { rewrite } = await import(`data:text/javascript;base64,${script}`);

const folder = mkdtempSync(join(tmpdir(), "signpost-"));
after(() => rmSync(folder, { recursive: true }));

const rewritten = async (source) =>
  Buffer.from(await rewrite(new Uint8Array(source)).file.arrayBuffer());
const ffmpeg = (...options) =>
  execFileSync("ffmpeg", ["-v", "error", "-y", ...options], { cwd: folder, encoding: "utf8" });

/** What ffmpeg decodes from `file`, as a hash of its pictures and its sound. */
const decoded = (file) => ffmpeg("-i", file, "-map", "0:v:0", "-map", "0:a:0?", "-f", "md5", "-");

test("a clip keeps its turn, and loses its location and its camera", async () => {
  assert.match(CLIP.toString("latin1"), TRACES);
  assert.doesNotMatch((await rewritten(CLIP)).toString("latin1"), TRACES);
  assert.equal(rewrite(new Uint8Array(CLIP)).width, 48);
});

test("a QuickTime file loses a track of locations, and decodes as before", LONG, async () => {
  writeFileSync(join(folder, "places.srt"), "1\n00:00:00,000 --> 00:00:01,000\nHidden Lane\n");
  ffmpeg(
    ...[
      "-f",
      "lavfi",
      "-i",
      "testsrc=d=1:s=64x48",
      "-f",
      "lavfi",
      "-i",
      "sine=d=1",
      "-i",
      "places.srt",
    ],
    ...["-c:v", "libx264", "-pix_fmt", "yuv420p", "-c:a", "aac", "-c:s", "mov_text"],
    ...["-metadata", "com.apple.quicktime.location.ISO6709=+52.5200+013.4050/"],
    ...["-metadata:s:v", "handler_name=Acme Camera", "-movflags", "use_metadata_tags", "phone.mov"],
  );
  const source = readFileSync(join(folder, "phone.mov"));
  assert.equal(new Set(source.toString("latin1").match(new RegExp(TRACES, "g"))).size, 3);
  const sent = await rewritten(source);
  assert.doesNotMatch(sent.toString("latin1"), TRACES);
  writeFileSync(join(folder, "sent.mp4"), sent);
  assert.equal(decoded("sent.mp4"), decoded("phone.mov"));
});

test("a damaged clip is taken or refused, and never hangs or swells", () => {
  let seed = 1;
  const below = (bound) => (seed = (seed * 48271) % 2147483647) % bound;
  const outcomes = { refused: 0, taken: 0 };
  for (let round = 0; round < 2000; round++) {
    const damaged = new Uint8Array(CLIP.subarray(0, round % 10 ? undefined : below(CLIP.length)));
    for (let left = 8; left > 0; left--)
      damaged[below(CLIP.length)] = [0, 1, 255, below(256)][below(4)];
    let size = 0;
    try {
      size = rewrite(damaged).file.size;
      outcomes.taken++;
    } catch {
      outcomes.refused++;
    }
    assert.ok(size < 2 * CLIP.length, `round ${round}`);
  }
  assert.ok(outcomes.refused > 0 && outcomes.taken > 0);
});
