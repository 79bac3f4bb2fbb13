// The fallback on the vectors of RFC 8032, 7.1. tests/ed25519_fallback.rs compares it with dalek.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { signingKey } from "../../web/scripts/spxp/ed25519-signing.js";
import { curve, verify } from "../../web/scripts/spxp/ed25519.js";

const VECTORS = {
  "TEST 1": {
    seed: "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60",
    key: "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a",
    message: "",
    r: "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155",
    s: "5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b",
  },
  "TEST 2": {
    seed: "4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb",
    key: "3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c",
    message: "72",
    r: "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da",
    s: "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00",
  },
  "TEST 3": {
    seed: "c5aa8df43f9f837bedb7442f31dcb7b166d38535076f094b85ce3a2e0b4458f7",
    key: "fc51cd8e6218a1a38da47ed00230f0580816ed13ba3303ac5deb911548908025",
    message: "af82",
    r: "6291d657deec24024827e69c3abe01a30ce548a284743a445e3680d7db5ac3ac",
    s: "18ff9b538d16f290ae67f760984dc6594a7c15e9716ed28dc027beceea1ec40a",
  },
  "TEST SHA(abc)": {
    seed: "833fe62409237b9d62ec77587520911e9a759cec1d19755b7da901b96dca3d42",
    key: "ec172b93ad5e563bf4932c70e1245034c35467ef2efd4d64ebf819683467e2bf",
    message: createHash("sha512").update("abc").digest("hex"),
    r: "dc2a4459e7369633a52b1bf277839a00201009a3efbf3ecb69bea2186c26b589",
    s: "09351fc9ac90b3ecfdfbc7c66431e0303dca179c138ac17ad9bef1177331a704",
  },
};

const verifies = (...parts) => verify(...parts.map((hex) => Buffer.from(hex, "hex")));

for (const [name, { seed, key, message, r, s }] of Object.entries(VECTORS)) {
  test(`${name} is what signing gives`, async () => {
    const { publicKey, sign } = await signingKey(curve, Buffer.from(seed, "hex"));
    const signature = await sign(Buffer.from(message, "hex"));
    assert.equal(Buffer.from(signature).toString("hex"), r + s);
    assert.equal(Buffer.from(publicKey).toString("hex"), key);
  });

  test(`${name} verifies, and nothing near it does`, async () => {
    assert.equal(await verifies(key, r + s, message), true);
    assert.equal(await verifies(key, r + s, `${message}00`), false);
    assert.equal(await verifies(key, s + r, message), false);
    assert.equal(await verifies(key, `${r}${s}00`, message), false);
    assert.equal(await verifies(`${key}00`, r + s, message), false);
  });
}
