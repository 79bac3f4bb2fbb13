//! Who a post is for. Whatever looks like an attempt to restrict a post is obeyed or refused.
//!
//! A key that clearly hides a post, such as another generator's `published: false`, is a [`Hold`]:
//! the post is left out. Anything less clear, such as `audiance: family`, is a *doubt*: it stops the
//! build, because ignoring it would publish the post for everyone.

mod keys;
mod search;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use vault::audience::Audience;
use vault::diagnostic::Diagnostic;
use vault::text::fold::fold;
use vault::text::source::Source;

pub use self::keys::Hold;
pub(crate) use self::keys::looks_like_keys;
use self::search::Search;
use crate::front_matter::FrontMatter;

/// All that decides who sees a post.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Visibility {
    pub audience: Audience,
    /// The line that states the audience, unless it is the profile's default.
    pub line: Option<usize>,
    /// Why it is held back, and the line that says so.
    pub hold: Option<(Hold, usize)>,
}

impl Visibility {
    /// Reads who a post is for, with `default` for one that does not say. Fails with every doubt.
    pub fn of(
        source: &Source,
        front: &FrontMatter,
        default: &Audience,
    ) -> Result<Self, Vec<Diagnostic>> {
        let stated = front.get("audience");
        let audience =
            stated.map_or_else(|| Ok(default.clone()), |entry| Audience::parse(source, entry));
        let Search { mut doubts, mut holds, .. } = Search::of(source, front);
        if stated.is_some()
            && let Ok(audience) = &audience
        {
            // A stated audience says for whom the post is private, or contradicts the key.
            for (_, line) in holds.extract_if(.., |(hold, _)| *hold == Hold::Private) {
                if *audience == Audience::Public {
                    let doubt = source.at(line, "this hides the post, but its audience is public");
                    doubts.push(doubt.fix("Keep one of the two."));
                }
            }
        }
        let by_path = hold_by_path(&source.origin.path, stated.is_some()).map(|hold| (hold, 1));
        let hold = holds.into_iter().chain(by_path).max();
        match audience {
            Ok(audience) if doubts.is_empty() => {
                Ok(Self { audience, line: stated.map(|entry| entry.line), hold })
            }
            audience => Err(doubts.into_iter().chain(audience.err()).collect()),
        }
    }

    /// Whether it would be published for everyone without saying so itself.
    pub fn is_public_by_default(&self) -> bool {
        self.line.is_none() && self.hold.is_none() && !self.is_private()
    }

    /// Whether the source has to stay out of git.
    pub fn is_private(&self) -> bool {
        self.audience != Audience::Public || matches!(self.hold, Some((Hold::Private, _)))
    }
}

/// How the name of a post's file, or of a folder above it, holds it back.
pub(crate) fn hold_by_path(path: &str, states_audience: bool) -> Option<Hold> {
    let mut parts = path.rsplit('/');
    let name = parts.next().unwrap_or_default();
    let by_name = (name.starts_with('_') && !name.starts_with("_index.")).then_some(Hold::Draft);
    let by_folder = parts.filter_map(|folder| match fold(folder).trim_start_matches(['_', '.']) {
        "draft" | "drafts" | "trash" => Some(Hold::Draft),
        "private" if !states_audience => Some(Hold::Private),
        _ => None,
    });
    by_folder.chain(by_name).max()
}
