//! The archive of X, or Twitter. It says neither who was in a circle, nor, as a rule, whether the
//! account is protected.

mod long_texts;
mod tweet;

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use serde_json::Value;

use self::tweet::Tweet;
use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::item::Reach;
use crate::json::{self, list, text};
use crate::notes::{Notes, Reason};
use crate::services::threads::{self, Status};

/// From 2022-05-03 to 2023-10-31, with a day to spare, a tweet could be for a circle only.
const CIRCLES: Range<i64> = 1_651_449_600..1_698_883_200;
/// An archive has at least one of these, even if it is only a part with pictures.
const MEDIA_FOLDERS: [&str; 5] = [
    "tweets_media",
    "tweet_media",
    "direct_messages_media",
    "direct_messages_group_media",
    "deleted_tweets_media",
];

/// Who could read a tweet. A thread is joined only within one of these.
#[derive(Clone, Copy, PartialEq)]
enum Readers {
    Everyone,
    Unknown,
    Circle,
    Community,
}

pub(crate) fn read(context: Context<'_>) -> Option<Export> {
    let is_sign = |file: &str| {
        matches!(list_in(file), Some("tweets" | "tweet" | "direct-messages"))
            || path::is_within(file, &MEDIA_FOLDERS)
    };
    context.tree.paths().find(|file| is_sign(file))?;
    let mut reader = Reader { context, notes: Notes::default() };

    let mut deleted = HashSet::new();
    reader.each(&["deleted-tweets", "deleted-tweet"], |_, entry, _| {
        deleted.extend(tweet::id_of(entry))
    });
    reader.notes.count(Reason::Trash, deleted.len());
    reader.each(&["direct-messages", "direct-messages-group"], |_, conversation, notes| {
        notes.count(Reason::Message, list(&conversation["messages"]).len());
    });
    let circle = reader.tweets(&["twitter-circle-tweet"]);
    let community = reader.tweets(&["community-tweet"]);
    let listed = |tweets: &[Tweet], readers| {
        tweets.iter().map(|tweet| (tweet.id, readers)).collect::<Vec<_>>()
    };
    let narrower =
        [listed(&circle, Readers::Circle), listed(&community, Readers::Community)].concat();
    let evidence = Evidence {
        is_open: reader.is_unprotected(),
        lists_circle: reader.files(&["twitter-circle-tweet"]).next().is_some()
            && reader.notes.number(Reason::Broken) == 0,
        narrower: narrower.into_iter().collect(),
    };

    let mut tweets = reader.tweets(&["tweets", "tweet"]);
    tweets.extend(circle.into_iter().chain(community));
    tweets.sort_by_key(|tweet| tweet.id);
    tweets.dedup_by_key(|tweet| tweet.id);
    tweets.retain(|tweet| !deleted.contains(&tweet.id));
    let mut long_texts = Vec::new();
    reader.each(&["note-tweet"], |file, note, _| long_texts.push((file, note.clone())));
    long_texts::complete(&mut tweets, &long_texts, &mut reader.notes);

    let statuses = reader.statuses(tweets, &evidence);
    Some(Export::new(Source::X, threads::join(statuses), reader.notes))
}

/// What the archive says about who could read.
struct Evidence {
    /// Whether the account is known not to be protected.
    is_open: bool,
    /// Whether `narrower` has all the tweets that were for a circle.
    lists_circle: bool,
    narrower: HashMap<u64, Readers>,
}

impl Evidence {
    /// `of_parent` is known if the tweet answers one of the author's own.
    fn readers(&self, tweet: &Tweet, of_parent: Option<Readers>) -> Readers {
        let second = tweet.when.instant.as_second();
        // A circle's threads took answers even after circles had ended.
        let may_be_in_circle = CIRCLES.contains(&second)
            || (second >= CIRCLES.end && tweet.parent.is_some() && of_parent.is_none());
        match (self.narrower.get(&tweet.id), of_parent) {
            (Some(readers), _) => *readers,
            (None, Some(readers)) if readers != Readers::Everyone => readers,
            _ if self.is_open && (self.lists_circle || !may_be_in_circle) => Readers::Everyone,
            _ => Readers::Unknown,
        }
    }
}

