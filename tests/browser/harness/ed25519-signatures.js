// For tests/ed25519_fallback.rs: reads [[seed, message]] in hex, and prints the signatures.

import { json } from "node:stream/consumers";
import { signingKey } from "../../../web/scripts/spxp/ed25519-signing.js";
import { curve } from "../../../web/scripts/spxp/ed25519.js";

async function signature([seed, message]) {
  const { sign } = await signingKey(curve, Buffer.from(seed, "hex"));
  return Buffer.from(await sign(Buffer.from(message, "hex"))).toString("hex");
}

console.log(JSON.stringify(await Promise.all((await json(process.stdin)).map(signature))));
