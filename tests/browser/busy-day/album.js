// The benchmark of an album from a phone: how long it takes to reach a relative, and what it uses of
// Cloudflare's free plan. `scripts/bench` starts this, with a folder of photos of 12 megapixels.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { launch, PHONE, visit } from "../harness/browser.js";
import { compose, saying, tap } from "../harness/posting.js";
import { Ledger } from "./ledger.js";
import { meteredProfile, readMeter } from "./metered.js";

const PHOTOS = 40;
/** Each looks at every photo, in both sizes, before the owner has pulled it. */
const RELATIVES = 10;
const BYTES_A_SECOND = 20e6 / 8;
const LATENCY = 20;
const TEXT = "Forty photos";

const folder = process.argv[2];
const names = readdirSync(folder).filter((name) => name.endsWith(".jpg"));
const files = Array.from({ length: PHOTOS }, (_, index) =>
  join(folder, names[index % names.length]),
);

const ledger = new Ledger();
const profile = await meteredProfile();
const browser = await launch();

async function book(part, times = 1) {
  const { requests, alarms } = await readMeter(profile);
  for (const counts of [requests, alarms]) ledger.book(part, counts, times);
}

/** A page with 20 Mbit/s each way. */
async function phone() {
  const context = await browser.newContext(PHONE);
  context.setDefaultTimeout(600_000);
  const page = await context.newPage();
  const session = await context.newCDPSession(page);
  await session.send("Network.enable");
  await session.send("Network.emulateNetworkConditions", {
    offline: false,
    latency: LATENCY,
    downloadThroughput: BYTES_A_SECOND,
    uploadThroughput: BYTES_A_SECOND,
  });
  return page;
}

const isDecrypted = (image) => image?.src.startsWith("blob:") && image.naturalWidth > 0;
const waitUntilShown = async (image) =>
  image.page().waitForFunction(isDecrypted, await image.elementHandle());

async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Gives the bytes of the album's files, and the seconds that it took. */
async function postAlbum(owner, relative, links) {
  const preparing = await seconds(() =>
    compose(owner, links.owner, { text: TEXT, files, audience: "family" }),
  );
  const announcement = owner.waitForRequest(/reader\/upload$/);
  const sending = await seconds(async () => {
    const receipt = owner.waitForResponse(/reader\/post$/);
    await tap(owner, "Post");
    assert.ok((await receipt).ok());
  });
  await book("Posting");
  const opening = await seconds(async () => {
    await visit(relative, links.relative);
    await waitUntilShown(saying(relative, TEXT).locator(".photo img").first());
  });
  const announced = JSON.parse((await announcement).postData()).files;
  const bytes = announced.reduce((sum, file) => sum + Number(file.bytes), 0);
  return { bytes, preparing, sending, opening };
}

async function lookAtEveryPhoto(relative) {
  await relative.getByRole("link", { name: `(${PHOTOS})` }).tap();
  await relative.locator("article h1").waitFor({ state: "attached" });
  for (const image of await relative.locator("article .photo img").all()) {
    await image.scrollIntoViewIfNeeded();
    await waitUntilShown(image);
  }
  const saved = relative.waitForEvent("download");
  await relative.locator(".album-actions .save").tap();
  await saved;
}

try {
  const links = {
    relative: profile.url + profile.reader("Gran", "family"),
    owner: profile.device("Phone"),
  };
  await profile.publish();
  const [owner, relative] = [await phone(), await phone()];
  await readMeter(profile);

  const { bytes, preparing, sending, opening } = await postAlbum(owner, relative, links);
  await lookAtEveryPhoto(relative);
  await book(`${RELATIVES} relatives who see every photo`, RELATIVES);
  await browser.close();
  assert.equal(profile.run("pull").link_posts, 1);
  await book("A pull and a deploy");
  await profile.publish();
  profile.run("inbox", "--peek");
  await book("A pull and a deploy");

  const bare = bytes / BYTES_A_SECOND;
  const ratio = (sending + opening) / bare;
  const spent = {
    "Preparing, before Post": preparing,
    Sending: sending,
    "The relative's page": opening,
  };
  console.log(
    `\n${PHOTOS} photos are ${(bytes / 1e6).toFixed(1)} MB, or ${bare.toFixed(1)} s at 20 Mbit/s.`,
  );
  for (const [step, time] of Object.entries(spent)) console.log(`${step}: ${time.toFixed(1)} s`);
  console.log(
    `From Post until it is seen: ${ratio.toFixed(2)} times the bare upload\n\n${ledger.table()}`,
  );
  assert.ok(ratio <= 3, "it takes more than 3 times the bare upload");
  assert.ok(ledger.isUnder(0.02), "the album takes 2% or more of an allowance");
} finally {
  await Promise.all([browser.close(), profile.close()]);
}
