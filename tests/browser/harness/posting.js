// What the owner or a partner does on the page "New post", and what a relative then has.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { visit } from "./browser.js";
import { CHECKOUT } from "./profile.js";

const PICTURES = join(CHECKOUT, "tests/pictures.py");
const TEST_DATA = resolve(CHECKOUT, process.env.SIGNPOST_TEST_DATA ?? "../shared");

/** What the test's camera writes into its photos and its clip, beside their coordinates. */
export const TRACES = /Hidden Lane|Acme Camera|GPSLatitude|Exif|\+52\.\d/;

export const tap = (place, name) => place.getByRole("button", { name, exact: true }).tap();

/** A file for the picker. Its type is left to the page to find. */
export const picked = (name, buffer) => ({ name, mimeType: "application/octet-stream", buffer });

/** Draws a photo with a location, which is stored on its side and shown at `size`. */
export function cameraPhoto(file, size) {
  const options = JSON.stringify({ size, camera: true, orientation: 6 });
  execFileSync("python3", [PICTURES, "draw", file, options]);
  assert.match(readFileSync(file, "latin1"), TRACES);
  return file;
}

/** Checks with Pillow that `jpeg` is a `cameraPhoto`, upright at `size`, and says nothing else. */
export function assertUprightAndBare(jpeg, size) {
  assert.doesNotMatch(jpeg.toString("latin1"), TRACES);
  const read = JSON.parse(execFileSync("python3", [PICTURES, "read"], { input: jpeg }));
  const brightChannels = (colour) =>
    colour
      .slice(0, 3)
      .map((value) => Number(value > 128))
      .join("");
  assert.deepEqual(
    [read.size, read.quarters.map(brightChannels), read.exif],
    [size, ["100", "010", "001", "110"], []],
  );
}

/** Opens `link`, and fills in the form. It waits until the files are ready. */
export async function compose(page, link, { text, files = [], audience }) {
  await visit(page, link);
  await tap(page, "New post");
  await page.getByLabel("Text", { exact: true }).fill(text);
  if (files.length) {
    await page.getByLabel("Add photos and clips").setInputFiles(files);
    await page.getByText("Getting the files ready").waitFor({ state: "hidden" });
  }
  if (audience) await page.getByLabel(audience, { exact: true }).check();
}

/** The entries that have `text`, or the one. */
export const saying = (page, text) => page.locator("article", { hasText: text });

/** Taps "Post", and waits until the page shows the post. */
export async function post(page, text) {
  await tap(page, "Post");
  await saying(page, text).locator(".own").waitFor();
}

/** Opens the only entry with `text` on its own page, and gives the bytes of its previews and clips. */
export async function albumOf(page, link, text) {
  await visit(page, link);
  await saying(page, text).locator(".byline a").first().tap();
  await page.locator("article h1").waitFor({ state: "attached" });
  const files = { photos: [], clips: [] };
  for (const image of await page.locator("article .photo img").all()) {
    await image.scrollIntoViewIfNeeded();
    files.photos.push(await shownBytes(image));
  }
  for (const player of await page.locator("article video").all()) {
    await player.scrollIntoViewIfNeeded();
    await player.locator("..").getByRole("button").first().tap();
    files.clips.push(await shownBytes(player));
  }
  return files;
}

/** An init script. The page's policy lets no script fetch a blob's address, so this notes each. */
export function keepBlobs() {
  const { createObjectURL } = URL;
  window.blobs = new Map();
  URL.createObjectURL = (blob) => {
    const address = createObjectURL(blob);
    window.blobs.set(address, blob);
    return address;
  };
}

/** What an image or a player has decrypted. Its page needs `keepBlobs`. */
export async function shownBytes(element) {
  const isLoaded = (shown) =>
    window.blobs.has(shown.src) && (shown.naturalWidth || shown.videoWidth);
  await element.page().waitForFunction(isLoaded, await element.elementHandle());
  const read = async (shown) => [
    ...new Uint8Array(await window.blobs.get(shown.src).arrayBuffer()),
  ];
  return Buffer.from(await element.evaluate(read));
}

/** The text of all files below `folder`, one byte to a letter. */
export function bytesBelow(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile());
  return files
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1"))
    .join("");
}

/** What a client in Python reads with `link`, if it is there. It fails on any fault. */
export function readIndependently(profile, link) {
  const client = join(TEST_DATA, "tools/spxp_check.py");
  if (!existsSync(client)) return undefined;
  const [, kid, k] = /#r=(.*)\.(.*)/.exec(link);
  const key = profile.path("../key.json");
  writeFileSync(key, JSON.stringify({ kty: "oct", alg: "A256GCM", kid, k }));
  const command = [client, `${profile.url}spxp.json`, "--reader", key, "--media", "--dynamic"];
  return JSON.parse(execFileSync("python3", command));
}
