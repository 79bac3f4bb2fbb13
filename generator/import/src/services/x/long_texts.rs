//! The whole texts of long tweets. The archive keeps them apart, and no id joins the two.

use std::collections::HashMap;

use jiff::tz::TimeZone;
use serde_json::Value;

use crate::json::{list, text};
use crate::notes::{Notes, Reason};
use crate::services::x::tweet::{Tweet, as_id, expand};
use crate::when::When;

/// How many letters of its opening words a tweet has to share with its whole text.
const OPENING: usize = 12;
const MOST_SECONDS_APART: i64 = 60;

/// Gives each cut tweet its whole text. That has the same opening and time, and the next lower id.
pub(super) fn complete(tweets: &mut [Tweet], long_texts: &[(&str, Value)], notes: &mut Notes) {
    let mut by_opening = HashMap::<_, Vec<_>>::new();
    for (index, tweet) in tweets.iter().enumerate() {
        by_opening.entry(opening(&tweet.text)).or_default().push(index);
    }
    for (file, long) in long_texts {
        let id = as_id(&long["noteTweetId"]).unwrap_or_default();
        let created =
            text(&long["createdAt"]).and_then(|time| When::from_utc(time, &TimeZone::UTC));
        let links = list(&long["core"]["urls"]).iter();
        let links =
            links.filter_map(|link| text(&link["shortUrl"]).zip(text(&link["expandedUrl"])));
        let whole = expand(text(&long["core"]["text"]).unwrap_or_default().into(), links);
        let is_near = |index: &usize| {
            let second = tweets[*index].when.instant.as_second();
            created.as_ref().is_none_or(|created| {
                (created.instant.as_second() - second).abs() <= MOST_SECONDS_APART
            })
        };
        let candidates =
            by_opening.get(&opening(&whole)).into_iter().flatten().copied().filter(is_near);
        match candidates
            .min_by_key(|index| (tweets[*index].id < id, tweets[*index].id.abs_diff(id)))
        {
            Some(index) => tweets[index].text = whole,
            None => {
                notes.list(Reason::Unused, file, format!("the long text {id} belongs to no tweet"))
            }
        }
    }
}

/// Only the cut text starts with the names of those whom it answers.
fn opening(text: &str) -> String {
    let words =
        text.split_whitespace().filter(|word| !word.starts_with('@') && !word.contains("://"));
    words.flat_map(str::chars).filter(|letter| letter.is_alphanumeric()).take(OPENING).collect()
}
