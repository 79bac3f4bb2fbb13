// For `scripts/bench search`: what a new browser fetches, and how long it takes, until it has the
// first ten results of a search. It prints that for Signpost and for Pagefind, as JSON.
//
//   node first-search.js SITE SEARCH...

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { launch } from "./harness/browser.js";

const ROUNDS = 5;
const TYPES = { ".js": "text/javascript", ".css": "text/css", ".html": "text/html" };

const [site, ...searches] = process.argv.slice(2);
let sent = [];
const server = createServer(async (request, response) => {
  const path = new URL(request.url, "http://site").pathname.replace(/\/$/, "/index.html");
  const body = await readFile(join(site, path)).catch(() => Buffer.alloc(0));
  sent.push(body);
  response.writeHead(200, { "content-type": TYPES[extname(path)] ?? "text/plain" }).end(body);
});
await once(server.listen(0, "127.0.0.1"), "listening");
const origin = `http://127.0.0.1:${server.address().port}`;
const browser = await launch();

/** All of the search page counts, with its styles and scripts. */
async function signpost(page, typed) {
  await page.goto(`${origin}/search/`);
  await page.locator(".found").waitFor({ state: "attached" });
  return page.evaluate(async (typed) => {
    const start = performance.now();
    const status = document.querySelector(".found");
    document.querySelector("#search-form input").value = typed;
    document.querySelector("#search-form").requestSubmit();
    await new Promise((resolve) =>
      new MutationObserver(resolve).observe(status, { childList: true }),
    );
    const found = Number(/\d+/.exec(status.textContent)?.[0] ?? 0);
    return { milliseconds: performance.now() - start, found };
  }, typed);
}

/** Only its library counts, on an empty page and with no interface. Loading that is not timed. */
async function pagefind(page, typed) {
  await page.goto(`${origin}/empty.html`);
  return page.evaluate(async (typed) => {
    const library = await import("/pagefind/pagefind.js");
    const start = performance.now();
    const { results } = await library.search(typed);
    await Promise.all(results.slice(0, 10).map((result) => result.data()));
    return { milliseconds: performance.now() - start, found: results.length };
  }, typed);
}

/** The round with the median time. */
async function measure(search, typed) {
  const costs = [];
  for (let round = 0; round < ROUNDS; round++) {
    const context = await browser.newContext();
    sent = [];
    const result = await search(await context.newPage(), typed);
    const total = (size) => sent.reduce((sum, body) => sum + size(body), 0);
    const bytes = total((body) => body.length);
    const gzipped = total((body) => Math.min(body.length, gzipSync(body).length));
    costs.push({ ...result, bytes, gzipped });
    await context.close();
  }
  return costs.sort((one, other) => one.milliseconds - other.milliseconds)[ROUNDS >> 1];
}

const rows = [];
for (const typed of searches) {
  rows.push([typed, await measure(signpost, typed), await measure(pagefind, typed)]);
}
console.log(JSON.stringify(rows));
await browser.close();
server.close();
