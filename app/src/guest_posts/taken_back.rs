//! Deleting from the repository the answers that their writers have taken back.
//!
//! The edge hands over each signed call, and is not taken at its word: it could otherwise delete what
//! the repository has.

use hosting::calls::{self, Head, TAKE_BACK, TakeBack};
use hosting::contacts::short_id;
use hosting::link_key;
use signpost_client::Channel;
use signpost_generator::Keyring;
use spxp::json::Object;
use vault::ids::PostId;
use vault::inbox;
use vault::pulled::Guest;

use crate::live::Error;
use crate::session::Session;

/// Returns how many it deleted.
pub(crate) fn pull(session: &Session, edge: &Channel<'_>) -> Result<usize, Error> {
    let keyring = session.keyring()?;
    let pulled = session.vault().pulled()?;
    let mut number = 0;
    for (id, call) in edge.taken_back()? {
        let Some(guest) = PostId::parse(&id).and_then(|id| pulled.guests.get(&id)) else {
            continue;
        };
        if is_by_its_writer(&keyring, &call, guest) {
            inbox::delete_guest_post(session.vault(), guest.id)?;
            number += 1;
        } else {
            session
                .sink()
                .warn(&format!("{id} is kept: its writer has not signed that they take it back"));
        }
    }
    Ok(number)
}

fn is_by_its_writer(keyring: &Keyring, call: &Object, guest: &Guest) -> bool {
    let writer = Head::of(call, TAKE_BACK).ok().and_then(|head| keyring.writer(&head.reader));
    let Some(key) = writer.map(|writer| writer.link_key().public_key()) else { return false };
    let Ok(Some(TakeBack { token })) = calls::verify(call, &key) else { return false };
    short_id(&token) == guest.id.to_string()
        && guest.post.get("author").is_some_and(|author| *author == link_key::author(key.id()))
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use spxp::{SymmetricKey, Timestamp, json};

    use super::*;
    use crate::testing::TestProfile;

    #[test]
    fn only_its_writer_takes_an_answer_back_and_only_the_one_that_they_name() {
        let alice = TestProfile::new();
        let [gran, ann] = ["Gran", "Ann"].map(|name| alice.add_reader(name));
        let keyring = alice.session.keyring().unwrap();
        let author = keyring.writer(gran.id()).unwrap().author().uri;
        let guest = Guest {
            id: PostId::parse(&short_id("token")).unwrap(),
            seqts: Timestamp::MIN,
            group: None,
            on: None,
            post: json::to_object(&json!({ "author": author })).unwrap(),
        };
        let is_taken_back = |link: &SymmetricKey, token: &str| {
            let body = TakeBack { token: token.into() };
            let call = calls::sign(link, TAKE_BACK, &body, Timestamp::MIN, &[0; 16]).unwrap();
            is_by_its_writer(&keyring, &call, &guest)
        };
        assert!(is_taken_back(&gran, "token"));
        assert!(!is_taken_back(&gran, "another"));
        assert!(!is_taken_back(&ann, "token"));
        assert!(!is_taken_back(&SymmetricKey::new(gran.id().clone(), [0; 32]), "token"));
    }
}
