//! The exports of Instagram and Facebook. They have much the same shape, and one download may hold both.

mod instagram;
mod lists;
mod mojibake;
mod post;

use std::collections::{HashMap, HashSet};

use vault::diagnostic::Diagnostic;
use vault::names::extension;

use self::lists::{Fate, List};
use self::post::Post;
use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::files::tree::Tree;
use crate::item::{Body, Content, Item, Mark, Part, Reach};
use crate::notes::{Notes, Reason};
use crate::services::json;
use crate::text::plain;
use crate::when::When;

/// Even a part without any list of posts has one of these. It must not pass for a folder of
/// photos, since it may hold those of messages.
const INSTAGRAM_FOLDERS: [&str; 3] =
    ["/your_instagram_activity/", "/media/posts/", "/media/stories/"];
const FACEBOOK_FOLDERS: [&str; 4] = [
    "/your_facebook_activity/",
    "/your_activity_across_facebook/",
    "/messages/inbox/",
    "/posts/media/",
];

/// The lists of what the owner wrote outside their own timeline.
const WRITTEN_ELSEWHERE: [&str; 4] =
    ["group_posts_and_comments", "your_posts_in_groups", "comments", "post_comments_1"];

pub(crate) fn read(context: Context<'_>) -> Option<Result<Export, Diagnostic>> {
    let tree = context.tree;
    let mut lists: Vec<_> = tree.paths().filter_map(|file| Some((List::of(file)?, file))).collect();
    let in_html = lists.extract_if(.., |(_, file)| extension(file) == "html").count();
    lists.retain(|(_, file)| is_from_meta(tree, file));
    lists.sort_by_key(|(list, _)| list.fate);
    let source = lists.first().map(|(list, _)| list.source).or_else(|| source_by_folders(tree))?;
    if lists.is_empty() && in_html > 0 {
        return Some(Err(asked_for_html(source)));
    }
    let mut reader = Reader {
        context,
        is_account_public: instagram::is_account_public(tree),
        seen_posts: HashSet::new(),
        seen_media: HashSet::new(),
        in_second: HashMap::new(),
        items: Vec::new(),
        notes: Notes::default(),
    };
    for (list, file) in lists {
        reader.list(list, file);
    }
    reader.count_messages();
    for file in tree.paths().filter(|file| WRITTEN_ELSEWHERE.contains(&path::stem(file))) {
        reader.notes.list(
            Reason::Unsupported,
            file,
            "what was written in groups or under posts is not imported",
        );
    }
    Some(Ok(Export::new(source, reader.items, reader.notes)))
}

/// Names such as `posts.json` are common, so the contents have to fit too.
fn is_from_meta(tree: &Tree, file: &str) -> bool {
    let head = tree.head(file, 1 << 16).unwrap_or_default();
    let head = String::from_utf8_lossy(&head);
    let has_own_name =
        path::name(file).starts_with("your_posts") || path::name(file).starts_with("posts_");
    has_own_name || ["timestamp\"", "\"taken_at\""].iter().any(|key| head.contains(key))
}

fn source_by_folders(tree: &Tree) -> Option<Source> {
    let has = |folders: &[&str]| {
        tree.paths().any(|file| folders.iter().any(|folder| format!("/{file}").contains(folder)))
    };
    // A vault may well have a folder of that name, but an export has no Markdown.
    if tree.paths().any(vault::names::is_markdown) {
        None
    } else if has(&INSTAGRAM_FOLDERS) || tree.named("posts_1.html").next().is_some() {
        Some(Source::Instagram)
    } else {
        let is_facebooks =
            |file| path::name(file).starts_with("your_posts") || path::stem(file) == "message_1";
        (has(&FACEBOOK_FOLDERS) || tree.paths().any(is_facebooks)).then_some(Source::Facebook)
    }
}

