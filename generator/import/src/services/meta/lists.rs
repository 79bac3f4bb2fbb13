//! The files in which Meta lists posts. Their folders often move, so their names decide.

use serde_json::Value;

use crate::export::Source;
use crate::files::path;
use crate::json;

/// What has become of the posts of a list. Lists are read in this order, so that a photo which
/// was deleted or archived does not come back with its album.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fate {
    Deleted,
    Archived,
    Posted,
    /// It lists photos and clips, of which many are in posts too.
    Repeated,
}

#[derive(Clone, Copy)]
pub(super) struct List {
    pub(super) source: Source,
    pub(super) fate: Fate,
    /// Whether everyone could see its posts on a public account.
    pub(super) may_be_public: bool,
    /// Whether the whole file is one post.
    is_album: bool,
}

impl List {
    /// The list that `file` holds, in JSON or in HTML.
    pub(super) fn of(file: &str) -> Option<Self> {
        let name = path::name(file);
        let stem = name.strip_suffix(".json").or_else(|| name.strip_suffix(".html"))?;
        let name = stem.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '_');
        let folder = path::name(path::parent(file));
        let is_album = folder == "album" && name.is_empty();
        let (source, fate) = match name {
            _ if path::is_within(
                file,
                &["inbox", "archived_threads", "past_instagram_insights"],
            ) =>
            {
                return None;
            }
            // Instagram has short messages of that name.
            "notes" if !file.contains("/notes/") && !file.contains("facebook") => return None,
            _ if is_album => (Source::Facebook, Fate::Repeated),
            "posts" | "reels" | "igtv_videos" | "stories" | "media" | "other_content" => {
                (Source::Instagram, Fate::Posted)
            }
            "archived_posts" => (Source::Instagram, Fate::Archived),
            "recently_deleted_content" => (Source::Instagram, Fate::Deleted),
            "your_posts"
            | "your_posts__check_ins__photos_and_videos"
            | "archived_stories"
            | "your_reels"
            | "notes" => (Source::Facebook, Fate::Posted),
            "your_videos" | "your_uncategorized_photos" => (Source::Facebook, Fate::Repeated),
            "archive" | "your_archive" => (Source::Facebook, Fate::Archived),
            "trash" | "your_trash" => (Source::Facebook, Fate::Deleted),
            _ => return None,
        };
        let may_be_public = matches!(name, "posts" | "reels" | "igtv_videos")
            && !file.contains("facebook_activity/");
        Some(Self { source, fate, may_be_public, is_album })
    }

    /// Its posts. All but an album are a list, or an object with one.
    pub(super) fn entries(
        self,
        text: &str,
    ) -> serde_json::Result<Box<dyn Iterator<Item = serde_json::Result<Value>> + '_>> {
        // Until 2021, Instagram had one file, with a list for each kind of medium.
        if self.source == Source::Instagram && text.contains("\"taken_at\"") {
            let lists: Value = serde_json::from_str(text)?;
            let media =
                ["photos", "videos", "stories"].map(|kind| json::list(&lists[kind]).to_vec());
            return Ok(Box::new(media.into_iter().flatten().map(Ok)));
        }
        let is_own_member =
            |key: &str| matches!(key, "data" | "attachments" | "media" | "label_values");
        Ok(Box::new(json::items(text, move |key| !self.is_album && !is_own_member(key))?))
    }
}
