//! Mastodon's archive. Its `outbox.json` has direct messages and private posts among the rest.

use serde_json::Value;

use crate::export::{Context, Export, Source};
use crate::item::{Content, Item, Mark, Part, Reach};
use crate::json::{self, list, text};
use crate::notes::{Notes, Reason};
use crate::services::threads::{self, Parent, Status};
use crate::text::markup::autolink;
use crate::text::{addresses, html, plain};
use crate::when::When;

const PUBLIC: [&str; 3] = ["https://www.w3.org/ns/activitystreams#Public", "as:Public", "Public"];
const MEDIA: &str = "media_attachments/";

/// The narrowest is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Visibility {
    Public,
    Unlisted,
    Followers,
    Direct,
}

pub(crate) fn read(context: Context<'_>) -> Option<Export> {
    let tree = context.tree;
    tree.named("outbox.json").next()?;
    let followers = tree.named("actor.json").filter_map(|file| {
        let actor: Value = serde_json::from_str(&tree.data(file).ok()?).ok()?;
        text(&actor["followers"]).map(String::from)
    });
    let mut reader = Reader { context, followers: followers.collect(), notes: Notes::default() };
    let mut statuses = Vec::new();
    for file in tree.named("outbox.json") {
        let Some(outbox) = reader.notes.check(file, tree.data(file)) else { continue };
        let activities =
            reader.notes.check(file, json::items(&outbox, |key| key == "orderedItems"));
        for activity in activities.into_iter().flatten() {
            let activity = reader.notes.check(file, activity);
            statuses.extend(activity.and_then(|activity| reader.status(file, &activity)));
        }
    }
    statuses.sort_by_key(|status| status.item.when().map(|when| when.instant));
    Some(Export::new(Source::Mastodon, threads::join(statuses), reader.notes))
}

struct Reader<'a> {
    context: Context<'a>,
    /// The address of the author's followers, if the archive has its `actor.json`.
    followers: Vec<String>,
    notes: Notes,
}

impl Reader<'_> {
    fn status(&mut self, file: &str, activity: &Value) -> Option<Status<Visibility>> {
        let note = &activity["object"];
        if activity["type"] == "Announce" {
            self.notes.count(Reason::Repost, 1);
            return None;
        }
        let Some(id) = text(&note["id"]).filter(|_| activity["type"] == "Create") else {
            self.notes.list(Reason::Broken, file, "an entry is neither a post nor a boost");
            return None;
        };
        let visibility = self.visibility(activity);
        if visibility == Visibility::Direct {
            self.notes.count(Reason::Message, 1);
            return None;
        }
        let published = text(&note["published"]).or(text(&activity["published"]));
        let when = published.and_then(|time| When::from_utc(time, self.context.zone));
        let when = Some(self.notes.check(file, when.ok_or(format!("{id} has no date")))?);
        let body = addresses::without_files(self.notes.check(file, markdown(note))?);
        let mut parts = vec![Part {
            mark: Mark::of(&["mastodon", id]),
            when: when.clone(),
            content: Content::Text(body),
        }];
        for (index, attachment) in list(&note["attachment"]).iter().enumerate() {
            let mark = Mark::of(&["mastodon", id, &index.to_string()]);
            parts.extend(self.medium(file, attachment).map(|content| Part {
                mark,
                when: when.clone(),
                content,
            }));
        }
        let hashtags = list(&note["tag"]).iter().filter(|tag| tag["type"] == "Hashtag");
        let item = Item {
            file: file.into(),
            reach: if visibility == Visibility::Public { Reach::Public } else { Reach::Restricted },
            language: note["contentMap"].as_object().and_then(|map| map.keys().next().cloned()),
            tags: hashtags
                .filter_map(|tag| Some(text(&tag["name"])?.trim_start_matches('#').into()))
                .collect(),
            parts,
            ..Item::default()
        };
        let parent =
            text(&note["inReplyTo"]).map(|id| Parent { id: id.into(), address: id.into() });
        Some(Status { id: id.into(), audience: visibility, parent, item })
    }

    /// The activity and its note each have recipients. If they differ, the narrower counts.
    fn visibility(&self, activity: &Value) -> Visibility {
        let note = &activity["object"];
        let author = text(&activity["actor"]).or(text(&note["attributedTo"]));
        let is_followers = |address: &str| match self.followers.as_slice() {
            [] => author.is_some() && address.strip_suffix("/followers") == author,
            known => known.iter().any(|followers| followers == address),
        };
        let visibility_of = |addressed: &Value| {
            let recipients = |key| list(&addressed[key]).iter().filter_map(text);
            if recipients("to").any(|address| PUBLIC.contains(&address)) {
                Visibility::Public
            } else if recipients("cc").any(|address| PUBLIC.contains(&address)) {
                Visibility::Unlisted
            } else if recipients("to").any(is_followers) {
                Visibility::Followers
            } else {
                Visibility::Direct
            }
        };
        let stated = [activity, note].into_iter().filter(|addressed| !addressed["to"].is_null());
        let visibility = stated.map(visibility_of).max().unwrap_or(Visibility::Direct);
        // Forks keep a post on its own server by a flag, or by an eye at the end of its text.
        let words = html::to_text(text(&note["content"]).unwrap_or_default());
        let is_local =
            note["localOnly"] == true || words.trim_end_matches('\u{fe0f}').ends_with('👁');
        match () {
            () if note["directMessage"] == true => Visibility::Direct,
            () if is_local => visibility.max(Visibility::Unlisted),
            () => visibility,
        }
    }

    fn medium(&mut self, outbox: &str, attachment: &Value) -> Option<Content> {
        let address = text(&attachment["url"])?;
        let path = address.find(MEDIA).map_or(address, |start| &address[start..]);
        let tree = self.context.tree;
        let Some(file) = tree.find(path).filter(|file| tree.size(file) > 0) else {
            self.notes.list(Reason::MissingFile, outbox, path);
            return None;
        };
        Some(Content::Medium {
            file: file.into(),
            alt: text(&attachment["name"]).map(String::from),
        })
    }
}