struct Reader<'a> {
    context: Context<'a>,
    notes: Notes,
}

impl<'a> Reader<'a> {
    fn files(&self, lists: &'static [&str]) -> impl Iterator<Item = &'a str> + use<'a> {
        self.context
            .tree
            .paths()
            .filter(|file| list_in(file).is_some_and(|name| lists.contains(&name)))
    }

    /// Calls `take` with each entry of `lists`, and its file.
    fn each(&mut self, lists: &'static [&str], mut take: impl FnMut(&'a str, &Value, &mut Notes)) {
        for file in self.files(lists) {
            let Some(script) = self.notes.check(file, self.context.tree.data(file)) else {
                continue;
            };
            let json = script
                .split_once('=')
                .map_or("", |(_, json)| json)
                .trim_end()
                .trim_end_matches(';');
            for entry in self.notes.check(file, json::items(json, |_| false)).into_iter().flatten()
            {
                let Some(entry) = self.notes.check(file, entry) else { continue };
                // But in old archives, an entry is wrapped in an object that names its kind.
                let wrapped = entry.as_object().filter(|members| members.len() == 1);
                take(
                    file,
                    wrapped.and_then(|members| members.values().next()).unwrap_or(&entry),
                    &mut self.notes,
                );
            }
        }
    }

    fn tweets(&mut self, lists: &'static [&str]) -> Vec<Tweet> {
        let zone = self.context.zone;
        let mut tweets = Vec::new();
        self.each(lists, |file, entry, notes| {
            tweets.extend(
                notes.check(
                    file,
                    Tweet::read(file, entry, zone).ok_or("a tweet has no id or no date"),
                ),
            );
        });
        tweets
    }

    /// The history covers six months, so only a last entry that lifts the protection proves anything.
    fn is_unprotected(&mut self) -> bool {
        let mut changes = Vec::new();
        self.each(&["protected-history"], |_, change, _| {
            let is_protected = text(&change["action"])
                .is_none_or(|action| !action.eq_ignore_ascii_case("unprotect"));
            changes.push((text(&change["protectedAt"]).map(String::from), is_protected));
        });
        changes.iter().all(|(time, _)| time.is_some())
            && changes.iter().max().is_some_and(|(_, is_protected)| !is_protected)
    }

    /// `tweets` are sorted by id, and so oldest first.
    fn statuses(&mut self, tweets: Vec<Tweet>, evidence: &Evidence) -> Vec<Status<Readers>> {
        let first_versions: HashMap<_, _> =
            tweets.iter().map(|tweet| (tweet.id, tweet.first_version)).collect();
        let (current, replaced): (Vec<_>, Vec<_>) = tweets.into_iter().partition(|tweet| {
            tweet.last_version == tweet.id || !first_versions.contains_key(&tweet.last_version)
        });
        self.notes.count(Reason::EarlierVersion, replaced.len());
        let (reposts, mut own): (Vec<_>, Vec<_>) = current.into_iter().partition(Tweet::is_repost);
        self.notes.count(Reason::Repost, reposts.len());
        own.sort_by_key(|tweet| tweet.first_version);

        let mut known = HashMap::new();
        let mut statuses = Vec::new();
        for mut tweet in own {
            tweet.parent = tweet.parent.map(|id| first_versions.get(&id).copied().unwrap_or(id));
            let readers =
                evidence.readers(&tweet, tweet.parent.and_then(|id| known.get(&id).copied()));
            known.insert(tweet.first_version, readers);
            let mut status = tweet.into_status(readers, self.context.tree, &mut self.notes);
            if readers == Readers::Everyone {
                status.item.reach = Reach::Public;
            }
            statuses.push(status);
        }
        statuses
    }
}

