// For tests/ed25519_fallback.rs: reads [[key, signature, message]] in hex, and prints the verdicts.

import { json } from "node:stream/consumers";
import { verify } from "../../../web/scripts/spxp/ed25519.js";

const verdict = (parts) => verify(...parts.map((hex) => Buffer.from(hex, "hex")));
console.log(JSON.stringify(await Promise.all((await json(process.stdin)).map(verdict))));
