//! From what the owner wrote to what is served: signed, and encrypted for its audience.

use serde_json::{Value, json};
use spxp::json::{self, Object};
use spxp::{Jwe, KeyId, SymmetricKey};
use vault::audience::Audience;
use vault::keyring::{Group, Keyring};

pub(crate) fn round_keys<'a>(groups: &[&'a Group]) -> Vec<&'a SymmetricKey> {
    groups.iter().map(|group| group.round_key()).collect()
}

pub(crate) fn round_key_ids(audience: &Audience<&Group>) -> Audience<KeyId> {
    audience.map(|group| group.round_key().id().clone())
}

pub(crate) fn object(value: &impl serde::Serialize) -> Object {
    json::to_object(value).expect("the protocol's types are objects")
}

/// The object `value`, with a member that makes its length follow only multiples of `step` bytes.
pub(crate) fn padded(value: Value, step: usize) -> Object {
    let Value::Object(mut object) = value else { unreachable!("only objects are signed") };
    let length = json::canonical(&object).len();
    object.insert("padding".into(), " ".repeat(length.next_multiple_of(step) - length).into());
    object
}

/// `part`, signed and then encrypted for `groups`.
pub(crate) fn block(keyring: &Keyring, part: Object, groups: &[&Group]) -> Jwe {
    keyring.sealer().seal(&keyring.signing_key().sign(part), &round_keys(groups), None)
}

/// `public`, signed, with `blocks` beside it.
pub(crate) fn document(keyring: &Keyring, public: Object, blocks: &[Jwe]) -> Object {
    let mut document = keyring.signing_key().sign(public);
    if !blocks.is_empty() {
        document.insert("private".into(), json!(blocks));
    }
    document
}

/// A post as it is served, but for its `seqts`.
pub(crate) fn post(keyring: &Keyring, post: Object, audience: &Audience<&Group>) -> String {
    json::canonical(&match audience {
        Audience::Public => document(keyring, post, &[]),
        Audience::Groups(groups) => {
            Object::from_iter([("private".into(), json!([block(keyring, post, groups)]))])
        }
    })
}