/// The content warning, the text, the choices of a poll, and an attached link.
fn markdown(note: &Value) -> Result<String, String> {
    let line = |value| text(value).map(|line| plain::escape(&line.replace('\n', " ")));
    let warning = line(&note["summary"]).map(|warning| format!("<strong>{warning}</strong>"));
    let content =
        plain::escape_extensions(&html::to_markdown(text(&note["content"]).unwrap_or_default())?);
    let choices = list(&note["oneOf"]).iter().chain(list(&note["anyOf"])).filter_map(|choice| {
        let votes = json::number(&choice["replies"]["totalItems"]).unwrap_or_default();
        Some(format!("- {} ({votes})", line(&choice["name"])?))
    });
    let poll = choices.collect::<Vec<_>>().join("\n");
    let links = list(&note["attachment"]).iter().filter_map(|link| autolink(text(&link["href"])?));
    let mut paragraphs: Vec<_> = warning.into_iter().chain([content, poll]).chain(links).collect();
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    Ok(paragraphs.join("\n\n"))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{self, outline};

    const FOLLOWERS: &str = "https://a.example/ann/followers";

    fn toot(number: u8, to: &str, cc: &str, more: &Value) -> Value {
        let mut note = json!({
            "id": format!("https://a.example/{number}"), "to": [to], "cc": [cc],
            "published": format!("2023-01-0{number}T10:00:00Z"), "content": format!("<p>Toot {number}</p>"),
        });
        note.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
        json!({ "type": "Create", "actor": "https://a.example/ann", "object": note })
    }

    fn read(activities: &[Value]) -> Export {
        let outbox = json!({ "orderedItems": activities }).to_string();
        testing::read(&[
            ("outbox.json", outbox.as_str()),
            ("media_attachments/files/a.png", "picture"),
        ])
    }

    #[test]
    fn only_what_was_public_is_and_a_direct_message_is_left_out() {
        let export = read(&[
            toot(1, PUBLIC[0], FOLLOWERS, &Value::Null),
            toot(2, FOLLOWERS, PUBLIC[0], &Value::Null),
            toot(3, FOLLOWERS, "", &Value::Null),
            toot(4, "https://b.example/bob/followers", FOLLOWERS, &Value::Null),
            toot(5, PUBLIC[0], "", &json!({ "localOnly": true })),
            json!({ "type": "Announce", "object": "https://b.example/1" }),
            json!(7),
        ]);
        assert_eq!(
            outline(&export),
            ["Public Toot 1", "Restricted Toot 2", "Restricted Toot 3", "Restricted Toot 5"]
        );
        let counts = [Reason::Message, Reason::Repost, Reason::Broken];
        assert_eq!(counts.map(|reason| export.notes.number(reason)), [1, 1, 1]);
    }

    #[test]
    fn thread_is_joined_only_within_one_audience() {
        let answer = json!({ "inReplyTo": "https://a.example/1" });
        let export = read(&[
            toot(3, FOLLOWERS, "", &answer),
            toot(2, PUBLIC[0], "", &answer),
            toot(1, PUBLIC[0], "", &Value::Null),
        ]);
        assert_eq!(
            outline(&export),
            ["Public Toot 1 | Toot 2", "Restricted Toot 3\n\nRe: <https://a.example/1>"]
        );
    }

    #[test]
    fn links_are_whole_and_pictures_keep_their_alt_text() {
        let more = json!({
            "content": "<a href=\"https://b.example/long\"><span class=\"invisible\">https://</span>b.exa</a> $5",
            "attachment": [
                { "url": "/bucket/media_attachments/files/a.png", "name": "A cat" },
                { "url": "/media_attachments/../../../etc/passwd" },
            ],
        });
        let export = read(&[toot(1, PUBLIC[0], "", &more)]);
        assert_eq!(outline(&export), ["Public <https://b.example/long> \\$5 | a.png: A cat"]);
        assert_eq!(export.notes.number(Reason::MissingFile), 1);
    }
}