fn asked_for_html(source: Source) -> Diagnostic {
    Diagnostic::new(format!("this is {} in HTML, which lacks what an import needs", source.description()))
        .fix("Ask for the export again, and choose JSON as its format. Keep the account until you have it.")
}

struct Reader<'a> {
    context: Context<'a>,
    is_account_public: bool,
    /// Parts and lists overlap.
    seen_posts: HashSet<Post>,
    seen_media: HashSet<String>,
    /// How many posts without media each second has had so far. Meta gives them no id.
    in_second: HashMap<i64, usize>,
    items: Vec<Item>,
    notes: Notes,
}

impl Reader<'_> {
    fn list(&mut self, list: List, file: &str) {
        let Some(text) = self.notes.check(file, self.context.tree.data(file)) else { return };
        let entries = self.notes.check(file, list.entries(&text));
        for entry in entries.into_iter().flatten() {
            let Some(mut entry) = self.notes.check(file, entry) else { continue };
            mojibake::repair(&mut entry);
            let mut post = Post::read(&entry);
            if list.fate == Fate::Repeated {
                post.media.retain(|medium| !self.seen_media.contains(&medium.uri));
            }
            self.seen_media.extend(post.media.iter().map(|medium| medium.uri.clone()));
            if list.fate == Fate::Deleted {
                self.notes.count(Reason::Trash, 1);
            } else if list.fate == Fate::Repeated && post.media.is_empty() {
                // All of it has come with its posts.
            } else if post.is_empty() {
                // A reshare lacks what was shared.
                let is_reshare = list.source == Source::Facebook && post.second.is_some();
                self.notes.count(if is_reshare { Reason::Repost } else { Reason::Empty }, 1);
            } else if self.seen_posts.insert(post.clone()) {
                let item = self.item(list, file, post);
                self.items.extend(item);
            }
        }
    }

    fn item(&mut self, list: List, file: &str, post: Post) -> Option<Item> {
        let when = post.second.and_then(|second| When::from_seconds(second, self.context.zone));
        let when = self.notes.check(file, when.ok_or("a post has no date"))?;
        let second = when.instant.as_second();
        let part = |fields: &[&str], content| Part {
            mark: Mark::of(fields),
            when: Some(when.clone()),
            content,
        };
        let own_name = post.media.first().map_or_else(
            || {
                let earlier = self.in_second.entry(second).or_default();
                *earlier += 1;
                earlier.to_string()
            },
            |medium| medium.id().into(),
        );
        let mut parts = Vec::new();
        if !post.text.is_empty() {
            let body = Body::new(plain::to_markdown(&post.text));
            parts.push(part(&["meta", &second.to_string(), &own_name], Content::Text(body)));
        }
        for medium in &post.media {
            let Some(found) = self.context.tree.find(&medium.uri) else {
                self.notes.list(
                    Reason::MissingFile,
                    file,
                    medium.uri.split('?').next().unwrap_or_default(),
                );
                continue;
            };
            // An album's date is that of its first new photo, which differs between exports.
            let time = medium.second.unwrap_or(second).to_string();
            let content = Content::Medium { file: found.into(), alt: medium.caption.clone() };
            parts.push(part(&["meta medium", &time, medium.id()], content));
        }
        let is_public =
            self.is_account_public && list.may_be_public && second < instagram::CLOSE_FRIENDS_SINCE;
        let reach = match list.fate {
            Fate::Archived => Reach::Draft,
            _ if is_public => Reach::Public,
            _ => Reach::Restricted,
        };
        (!parts.is_empty()).then(|| Item {
            file: file.into(),
            reach,
            title: post.title,
            parts,
            ..Item::default()
        })
    }

    fn count_messages(&mut self) {
        let tree = self.context.tree;
        for file in tree
            .paths()
            .filter(|file| path::name(file).starts_with("message_") && extension(file) == "json")
        {
            let text = tree.data(file).unwrap_or_default();
            let messages = json::items(&text, |key| key == "messages");
            self.notes.count(Reason::Message, messages.map_or(0, Iterator::count));
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::testing::{self, outline};

    const IN_2021: i64 = 1_620_000_000;
    const IN_2024: i64 = 1_720_000_000;

    fn medium(name: &str, second: i64, title: &str) -> Value {
        json!({ "uri": format!("media/{name}.jpg"), "creation_timestamp": second, "title": title })
    }

    fn read(lists: &[(&str, Value)]) -> Export {
        let lists = lists.iter().map(|(file, list)| (String::from(*file), list.to_string()));
        let pictures = ["a", "b", "c", "d"].map(|name| (format!("media/{name}.jpg"), name.into()));
        testing::read(&lists.chain(pictures).collect::<Vec<_>>())
    }

    #[test]
    fn instagram_post_is_public_only_on_a_public_account_and_before_close_friends() {
        let posts = json!([
            { "title": "Caf\u{c3}\u{a9}", "media": [medium("a", IN_2021, ""), medium("b", IN_2021, "")] },
            { "media": [medium("c", IN_2024, "Later")] },
        ]);
        let account = |key: &str, value: &str| json!({ "profile_user": [{ "string_map_data": { key: { "value": value } } }] });
        for (account, first) in [
            (account("Compte priv\u{c3}\u{a9}", "False"), "Public"),
            (account("Private Account", "True"), "Restricted"),
            (account("Phone Confirmed", "False"), "Restricted"),
        ] {
            let export = read(&[
                ("content/posts_1.json", posts.clone()),
                ("content/stories.json", json!({ "ig_stories": [medium("d", IN_2021, "Story")] })),
                ("personal_information.json", account),
            ]);
            let expected = [
                &format!("{first} Café | a.jpg | b.jpg"),
                "Restricted Later | c.jpg",
                "Restricted Story | d.jpg",
            ];
            assert_eq!(outline(&export), expected);
        }
    }

    #[test]
    fn facebook_album_has_what_no_post_has_and_the_trash_stays_out() {
        let photo = |name: &str| json!({ "uri": format!("media/{name}.jpg"), "creation_timestamp": IN_2021, "title": "Album", "description": name });
        let post = |text: &str, name| {
            json!({
                "timestamp": IN_2021, "title": "Ann added a photo.", "data": [{ "post": text }],
                "attachments": [{ "data": [{ "media": photo(name) }, { "place": { "name": "Home" } }] }],
            })
        };
        let export = read(&[
            (
                "posts/your_posts_1.json",
                json!([post("Hello @[12:2048:Bob]", "a"), { "timestamp": IN_2021 }]),
            ),
            ("posts/trash.json", json!({ "trash_v2": [post("Gone", "b")] })),
            ("posts/archive.json", json!({ "archive_v2": [post("d", "d")] })),
            (
                "posts/album/0.json",
                json!({ "name": "Trip", "photos": (["a", "b", "c", "d"].map(photo)) }),
            ),
            ("messages/inbox/bob/message_1.json", json!({ "messages": [{}, {}] })),
        ]);
        assert_eq!(
            outline(&export),
            ["Draft d | d.jpg", "Restricted Hello Bob | a.jpg: a", "Restricted Trip: c.jpg: c"]
        );
        let counts = [Reason::Trash, Reason::Repost, Reason::Message];
        assert_eq!(counts.map(|reason| export.notes.number(reason)), [1, 1, 2]);
    }

    #[test]
    fn export_in_html_is_refused_with_the_advice_to_ask_for_json() {
        let files = [("content/posts_1.html", ""), ("media/posts/202401/a.jpg", "")];
        assert!(testing::try_to_read(&files).unwrap_err().advice().unwrap().contains("JSON"));
    }

    #[test]
    fn part_with_only_the_photos_of_messages_is_no_folder_of_photos() {
        assert!(testing::read(&[("messages/inbox/bob/photos/a.jpg", "a")]).items.is_empty());
    }
}
