//! Who reads a guest post, a comment or a reaction.
//!
//! A comment tells something about its post. So it reaches only those who are both in the audience
//! that its author chose and in the one that its post has now.

use std::collections::HashMap;

use vault::audience::Audience;
use vault::ids::PostId;
use vault::keyring::{Group, Keyring};
use vault::pulled::Pulled;

/// A published post, as far as it bears on the comments under it.
pub struct Topic<'a> {
    pub audience: Audience<&'a Group>,
    pub takes_comments: bool,
}

/// Who reads each guest post, comment and reaction. One that is missing here is not published.
pub type Audiences<'a> = HashMap<PostId, Audience<&'a Group>>;

/// The audiences of all that was `pulled`, given the owner's published posts as `topics`.
pub fn audiences<'a>(
    keyring: &'a Keyring,
    pulled: &Pulled,
    topics: impl IntoIterator<Item = (PostId, Topic<'a>)>,
) -> Audiences<'a> {
    let mut topics: HashMap<_, _> = topics.into_iter().collect();
    let (responses, posts): (Vec<_>, Vec<_>) =
        pulled.guests.values().partition(|guest| guest.is_response());
    let mut audiences = Audiences::new();
    for post in posts {
        let Some(audience) = keyring.remainder_of(&post.audience()) else { continue };
        topics.insert(post.id, Topic { audience: audience.clone(), takes_comments: true });
        audiences.insert(post.id, audience);
    }

    let responses = responses.into_iter().map(|guest| (guest.id, guest.on, guest.audience()));
    let replies =
        pulled.replies.values().map(|reply| (reply.id, Some(reply.on), reply.audience.clone()));
    audiences.extend(responses.chain(replies).filter_map(|(id, on, chosen)| {
        let topic = topics.get(&on?).filter(|topic| topic.takes_comments)?;
        Some((id, overlap(keyring, &topic.audience, &keyring.remainder_of(&chosen)?)?))
    }));
    audiences
}

/// The groups whose members are all in both audiences, or `None` if there is no such group.
fn overlap<'a>(
    keyring: &Keyring,
    post: &Audience<&'a Group>,
    chosen: &Audience<&'a Group>,
) -> Option<Audience<&'a Group>> {
    let (post, chosen) = match (post, chosen) {
        (Audience::Public, other) | (other, Audience::Public) => return Some(other.clone()),
        (Audience::Groups(post), Audience::Groups(chosen)) => (post, chosen),
    };
    let reads = |group: &Group, audience: &[&Group]| {
        let readable = keyring.readable_in(group);
        audience.iter().any(|other| readable.contains(other.name()))
    };
    let outer: Vec<_> = chosen.iter().copied().filter(|group| reads(group, post)).collect();
    let inner = post.iter().filter(|group| reads(group, chosen) && !reads(group, &outer));
    Audience::private(outer.iter().chain(inner).copied())
}

#[cfg(test)]
mod tests {
    use vault::keyring::changes::{add_group, first_record};
    use vault::secret::Secret;

    use super::*;

    /// Who reads a comment, where `children` is inside `family`.
    fn overlap_of(post: &str, chosen: &str) -> Option<Vec<String>> {
        let secret = Secret::generate();
        let mut records = vec![first_record(None)];
        let keyring = Keyring::from_records(&secret, &records).unwrap();
        records.push(add_group(&keyring, "children", Some("family")).unwrap());
        let keyring = Keyring::from_records(&secret, &records).unwrap();
        let resolve = |names| keyring.resolve(&Audience::from_names([names]).unwrap()).unwrap();
        let both = overlap(&keyring, &resolve(post), &resolve(chosen))?;
        Some(both.map(|group| group.name().to_owned()).names())
    }

    #[test]
    fn comment_is_public_only_if_both_it_and_its_post_are() {
        assert_eq!(overlap_of("public", "public").unwrap(), ["public"]);
        assert_eq!(overlap_of("family", "public").unwrap(), ["family"]);
        assert_eq!(overlap_of("public", "family").unwrap(), ["family"]);
    }

    #[test]
    fn comment_reaches_the_inner_of_two_nested_groups() {
        assert_eq!(overlap_of("family", "children").unwrap(), ["children"]);
        assert_eq!(overlap_of("children", "family").unwrap(), ["children"]);
    }

    #[test]
    fn comment_with_no_reader_in_common_is_withheld_and_not_public() {
        assert_eq!(overlap_of("family", "friends"), None);
    }
}
