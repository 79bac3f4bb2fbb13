//! Shows drafts and future posts in a preview.
//!
//! The mark goes into the title, so that every theme, the feed and the browser reader show it.

use jiff::tz::TimeZone;
use spxp::Timestamp;
use vault::text::date::Date;

use crate::post::Post;
use crate::visibility::Hold;

/// Makes `post` due at `now`, if it is a draft or dated later. It keeps its audience, so one that is
/// private without saying for whom stays held back.
pub(crate) fn show(post: &mut Post, now: Timestamp, zone: &TimeZone) {
    let mark = match (post.visibility.hold, post.due) {
        (Some((Hold::Draft, _)), _) => {
            // It may be the next version of a published post, with the same slug and day.
            post.slug.push_str("-draft");
            "[Draft]".into()
        }
        (None, Some(due)) if due > now => format!("[Scheduled for {}]", Date::at(due, zone).day),
        _ => return,
    };
    post.title = Some(match post.title.take() {
        Some(title) => format!("{mark} {title}"),
        None => mark,
    });
    post.visibility.hold = None;
    post.date.get_or_insert_with(|| Date::at(now, zone));
    post.due = Some(now);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn shown(front_matter: &str) -> Option<String> {
        let text = format!("---\ntitle: Plums\n{front_matter}\n---\nText");
        let mut post = testing::read("posts/a.md", &text).unwrap();
        let now = "2024-06-22T12:00:00.000".parse().unwrap();
        show(&mut post, now, &TimeZone::UTC);
        let is_due = post.date.is_some() && post.due.is_some_and(|due| due <= now);
        post.title.filter(|_| is_due && post.visibility.hold.is_none())
    }

    #[test]
    fn drafts_and_future_posts_are_due_and_marked() {
        assert_eq!(shown("draft: true").unwrap(), "[Draft] Plums");
        assert_eq!(shown("date: 2030-01-02").unwrap(), "[Scheduled for 2030-01-02] Plums");
        assert_eq!(shown("date: 2020-01-02").unwrap(), "Plums");
    }

    #[test]
    fn post_that_is_private_for_nobody_stays_held_back() {
        assert_eq!(shown("private: true"), None);
        assert_eq!(shown("private: true\ndraft: true"), None);
    }
}
