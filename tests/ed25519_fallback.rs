//! The browser's Ed25519 fallback against dalek, which signs the site.

use std::process::Command;

use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};

use crate::harness::{checkout, run};

/// The order of the base point, little-endian.
const ORDER: &str = "edd3f55c1a631258d69cf7a2def9de1400000000000000000000000000000010";

/// Points of order 1, 2, 4 and 8, and other spellings of the first.
const SMALL_POINTS: [&str; 6] = [
    "0100000000000000000000000000000000000000000000000000000000000000",
    "ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
    "0000000000000000000000000000000000000000000000000000000000000000",
    "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a",
    "0100000000000000000000000000000000000000000000000000000000000080",
    "eeffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
];

#[derive(Clone, Debug)]
struct Case {
    key: [u8; 32],
    signature: [u8; 64],
    message: Vec<u8>,
}

impl Case {
    fn signed(seed: u8) -> Self {
        let key = SigningKey::from_bytes(&[seed; 32]);
        let message = vec![seed; 9 * usize::from(seed)];
        Self {
            key: key.verifying_key().to_bytes(),
            signature: key.sign(&message).to_bytes(),
            message,
        }
    }

    fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut case = self.clone();
        change(&mut case);
        case
    }

    /// The same scalar modulo the order, which a lax verifier accepts.
    fn add_order(&mut self) {
        let mut carry = 0;
        for (byte, addend) in self.signature[32..].iter_mut().zip(hex::decode(ORDER).unwrap()) {
            [*byte, carry] =
                (u16::from(*byte) + u16::from(addend) + u16::from(carry)).to_le_bytes();
        }
    }

    fn dalek_accepts(&self) -> bool {
        let signature = Signature::from_bytes(&self.signature);
        VerifyingKey::from_bytes(&self.key)
            .and_then(|key| key.verify_strict(&self.message, &signature))
            .is_ok()
    }
}

#[test]
fn fallback_agrees_with_dalek() {
    let mut cases = Vec::new();
    for seed in 0..64 {
        let good = Case::signed(seed);
        let bit = 1 << (seed % 8);
        cases.extend([
            good.changed(|case| case.signature[usize::from(seed)] ^= bit),
            good.changed(|case| case.key[usize::from(seed / 2)] ^= bit),
            good.changed(|case| case.message.push(0)),
            good.changed(Case::add_order),
            good,
        ]);
    }
    let points = SMALL_POINTS.map(|point| hex::decode(point).unwrap());
    for (key, commitment) in
        points.iter().flat_map(|key| points.iter().map(move |point| (key, point)))
    {
        cases.push(Case::signed(1).changed(|case| {
            case.key.copy_from_slice(key);
            case.signature.copy_from_slice(&[commitment, &[0; 32][..]].concat());
        }));
    }

    let input: Vec<_> = cases
        .iter()
        .map(|case| [&case.key[..], &case.signature, &case.message].map(hex::encode))
        .collect();
    let script = checkout().join("tests/browser/harness/ed25519-verdicts.js");
    let verdicts =
        run(Command::new("node").arg(script), serde_json::to_vec(&input).unwrap()).ok().json();
    for (index, case) in cases.iter().enumerate() {
        assert_eq!(verdicts[index], case.dalek_accepts(), "{case:?}");
    }
    assert_eq!(cases.iter().filter(|case| case.dalek_accepts()).count(), 64);
}

#[test]
fn fallback_signs_as_dalek_does() {
    let cases: Vec<_> = (0..64).map(|seed| ([seed; 32], Case::signed(seed))).collect();
    let input: Vec<_> =
        cases.iter().map(|(seed, case)| [&seed[..], &case.message].map(hex::encode)).collect();
    let script = checkout().join("tests/browser/harness/ed25519-signatures.js");
    let signatures =
        run(Command::new("node").arg(script), serde_json::to_vec(&input).unwrap()).ok().json();
    for (index, (_, case)) in cases.iter().enumerate() {
        assert_eq!(signatures[index], hex::encode(case.signature), "{case:?}");
    }
}
