//! A thread becomes one post.

use std::collections::HashMap;

use crate::item::{Content, Item};
use crate::text::markup::autolink;

/// One short post, which may go on from another. `A` tells its service's audiences apart.
pub(super) struct Status<A> {
    pub(super) id: String,
    pub(super) audience: A,
    pub(super) parent: Option<Parent>,
    /// Its first part is its text.
    pub(super) item: Item,
}

pub(super) struct Parent {
    pub(super) id: String,
    pub(super) address: String,
}

/// Joins each status to the one that it answers, if that is the author's own and had the same
/// audience. Any other answer stays a post, and says what it answers. `statuses` are oldest first.
pub(super) fn join<A: Copy + PartialEq>(statuses: Vec<Status<A>>) -> Vec<Item> {
    let mut items = Vec::<Item>::new();
    let mut threads = HashMap::<String, (usize, A)>::new();
    for Status { id, audience, parent, mut item } in statuses {
        // Two archives of one account overlap.
        if threads.contains_key(&id) {
            continue;
        }
        let thread = parent.as_ref().and_then(|parent| threads.get(&parent.id));
        let index = if let Some(&(index, _)) = thread.filter(|(_, other)| *other == audience) {
            items[index].parts.append(&mut item.parts);
            items[index].tags.append(&mut item.tags);
            index
        } else {
            if let Some(link) = parent.and_then(|parent| autolink(&parent.address))
                && let Some(Content::Text(body)) =
                    item.parts.first_mut().map(|part| &mut part.content)
            {
                body.markdown.extend(["\n\nRe: ", &link]);
            }
            items.push(item);
            items.len() - 1
        };
        threads.insert(id, (index, audience));
    }
    items
}
