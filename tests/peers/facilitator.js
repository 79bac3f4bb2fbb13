// An x402 (v2) facilitator with no chain: it checks EIP-3009 authorisations, and takes each once.
// It prints its address, and runs until it is killed. GET /settled counts the payments.

import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { isAddressEqual, keccak256, verifyTypedData } from "viem";

const TYPES = {
  TransferWithAuthorization: [
    { name: "from", type: "address" },
    { name: "to", type: "address" },
    { name: "value", type: "uint256" },
    { name: "validAfter", type: "uint256" },
    { name: "validBefore", type: "uint256" },
    { name: "nonce", type: "bytes32" },
  ],
};

const settled = new Set();

/** As in the token's contract, a nonce belongs to its payer. */
const nonceOf = ({ from, nonce }) => `${from} ${nonce}`.toLowerCase();

/** The domain comes from the requirements, so a signature for another asset or chain fails. */
function isSigned({ authorization, signature }, { asset, network, extra }) {
  return verifyTypedData({
    address: authorization.from,
    domain: {
      name: extra.name,
      version: extra.version,
      chainId: Number(/^eip155:(\d+)$/.exec(network)[1]),
      verifyingContract: asset,
    },
    types: TYPES,
    primaryType: "TransferWithAuthorization",
    message: authorization,
    signature,
  }).catch(() => false);
}

/** Why a payment does not meet its requirements, if it does not. */
async function faultOf({ x402Version, paymentPayload, paymentRequirements: required }) {
  const { accepted, payload } = paymentPayload;
  const { to, value, validAfter, validBefore } = payload.authorization;
  const now = BigInt(Math.floor(Date.now() / 1000));
  const invalid = (part) => `invalid_exact_evm_payload_${part}`;
  if (x402Version !== 2 || paymentPayload.x402Version !== 2) return "invalid_x402_version";
  if (required.scheme !== "exact" || accepted.scheme !== "exact") return "unsupported_scheme";
  if (accepted.network !== required.network) return "invalid_network";
  if (!(await isSigned(payload, required))) return invalid("signature");
  if (!isAddressEqual(to, required.payTo)) return invalid("recipient_mismatch");
  if (BigInt(value) !== BigInt(required.amount)) return invalid("authorization_value_mismatch");
  if (now <= BigInt(validAfter)) return invalid("authorization_valid_after");
  if (now >= BigInt(validBefore)) return invalid("authorization_valid_before");
}

async function answer(path, body) {
  const { authorization } = body.paymentPayload.payload;
  const payer = authorization.from;
  let fault = await faultOf(body);
  // Nothing is awaited from here on, so two settlements of one nonce cannot both pass.
  if (settled.has(nonceOf(authorization))) fault ??= "invalid_transaction_state";
  if (path === "/verify") return { isValid: !fault, invalidReason: fault, payer };
  const { network } = body.paymentRequirements;
  if (fault) return { success: false, errorReason: fault, transaction: "", network, payer };
  settled.add(nonceOf(authorization));
  const transaction = keccak256(body.paymentPayload.payload.signature);
  return { success: true, transaction, network, payer };
}

const server = createServer(async (request, response) => {
  const send = (status, type, body) =>
    response.writeHead(status, { "Content-Type": type }).end(body);
  const route = `${request.method} ${request.url}`;
  if (route === "GET /settled") return send(200, "text/plain", String(settled.size));
  if (route !== "POST /verify" && route !== "POST /settle") return send(404, "text/plain", route);
  try {
    send(200, "application/json", JSON.stringify(await answer(request.url, await json(request))));
  } catch (error) {
    send(400, "application/json", JSON.stringify({ error: `invalid_payload: ${error.message}` }));
  }
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
