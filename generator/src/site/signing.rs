//! From what the owner wrote to what is served: signed, and encrypted for its audience.

use serde_json::json;
use spxp::json::{self, Object};
use spxp::{Jwe, KeyId, SymmetricKey};

use crate::Keyring;
use crate::content::post::Post;
use crate::content::sections;
use crate::diagnostic::Report;
use crate::keyring::Group;

/// The groups that may read `post`, in the order of their ids. For a public post there are none.
///
/// `None` if one of them does not exist, which for the default audience is reported elsewhere.
pub(crate) fn groups_of<'a>(
    post: &Post,
    keyring: &'a Keyring,
    report: &mut Report,
) -> Option<Vec<&'a Group>> {
    if post.visibility.is_public_by_default() {
        let folders = post.source.origin.path.split('/').skip(1).collect::<Vec<_>>();
        // The last folder of an `index.md` is only its slug.
        let own = usize::from(sections::own_folder(&post.source.origin.path).is_some());
        if folders.iter().rev().skip(1 + own).any(|folder| keyring.has_group(folder)) {
            let doubt = post
                .source
                .at(1, "the post is in a folder that is named like a group, but names no audience");
            report.error(doubt.fix("Add `audience:` with that group, or with `public`."));
        }
    }
    let find = |name: &String| match (keyring.group(name), post.visibility.line) {
        (Err(error), Some(line)) => report.check(Err(post.source.place(line, error))),
        (found, _) => found.ok(),
    };
    let found: Vec<_> = post.visibility.audience.groups().iter().map(find).collect();
    let mut groups = found.into_iter().collect::<Option<Vec<_>>>()?;
    groups.sort_by_key(|group| group.round_key().id());
    groups.dedup_by_key(|group| group.round_key().id());
    Some(groups)
}

pub(super) fn round_keys<'a>(groups: &[&'a Group]) -> Vec<&'a SymmetricKey> {
    groups.iter().map(|group| group.round_key()).collect()
}

pub(super) fn round_key_ids(groups: &[&Group]) -> Vec<KeyId> {
    groups.iter().map(|group| group.round_key().id().clone()).collect()
}

pub(super) fn object(value: &impl serde::Serialize) -> Object {
    json::to_object(value).expect("the protocol's types are objects")
}

/// `part`, signed and then encrypted for `groups`.
pub(super) fn block(keyring: &Keyring, part: Object, groups: &[&Group]) -> Jwe {
    keyring.sealer().seal(&keyring.signing_key().sign(part), &round_keys(groups), None)
}

/// `public`, signed, with `blocks` beside it.
pub(super) fn document(keyring: &Keyring, public: Object, blocks: &[Jwe]) -> Object {
    let mut document = keyring.signing_key().sign(public);
    if !blocks.is_empty() {
        document.insert("private".into(), json!(blocks));
    }
    document
}

/// A post as it is served, but for its `seqts`.
pub(super) fn post(keyring: &Keyring, post: Object, groups: &[&Group]) -> String {
    json::canonical(&match groups {
        [] => document(keyring, post, &[]),
        _ => Object::from_iter([("private".into(), json!([block(keyring, post, groups)]))]),
    })
}
