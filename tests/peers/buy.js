// Pays for a POST with x402's own client and a throw-away key, and prints
// {status, body, payment, receipt}. With --forge, another key signs in the payer's name.

import { parseArgs } from "node:util";
import { ExactEvmScheme } from "@x402/evm";
import { decodePaymentResponseHeader, wrapFetchWithPaymentFromConfig } from "@x402/fetch";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";

const { values, positionals } = parseArgs({
  options: { forge: { type: "boolean" } },
  allowPositionals: true,
});
if (positionals.length !== 2) {
  console.error("usage: buy.js URL BODY_JSON [--forge]");
  process.exit(2);
}
const [url, body] = positionals;

const newAccount = () => privateKeyToAccount(generatePrivateKey());
const payer = newAccount();
const { signTypedData } = values.forge ? newAccount() : payer;
const client = new ExactEvmScheme({ address: payer.address, signTypedData });

let payment = null;
function recordingFetch(...parts) {
  const request = new Request(...parts);
  payment = request.headers.get("PAYMENT-SIGNATURE") ?? payment;
  return fetch(request);
}

function jsonOrText(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

const pay = wrapFetchWithPaymentFromConfig(recordingFetch, {
  schemes: [{ network: "eip155:84532", client }],
});
const headers = { "Content-Type": "application/json" };
const response = await pay(url, { method: "POST", headers, body });
const receipt = response.headers.get("PAYMENT-RESPONSE");
console.log(
  JSON.stringify({
    status: response.status,
    body: jsonOrText(await response.text()),
    payment,
    receipt: receipt && decodePaymentResponseHeader(receipt),
  }),
);
