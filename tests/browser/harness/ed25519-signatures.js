// For tests/ed25519_fallback.rs: reads [[seed, message]] in hex, and prints the signatures.

import { json } from "node:stream/consumers";
import { sign } from "../../../web/scripts/spxp/ed25519.js";

async function signature(parts) {
  const signed = await sign(...parts.map((hex) => Buffer.from(hex, "hex")));
  return Buffer.from(signed).toString("hex");
}

console.log(JSON.stringify(await Promise.all((await json(process.stdin)).map(signature))));
