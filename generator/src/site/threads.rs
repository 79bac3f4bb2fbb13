//! Who reads a guest post, a comment or a reaction.
//!
//! A comment tells something about its post. So it reaches only those who are both in the audience
//! that its author chose and in the one that its post has now.

use std::collections::HashMap;

use crate::keyring::Group;
use crate::pulled::Pulled;
use crate::{Keyring, PostId};

/// A published post, as far as it bears on what is said about it.
pub(crate) struct Host<'a> {
    /// None for a public post.
    pub(crate) groups: Vec<&'a Group>,
    pub(crate) takes_comments: bool,
}

/// The groups of each guest post and reply that is published. For a public one there are none.
pub(crate) fn audiences<'a>(
    keyring: &'a Keyring,
    pulled: &Pulled,
    mut hosts: HashMap<PostId, Host<'a>>,
) -> HashMap<PostId, Vec<&'a Group>> {
    // `None` if those groups are no more.
    let chosen = |ids: &[String]| {
        let groups: Vec<_> =
            keyring.groups().filter(|it| ids.iter().any(|id| id == it.id())).collect();
        (ids.is_empty() || !groups.is_empty()).then_some(groups)
    };
    let (responses, posts): (Vec<_>, Vec<_>) =
        pulled.guests.iter().partition(|(_, guest)| guest.is_response());
    let mut audiences: HashMap<_, _> = posts
        .into_iter()
        .filter_map(|(id, guest)| Some((*id, chosen(guest.group.as_slice())?)))
        .collect();
    let as_host = |groups: &Vec<_>| Host { groups: groups.clone(), takes_comments: true };
    hosts.extend(audiences.iter().map(|(id, groups)| (*id, as_host(groups))));

    let responses = responses.into_iter().map(|(id, it)| (id, it.on.as_ref(), it.group.as_slice()));
    let replies = pulled.replies.iter().map(|(id, it)| (id, Some(&it.on), it.groups.as_slice()));
    audiences.extend(responses.chain(replies).filter_map(|(id, on, groups)| {
        let host = hosts.get(&PostId::parse(on?)?).filter(|host| host.takes_comments)?;
        Some((*id, common(keyring, &host.groups, &chosen(groups)?)?))
    }));
    audiences
}

/// Groups whose members are all in both audiences, or `None` if there is no such group.
fn common<'a>(
    keyring: &Keyring,
    post: &[&'a Group],
    chosen: &[&'a Group],
) -> Option<Vec<&'a Group>> {
    if post.is_empty() || chosen.is_empty() {
        return Some([post, chosen].concat());
    }
    let reads = |group: &Group, audience: &[&Group]| {
        let readable = keyring.readable(&[group.name()]);
        audience.iter().any(|it| readable.contains(it.name()))
    };
    let mut both: Vec<_> = chosen.iter().copied().filter(|group| reads(group, post)).collect();
    let inner = post.iter().filter(|group| reads(group, chosen) && !reads(group, &both));
    both.extend(inner.copied().collect::<Vec<_>>());
    (!both.is_empty()).then_some(both)
}
