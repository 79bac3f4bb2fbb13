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
    // `None` if the group is no more.
    let chosen = |id: &Option<String>| match id {
        Some(id) => keyring.groups().find(|group| group.id() == id).map(|group| vec![group]),
        None => Some(Vec::new()),
    };
    let (responses, posts): (Vec<_>, Vec<_>) =
        pulled.guests.iter().partition(|(_, guest)| guest.is_response());
    let mut audiences: HashMap<_, _> =
        posts.into_iter().filter_map(|(id, guest)| Some((*id, chosen(&guest.group)?))).collect();
    let as_host = |groups: &Vec<_>| Host { groups: groups.clone(), takes_comments: true };
    hosts.extend(audiences.iter().map(|(id, groups)| (*id, as_host(groups))));

    let responses = responses.into_iter().map(|(id, it)| (id, it.on.as_ref(), &it.group));
    let replies = pulled.replies.iter().map(|(id, it)| (id, Some(&it.on), &it.group));
    audiences.extend(responses.chain(replies).filter_map(|(id, on, group)| {
        let host = hosts.get(&PostId::parse(on?)?).filter(|host| host.takes_comments)?;
        Some((*id, common(keyring, &host.groups, chosen(group)?.pop())?))
    }));
    audiences
}

/// Groups whose members all read both `post` and what is for `chosen`.
fn common<'a>(
    keyring: &Keyring,
    post: &[&'a Group],
    chosen: Option<&'a Group>,
) -> Option<Vec<&'a Group>> {
    let reads =
        |inner: &Group, outer: &Group| keyring.readable(&[inner.name()]).contains(outer.name());
    let Some(chosen) = chosen else { return Some(post.to_vec()) };
    if post.is_empty() || post.iter().any(|group| reads(chosen, group)) {
        return Some(vec![chosen]);
    }
    let inner: Vec<_> = post.iter().copied().filter(|group| reads(group, chosen)).collect();
    (!inner.is_empty()).then_some(inner)
}
