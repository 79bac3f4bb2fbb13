// For `scripts/bench long_video`: what a browser fetches until the one video of a static site plays,
// and the most memory that its page takes while it plays to the end. It prints that as JSON.
//
//   node first-play.js SITE FRAGMENT

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { launch } from "./harness/browser.js";

const TYPES = { ".js": "text/javascript", ".css": "text/css", ".html": "text/html" };
/** The fastest that Chromium plays. */
const SPEED = 16;

const [site, fragment] = process.argv.slice(2);
let sent = 0;
const server = createServer(async (request, response) => {
  const path = new URL(request.url, "http://site").pathname.replace(/\/$/, "/index.html");
  const body = await readFile(join(site, path)).catch(() => undefined);
  sent += body?.length ?? 0;
  response.writeHead(body ? 200 : 404, { "content-type": TYPES[extname(path)] ?? "text/plain" });
  response.end(body);
});
await once(server.listen(0, "127.0.0.1"), "listening");

const browser = await launch();
const page = await browser.newPage();
await page.goto(`http://127.0.0.1:${server.address().port}/${fragment}`);
const video = page.locator("video[poster]");
await video.waitFor();
// What the page asks for after this event is held back, so that it does not count.
let bytes;
await page.exposeFunction("notePlaying", () => (bytes = sent));
await video.evaluate((element) => {
  const { fetch } = window;
  const noted = () => {
    const counted = window.notePlaying();
    window.fetch = (...request) => counted.then(() => fetch(...request));
  };
  element.addEventListener("playing", noted, { once: true });
});
sent = 0;
await page.locator(".player button").click();
await page.waitForFunction(() => document.querySelector("video").currentTime > 0);
await video.evaluate((element, speed) => (element.playbackRate = speed), SPEED);
await page.waitForFunction(() => document.querySelector("video").ended, null, { timeout: 0 });

const session = await browser.newBrowserCDPSession();
const { processInfo } = await session.send("SystemInfo.getProcessInfo");
const peakOf = ({ id }) => /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))[1];
const renderers = processInfo.filter(({ type }) => type === "renderer");
console.log(JSON.stringify({ bytes, mebibytes: Math.max(...renderers.map(peakOf)) / 1024 }));
await browser.close();
server.close();
