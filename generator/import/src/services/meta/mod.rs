//! The exports of Instagram and Facebook. They have much the same shape, and one download may hold both.

mod instagram;
mod labels;
mod lists;
mod mojibake;
mod post;

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use vault::diagnostic::Diagnostic;
use vault::names::extension;

use self::lists::{Fate, List};
use self::post::Post;
use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::files::tree::Tree;
use crate::item::{Body, Content, Item, Mark, Part, Reach};
use crate::json;
use crate::notes::{Notes, Reason};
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
const WRITTEN_ELSEWHERE: [&str; 5] = [
    "group_posts_and_comments",
    "posts_on_other_pages_and_profiles",
    "your_posts_in_groups",
    "comments",
    "post_comments_1",
];

pub(crate) fn read(context: Context<'_>) -> Option<Result<Export, Diagnostic>> {
    let tree = context.tree;
    let mut lists: Vec<_> = tree.paths().filter_map(|file| Some((List::of(file)?, file))).collect();
    let in_html = lists.extract_if(.., |(_, file)| extension(file) == "html").count();
    lists.retain(|(_, file)| is_from_meta(tree, file));
    // A `posts.json` comes after the numbered lists, which it repeats.
    lists.sort_by_key(|(list, file)| (list.fate, path::name(file) == "posts.json"));
    let source = lists.first().map(|(list, _)| list.source).or_else(|| source_by_folders(tree))?;
    if lists.is_empty() && in_html > 0 {
        return Some(Err(asked_for_html(source)));
    }
    let mut reader = Reader {
        context,
        is_account_public: instagram::is_account_public(tree),
        seen_posts: HashSet::new(),
        seen_media: HashSet::new(),
        deleted_seconds: HashSet::new(),
        in_second: HashMap::new(),
        items: Vec::new(),
        notes: Notes::default(),
    };
    for (list, file) in lists {
        reader.list(list, file);
    }
    reader.count_messages();
    reader.note_the_rest();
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
    deleted_seconds: HashSet<i64>,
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
            // An entry with labels may repeat one in the older shape.
            let is_repeated =
                list.fate == Fate::Repeated || (post.has_labels && !post.media.is_empty());
            let is_deleted = list.fate == Fate::Deleted;
            if is_deleted {
                self.deleted_seconds.extend(post.second);
                collect_uris(&entry, &mut self.seen_media);
            } else if is_repeated {
                post.media.retain(|medium| !self.seen_media.contains(&medium.uri));
            }
            self.seen_media.extend(post.media.iter().map(|medium| medium.uri.clone()));
            let is_in_trash_too = list.fate != Fate::Repeated
                && post.second.is_some_and(|second| self.deleted_seconds.contains(&second));
            if is_deleted {
                self.notes.count(Reason::Trash, 1);
            } else if is_in_trash_too || (is_repeated && post.media.is_empty()) {
                // It is counted, or has come, with another list.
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
        let is_public = self.is_account_public
            && list.may_be_public
            && !post.has_labels
            && second < instagram::CLOSE_FRIENDS_SINCE;
        let reach = match list.fate {
            Fate::Archived => Reach::Draft,
            _ if post.is_draft => Reach::Draft,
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

    /// Notes what no list has brought, which also shows when Meta has changed its layout.
    fn note_the_rest(&mut self) {
        let tree = self.context.tree;
        let named: HashSet<_> = self.seen_media.iter().filter_map(|uri| tree.find(uri)).collect();
        for file in tree.paths().filter(|file| !path::is_within(file, &["messages"])) {
            if WRITTEN_ELSEWHERE.contains(&path::stem(file)) {
                self.notes.list(
                    Reason::Unsupported,
                    file,
                    "what was written outside the own timeline is not imported",
                );
            } else if (path::is_picture(file) || path::is_clip(file)) && !named.contains(file) {
                self.notes.list(Reason::Unused, file, "no post names it");
            }
        }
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

/// Adds each `uri` in `value`, at any depth.
fn collect_uris(value: &Value, uris: &mut HashSet<String>) {
    uris.extend(json::text(&value["uri"]).map(String::from));
    let members = value.as_object().into_iter().flat_map(|members| members.values());
    for inner in members.chain(value.as_array().into_iter().flatten()) {
        collect_uris(inner, uris);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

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
        let post = |text: &str, name: &str| {
            json!({ "timestamp": IN_2021 + i64::from(name.as_bytes()[0]), "title": "Ann added a photo.", "data": [{ "post": text }],
                "attachments": [{ "data": [{ "media": photo(name) }, { "place": { "name": "Home" } }] }],
            })
        };
        let export = read(&[
            (
                "posts/your_posts_1.json",
                json!([post("Hello @[12:2048:Bob]", "a"), post("Gone", "b"), { "timestamp": IN_2021 }]),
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
    fn entry_with_labels_is_read_unless_it_repeats_an_older_one() {
        let labelled = |first, second| {
            let slides =
                json!([{ "dict": [{ "label": "Media", "media": [medium(second, IN_2021, "")] }] }]);
            let fields = json!([{ "label": "Caption", "value": "Hi" }, { "media": [medium(first, IN_2021, "")] }, { "dict": slides }]);
            json!({ "timestamp": IN_2021, "media": [], "label_values": fields })
        };
        let export = read(&[
            ("media/posts.json", json!([labelled("a", "a"), labelled("b", "c")])),
            ("media/posts_1.json", json!([{ "media": [medium("a", IN_2021, "Old")] }])),
        ]);
        assert_eq!(outline(&export), ["Restricted Old | a.jpg", "Restricted Hi | b.jpg | c.jpg"]);
        assert_eq!(export.notes.number(Reason::Unused), 1);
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
