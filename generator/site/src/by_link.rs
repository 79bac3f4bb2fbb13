//! What sets a post that came by link apart: it has a writer and a token, and two clones can each have
//! pulled it.

use std::collections::BTreeMap;
use std::path::Path;

use content::post::{ID_KEY, Post};
use pulldown_cmark_escape::escape_html;
use serde::Serialize;
use serde_json::json;
use spxp::Author;
use spxp::json::Object;
use vault::diagnostic::{Diagnostic, Report};
use vault::ids::PostId;
use vault::pulled::Pulled;

use crate::sources::Sources;

/// Who wrote a post that was pulled from a link.
#[derive(Serialize)]
pub(crate) struct Credit {
    /// It names the writer's key, so their page knows that they may correct and delete the post.
    token: String,
    /// The name that they are shown under, and they as its author.
    writer: Option<(String, Author)>,
}

impl Credit {
    /// That of the post `id`, if it has one.
    pub(crate) fn of(sources: &Sources<'_>, id: PostId, is_public: bool) -> Option<Self> {
        let record = sources.pulled.link_posts.get(&id)?;
        // A device writes as the owner, and strangers never see a relative's name.
        let writer = sources.keyring.writer(&record.reader);
        let writer = writer.filter(|writer| writer.device().is_none() && !is_public);
        Some(Self {
            token: record.token.clone(),
            writer: writer.map(|writer| (writer.shown_name().into(), writer.author())),
        })
    }

    /// Adds it to the `first` part of its post.
    pub(crate) fn add_to(self, first: &mut Object) {
        let extension = &mut first["signpost"];
        extension["token"] = json!(self.token);
        let Some((name, author)) = self.writer else { return };
        let mut html = String::from(r#"<p class="guest"><bdi>"#);
        escape_html(&mut html, &name).expect("a String takes any text");
        html.extend(["</bdi></p>", extension["html"].as_str().unwrap_or_default()]);
        extension["html"] = json!(html);
        extension["author"] = json!(author);
    }
}

/// Leaves one source of each post by link, and none of one that was deleted.
///
/// Where two copies differ, the owner has changed one, perhaps to hide something. That is an error.
pub(crate) fn drop_copies(pulled: &Pulled, posts: &mut Vec<Post>, report: &mut Report) {
    let mut by_link: Vec<_> = posts.extract_if(.., |post| post.stated_id.is_some()).collect();
    by_link.sort_by(|left, right| left.source.origin.path.cmp(&right.source.origin.path));
    let mut kept = BTreeMap::new();
    for post in by_link {
        let origin = &post.source.origin;
        if post.stated_id.is_some_and(|id| pulled.deleted.contains(&id)) {
            let fix = format!(
                "Give its path to `signpost delete`, or remove `{ID_KEY}` to post it anew."
            );
            report.warn(
                origin.place(Diagnostic::new("this post was deleted, and is left out")).fix(fix),
            );
        } else if let Some(first) = kept.get(&post.stated_id) {
            let fix = "`signpost list` shows both. Give the path of one to `signpost delete`.";
            if without_own_name(first) == without_own_name(&post) {
                report.warn(
                    origin
                        .place(Diagnostic::new(
                            "two clones have pulled this post, and this copy is left out",
                        ))
                        .fix(fix),
                );
            } else {
                let error =
                    Diagnostic::new("two clones have pulled this post, and their copies differ");
                report.error(origin.place(error).fix(fix));
            }
        } else {
            kept.insert(post.stated_id, post);
        }
    }
    posts.extend(kept.into_values());
}

/// Each clone gives a sealed post, and the folder of its media, another name.
fn without_own_name(post: &Post) -> String {
    let name = Path::new(&post.source.origin.path).file_stem().unwrap_or_default();
    post.source.text.replace(&*name.to_string_lossy(), "")
}