/// The name of the list that `file` is a part of, such as `tweets` for `tweets-part1.js`.
fn list_in(file: &str) -> Option<&str> {
    let name = path::name(file).strip_suffix(".js")?;
    // Before 2019, there was a file for each month.
    let is_month = path::ends_with(path::parent(file), "js/tweets");
    Some(if is_month { "tweets" } else { name.split_once("-part").map_or(name, |(name, _)| name) })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{self, outline};

    fn tweet(id: u8, year: u16, text: &str, more: &Value) -> Value {
        let created = format!("Sat Jan 06 12:00:00 +0000 {year}");
        let mut tweet =
            json!({ "id_str": id.to_string(), "created_at": created, "full_text": text });
        tweet.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
        json!({ "tweet": tweet })
    }

    fn read(lists: &[(&str, Value)]) -> Export {
        let script = |(name, list): &(&str, Value)| {
            (format!("data/{name}.js"), format!("window.YTD.a.part0 = {list}"))
        };
        let picture = ("data/tweets_media/1-a.jpg".into(), "picture".into());
        testing::read(&lists.iter().map(script).chain([picture]).collect::<Vec<_>>())
    }

    #[test]
    fn thread_has_whole_links_its_pictures_the_last_edit_and_the_long_text() {
        let first = json!({
            "entities": { "urls": [{ "url": "https://t.co/a", "expanded_url": "https://a.example/long" }] },
            "extended_entities": { "media": [{ "url": "https://t.co/m", "media_url_https": "https://b.example/a.jpg" }] },
        });
        let edited = json!({ "in_reply_to_status_id_str": "1", "edit_info": { "initial": { "editTweetIds": ["2", "3"] } } });
        let tweets = json!([
            tweet(1, 2024, "A &amp; B https://t.co/a https://t.co/m", &first),
            tweet(2, 2024, "Tpyo", &edited),
            tweet(3, 2024, "Typo", &edited),
            tweet(
                5,
                2024,
                "This one goes on and on and…",
                &json!({ "in_reply_to_status_id_str": "3" })
            ),
            tweet(6, 2024, "RT @bob: Hello", &Value::Null),
        ]);
        let core = json!({ "text": "This one goes on and on and on <3" });
        let long = json!([{ "noteTweet": { "noteTweetId": "4", "createdAt": "2024-01-06T12:00:00.000Z", "core": core } }]);
        let export = read(&[("tweets", tweets), ("note-tweet", long)]);
        assert_eq!(
            outline(&export),
            [
                "Restricted A \\& B <https://a.example/long> | 1-a.jpg | Typo | This one goes on and on and on \\<3"
            ]
        );
        assert_eq!(export.notes.number(Reason::Repost), 1);
    }

    #[test]
    fn tweet_is_public_only_if_the_account_is_open_and_it_cannot_be_for_a_circle() {
        let tweets = json!([
            tweet(1, 2021, "Before", &Value::Null),
            tweet(2, 2023, "Circle", &Value::Null),
            tweet(3, 2023, "During", &Value::Null),
            tweet(4, 2024, "Deleted", &Value::Null),
        ]);
        let opened = json!([{ "protectedHistory": { "protectedAt": "2024-02-01T00:00:00Z", "action": "Unprotect" } }]);
        let lists = [
            ("deleted-tweets", json!([tweets[3]])),
            ("tweets-part1", tweets.clone()),
            ("protected-history", opened),
            ("twitter-circle-tweet", json!([tweets[1]])),
        ];
        assert_eq!(
            outline(&read(&lists[..2])),
            ["Restricted Before", "Restricted Circle", "Restricted During"]
        );
        assert_eq!(
            outline(&read(&lists[..3])),
            ["Public Before", "Restricted Circle", "Restricted During"]
        );
        assert_eq!(outline(&read(&lists)), ["Public Before", "Restricted Circle", "Public During"]);
    }
}
