//! Deleting from the repository what its writer has taken back, and the comments that a device of the
//! owner's has deleted.
//!
//! The edge hands over each signed call, and is not taken at its word: it could otherwise delete what
//! the repository has.

use hosting::calls::{self, Head, TAKE_BACK, TakeBack};
use hosting::contacts::short_id;
use hosting::link_posts::{CommentDeletion, DELETE_COMMENT};
use hosting::token::Token;
use serde::de::DeserializeOwned;
use signpost_client::Channel;
use signpost_generator::Keyring;
use spxp::json::Object;
use spxp::{Grant, Timestamp};
use vault::ids::PostId;
use vault::inbox;
use vault::keyring::Writer;
use vault::pulled::Pulled;

use crate::live::Error;
use crate::session::Session;

/// The calls that delete something which the repository still has. They are not verified.
pub(crate) fn unpulled(
    pulled: &Pulled,
    edge: &Channel<'_>,
) -> Result<Vec<(PostId, Object)>, Error> {
    let is_there = |id: &PostId| {
        let was_pulled = pulled.link_posts.contains_key(id)
            || pulled.guests.contains_key(id)
            || pulled.replies.contains_key(id);
        was_pulled && !pulled.deleted.contains(id)
    };
    let calls = edge.taken_back()?.into_iter();
    Ok(calls.filter_map(|(id, call)| Some((PostId::parse(&id).filter(is_there)?, call))).collect())
}

/// Returns how many it deleted.
pub(crate) fn pull(session: &Session, edge: &Channel<'_>) -> Result<usize, Error> {
    let keyring = session.keyring()?;
    let pulled = session.vault().pulled()?;
    let mut number = 0;
    for (id, call) in unpulled(&pulled, edge)? {
        let is_post = pulled.link_posts.contains_key(&id);
        if is_by_its_writer(&keyring, &call, id)
            || (!is_post && is_by_a_device(&keyring, &call, id))
        {
            if is_post {
                session.owner().delete_by_id(id)?;
            }
            inbox::delete_guest_post(session.vault(), id)?;
            number += 1;
        } else {
            let warning = format!("{id} is kept: its writer has not signed that they take it back");
            session.sink().warn(&warning);
        }
    }
    Ok(number)
}

/// An id follows from a token, and that names the key of its writer.
fn is_by_its_writer(keyring: &Keyring, call: &Object, id: PostId) -> bool {
    verified(keyring, call, TAKE_BACK).is_some_and(|(writer, _, TakeBack { token })| {
        let key = Token::parse(&token).and_then(|token| token.link_key);
        short_id(&token) == id.to_string() && key.as_ref() == Some(writer.link_key().id())
    })
}

fn is_by_a_device(keyring: &Keyring, call: &Object, id: PostId) -> bool {
    let deletion = verified::<CommentDeletion>(keyring, call, DELETE_COMMENT);
    deletion.is_some_and(|(writer, signed_at, deletion)| {
        deletion.id == id.to_string()
            && writer.device().is_some()
            && writer.allowed().covers(&Grant::Comment, signed_at)
    })
}

/// Who signed a `call` to `path`, when, and what it says.
fn verified<'a, T: DeserializeOwned>(
    keyring: &'a Keyring,
    call: &Object,
    path: &str,
) -> Option<(&'a Writer, Timestamp, T)> {
    let head = Head::of(call, path).ok()?;
    let writer = keyring.writer(&head.reader)?;
    let body = calls::verify(call, &writer.link_key().public_key()).ok()??;
    Some((writer, head.timestamp, body))
}

#[cfg(test)]
mod tests {
    use hosting::link_key;
    use spxp::SymmetricKey;

    use super::*;
    use crate::devices;
    use crate::testing::TestProfile;

    #[test]
    fn only_its_writer_takes_an_answer_back_and_only_the_one_that_they_name() {
        let alice = TestProfile::new();
        let [gran, ann] = ["Gran", "Ann"].map(|name| alice.add_reader(name));
        let keyring = alice.session.keyring().unwrap();
        let key = link_key::derive(&gran).id().clone();
        let [token, another] =
            [0, 1].map(|nonce| Token::new(&[Grant::Comment], Some(key.clone()), &[nonce; 16]));
        let id = PostId::parse(&short_id(&token.to_string())).unwrap();
        let is_taken_back = |link: &SymmetricKey, token: &Token| {
            let body = TakeBack { token: token.to_string() };
            let call = calls::sign(link, TAKE_BACK, &body, Timestamp::MIN, &[0; 16]).unwrap();
            is_by_its_writer(&keyring, &call, id)
        };
        assert!(is_taken_back(&gran, &token));
        assert!(!is_taken_back(&gran, &another));
        assert!(!is_taken_back(&ann, &token));
        assert!(!is_taken_back(&SymmetricKey::new(gran.id().clone(), [0; 32]), &token));
    }

    #[test]
    fn only_a_device_deletes_the_comment_of_another_and_not_after_its_removal() {
        let alice = TestProfile::new();
        let gran = alice.add_reader("Gran");
        let phone = devices::add(&alice.session, "Phone", false).unwrap().links.link.key().clone();
        devices::remove(&alice.session, "Phone").unwrap().unwrap();
        let keyring = alice.session.keyring().unwrap();
        let is_deleted = |link: &SymmetricKey, hours_later: i64| {
            let body = CommentDeletion { id: PostId(1).to_string(), thread: String::new() };
            let signed_at = alice.session.now().plus_millis(hours_later * 3_600_000);
            let call = calls::sign(link, DELETE_COMMENT, &body, signed_at, &[0; 16]).unwrap();
            is_by_a_device(&keyring, &call, PostId(1))
        };
        assert_eq!(
            [is_deleted(&phone, 0), is_deleted(&phone, 1), is_deleted(&gran, 0)],
            [true, false, false]
        );
    }
}
