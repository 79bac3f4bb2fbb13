// From a new profile to a private photo on a relative's phone, through a stand-in for Cloudflare
// that serves what it was sent: in workerd, and behind TLS.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { X509Certificate, createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { PHONE, colourOf, launch } from "../harness/browser.js";
import { png } from "../harness/pictures.js";
import { CHECKOUT } from "../harness/profile.js";

const BINARY = resolve(CHECKOUT, process.env.CARGO_TARGET_DIR ?? "target", "debug/signpost");

/** Starts the stand-in, and gives the variables that send a program there. */
async function startCloudflare(test, folder) {
  const program = join(CHECKOUT, "tests/harness/cloudflare/main.mjs");
  const child = spawn(process.execPath, [program, folder], { stdio: ["pipe", "pipe", "inherit"] });
  test.after(async () => {
    child.stdin.end();
    await once(child, "exit");
    rmSync(folder, { recursive: true });
  });
  const [line] = await once(createInterface(child.stdout), "line");
  return JSON.parse(line);
}

/** A browser that reaches only the stand-in, and trusts its key and no other that is new to it. */
function launchBehind(network) {
  const { publicKey } = new X509Certificate(readFileSync(network.SSL_CERT_FILE));
  const key = createHash("sha256").update(publicKey.export({ type: "spki", format: "der" }));
  const args = [`--ignore-certificate-errors-spki-list=${key.digest("base64")}`];
  return launch({ proxy: { server: network.HTTPS_PROXY }, args });
}

test("the link that go-live prints opens a private photo", async (test) => {
  const machine = mkdtempSync(join(tmpdir(), "signpost-"));
  const network = await startCloudflare(test, machine);
  const env = { ...process.env, SIGNPOST_HOME: join(machine, "home"), SIGNPOST_KEY: undefined };
  const run = (...command) =>
    execFileSync(BINARY, ["-C", join(machine, "profile"), ...command, "--json"], {
      env,
      stdio: "pipe",
    });
  writeFileSync(join(machine, "steps.png"), png("green", 600, 400));
  run("init", "--name", "Alice");
  run("post", "Mila walked today", "--to", "family", "--photo", "../steps.png", "--alt", "Mila");
  // Compiling the Worker may take a network that the stand-in does not give.
  run("worker");
  Object.assign(env, network, {
    CLOUDFLARE_API_TOKEN: "token-that-may-edit",
    CLOUDFLARE_ACCOUNT_ID: undefined,
  });
  const { url, readers } = JSON.parse(
    run("go-live", "--reader", "Grandma", "--group", "family", "--backed-up"),
  );
  assert.equal(url, "https://alice-signpost.family.workers.dev/");

  const browser = await launchBehind(network);
  try {
    const stranger = await browser.newPage(PHONE);
    await stranger.goto(url, { waitUntil: "networkidle" });
    assert.doesNotMatch(await stranger.innerText("body"), /Mila/);

    const grandma = await browser.newPage(PHONE);
    await grandma.goto(readers[0].link);
    await grandma.getByText("Mila walked today").first().waitFor();
    assert.equal(await colourOf(grandma.getByAltText("Mila").first()), "green");
  } finally {
    await browser.close();
  }
});
