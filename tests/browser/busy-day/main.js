// The benchmark of a busy day: what it uses of Cloudflare's free plan. `scripts/bench` starts this.
//
// Each part of the day is a function that makes its traffic, and books the meter's counts. New
// traffic is one more such function, or one more step in a reader's visit.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { PushService } from "../../harness/push-service.mjs";
import { launch } from "../harness/browser.js";
import { png } from "../harness/pictures.js";
import { Ledger } from "./ledger.js";
import { meteredProfile, readMeter } from "./metered.js";
import { Reader } from "./reader.js";

const READERS = 50;
/** In each round the owner posts twice, and then every reader comes. */
const ROUNDS = 5;
const POSTS_A_ROUND = 2;
const PHOTOS_A_POST = 4;
const EARLIER_POSTS = 365;
/** What five readers do in a round, which makes 100 comments and 100 hearts in all. */
const ANSWERS = ["comment", "heart", "comment", "heart", undefined];

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
/** How many minutes of `inbox --watch` are measured after its first. */
const QUIET_MINUTES = 2;

const ledger = new Ledger();
const profile = await meteredProfile();
const service = await PushService.start();
const browser = await launch();

/** Books what has happened since the last reading, as if it had happened `times` over. */
async function book(part, times = 1) {
  const { requests, alarms } = await readMeter(profile);
  ledger.book(part, requests, times);
  if (alarms.calls) ledger.book("Notifications", alarms, times);
}

/** `inbox` makes every call with which `deploy` ends, and more. */
async function deploy() {
  await profile.publish();
  profile.run("inbox", "--peek");
}

/** A year of posts, and readers who have all subscribed. None of this is counted. */
async function beforeTheDay() {
  for (let age = 10; age < 10 + EARLIER_POSTS; age++) {
    const day = new Date(Date.now() - age * DAY).toISOString().slice(0, 10);
    profile.post(
      `${day}-earlier`,
      { title: `${age} days ago`, audience: "family" },
      "All is well.",
    );
  }
  const links = Array.from({ length: READERS }, (_, number) =>
    profile.reader(`Reader ${number}`, "family"),
  );
  await deploy();
  const readers = [];
  for (const link of links) readers.push(await Reader.join(browser, profile.url + link, service));
  return readers;
}

/**
 * The edge folds posts that come within minutes into one notification. On a real day each would be
 * deployed and announced by itself, so this deploy counts once for each. It gives their titles.
 */
async function post(round) {
  const titles = Array.from({ length: POSTS_A_ROUND }, (_, index) => `News ${round}.${index}`);
  for (const [index, title] of titles.entries()) {
    const name = `news-${round}-${index}`;
    const photos = Array.from({ length: PHOTOS_A_POST }, (_, photo) => `${name}-${photo}.png`);
    for (const [photo, file] of photos.entries()) {
      profile.write(`posts/${file}`, png("green", 300 + 10 * round + 4 * index + photo, 200));
    }
    const date = new Date(Date.now() - 1000 * (POSTS_A_ROUND - index)).toISOString();
    profile.post(name, { title, date, audience: "family", photos }, "Look at this.");
  }
  const told = service.received.length;
  await deploy();
  await service.push(told + READERS - 1);
  await book("Deploys", POSTS_A_ROUND);
  return titles;
}

async function visits(readers, round, titles) {
  for (const [number, reader] of readers.entries()) {
    const answer = ANSWERS[(number + round) % ANSWERS.length];
    await reader.visit({ newest: titles.at(-1), oldest: titles[0], answer });
    await book("Visits, comments and hearts");
  }
}

/** All answers wait at the edge until the evening, which is when they cost the most. */
async function pull() {
  profile.run("pull");
  const pulled = profile.run("list").length - EARLIER_POSTS - ROUNDS * POSTS_A_ROUND;
  assert.equal(pulled, (READERS * ROUNDS * ANSWERS.filter(Boolean).length) / ANSWERS.length);
  await book("The evening's pull and deploy");
  await deploy();
  await book("The evening's pull and deploy");
}

/**
 * It signs in and visits the mailbox once an hour, so its start counts 24 times. The watcher asks
 * at each full minute, and the meter is read in between.
 */
async function watch() {
  const watcher = profile.start("inbox", "--watch");
  await sleep(1.5 * MINUTE);
  await book("`inbox --watch`", 24);
  await sleep(QUIET_MINUTES * MINUTE);
  await book("`inbox --watch`", (24 * 59) / QUIET_MINUTES);
  assert.equal(watcher.exitCode, null);
  watcher.kill();
}

try {
  const readers = await beforeTheDay();
  for (let round = 0; round < ROUNDS; round++) {
    await visits(readers, round, await post(round));
    console.error(`Round ${round + 1} of ${ROUNDS} is over.`);
  }
  await browser.close();
  await watch();
  await pull();
  assert.ok(service.received.every(({ fault }) => !fault));
  console.log(`\n${ledger.table()}\n\n${ledger.costliest()}`);
  assert.ok(ledger.isUnder(0.05), "the day takes 5% or more of an allowance");
} finally {
  await Promise.all([browser.close(), profile.close(), service.close()]);
}
