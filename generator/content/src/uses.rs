//! The files that a post or a profile uses, and what the owner is told of one that is not found.

use serde::{Deserialize, Serialize};
use url::Url;
use vault::diagnostic::Report;
use vault::names::{self, STATIC};
use vault::origin::Origin;
use vault::sealed::Sealed;
use vault::text::source::{Located, Source};

use crate::chunks;
use crate::embeds::Embeds;
use crate::files::{Files, NotFound, Preference};
use crate::markdown::{Markdown, Target};
use crate::post::Post;
use crate::reference::Reference;
pub use crate::role::Role;

/// One place at which a source names a file.
#[derive(Serialize)]
pub struct Use {
    pub role: Role,
    /// How the source names it.
    pub name: Located,
    pub alt: Option<String>,
    /// `None` if there is no such file.
    pub origin: Option<Origin>,
    /// If the file is the playlist of a long video, its chunks.
    pub chunks: Vec<Origin>,
}

impl Use {
    /// The file, unless it is public anyway by being in `static/`.
    pub fn own_file(&self) -> Option<&Origin> {
        self.origin.as_ref().filter(|origin| !origin.path.starts_with(STATIC))
    }

    /// Each of its chunks as a use of its own.
    fn of_chunks(&self) -> impl Iterator<Item = Self> {
        self.chunks.iter().map(|chunk| Self {
            role: Role::Chunk,
            name: self.name.clone(),
            alt: None,
            origin: Some(chunk.clone()),
            chunks: Vec::new(),
        })
    }
}

/// The addresses in a post's body. With them, its files can be looked up again without parsing it.
#[derive(Serialize, Deserialize)]
pub struct Mentions {
    targets: Vec<Target>,
    /// Those in the comments of a private post.
    hidden: Vec<String>,
}

impl Mentions {
    pub fn of(markdown: &Markdown<'_>) -> Self {
        let is_private = markdown.post.visibility.is_private();
        let hidden = if is_private { markdown.hidden_addresses() } else { Vec::new() };
        Self { targets: markdown.targets().into(), hidden }
    }
}

/// Whether `address` points at another site, or at a place in the page itself.
pub fn is_elsewhere(address: &str) -> bool {
    // A scheme of one letter is a Windows drive.
    address.starts_with("https://")
        || address.starts_with("//")
        || address.starts_with('#')
        || Url::parse(address).is_ok_and(|url| url.scheme().len() > 1)
}

/// Finds the files that one source names.
pub(crate) struct Resolver<'a> {
    pub(crate) files: &'a Files,
    pub(crate) sealed: &'a Sealed,
    pub(crate) embeds: &'a Embeds,
    pub(crate) source: &'a Source,
    /// Whether the source is private. A public one that is not sealed may use no sealed file.
    pub(crate) is_private: bool,
}

impl Resolver<'_> {
    /// The files in a post's front matter, then those in its body, and then the chunks of its long videos.
    pub(crate) fn post(&self, post: &Post, mentions: &Mentions, report: &mut Report) -> Vec<Use> {
        let mut uses = Vec::new();
        for item in &post.album {
            let role = if item.is_clip { Role::Video } else { Role::Photo };
            uses.push(self.resolve(role, item.file.clone(), item.alt.clone(), report));
            let poster = item.poster.clone();
            uses.extend(poster.map(|name| self.resolve(Role::Poster, name, None, report)));
        }
        if let Some(cover) = post.metadata.image.as_ref().filter(|cover| !is_elsewhere(&cover.text))
        {
            uses.push(self.resolve(Role::Cover, cover.clone(), None, report));
        }
        for Target { role, address, alt, offset } in &mentions.targets {
            let line = || self.source.line_of(*offset);
            if !is_elsewhere(address) {
                let name = Located { line: line(), text: address.clone() };
                uses.push(self.resolve(*role, name, alt.clone(), report));
            } else if *role == Role::Inline && address.starts_with("data:") {
                let warning =
                    self.source.at(line(), "an image that is written into the text is left out");
                report.warn(warning.fix("Save it as a file next to the post."));
            }
        }
        // A photo that a private post has put in a comment is still private, and has to be sealed.
        for text in mentions.hidden.iter().filter(|address| !is_elsewhere(address)) {
            let name = Located { line: 1, text: text.clone() };
            uses.push(self.resolve(Role::Unshown, name, None, &mut Report::default()));
        }
        let chunks: Vec<_> = uses.iter().flat_map(Use::of_chunks).collect();
        uses.extend(chunks);
        uses
    }

    /// Looks for one file. A missing photo or video is a mistake, and a missing image in the body
    /// gets a warning. A link may lead to a page, so it needs no file.
    pub(crate) fn resolve(
        &self,
        role: Role,
        name: Located,
        alt: Option<String>,
        report: &mut Report,
    ) -> Use {
        let found = self.find(&name.text);
        let about = |problem| {
            self.source
                .at(name.line, format!("\"{}\" {problem}", Reference::as_written(&name.text)))
        };
        match (&found, role) {
            (Ok(origin), _) if self.is_private && origin.path.starts_with(STATIC) => report.warn(
                about("is public, like everything in content/static/")
                    .fix("Move it next to the post to keep it private."),
            ),
            (Ok(_), _) | (Err(_), Role::Attachment | Role::Unshown) => {}
            (Err(reason), _) => {
                let (problem, fix) = explain(*reason);
                let is_optional = matches!(role, Role::Inline | Role::Cover);
                let note = if is_optional { Report::warn } else { Report::error };
                note(report, about(problem).fix(fix));
            }
        }
        let origin = found.ok();
        let chunks_of = |file| chunks::find(file, self.files, self.sealed, self.preference());
        let chunks = origin.as_ref().map(chunks_of).unwrap_or_default();
        Use { role, name, alt, origin, chunks }
    }

    fn preference(&self) -> Preference {
        match (self.source.origin.is_sealed, self.is_private) {
            (true, _) => Preference::Sealed,
            (false, true) => Preference::Clear,
            (false, false) => Preference::ClearOnly,
        }
    }

    fn find(&self, name: &str) -> Result<Origin, NotFound> {
        let preference = self.preference();
        let from = &self.source.origin.path;
        let path = Reference::is_by_name(name).then(|| Reference::parse(name).path);
        let nearby =
            self.files.find(from, path.as_deref().unwrap_or(name), self.sealed, preference);
        let origin = match (nearby, path) {
            (Err(NotFound::Missing), Some(name)) => {
                let path = self.embeds.path_of(&name, from, self.files, self.sealed)?;
                self.files.at(path, self.sealed, preference)?
            }
            (nearby, _) => nearby?,
        };
        // A link to another post or to the settings must not publish that file as it was written.
        let is_source = !origin.path.starts_with(STATIC)
            && (names::is_markdown(&origin.path)
                || names::extension(&origin.path) == "toml"
                || (!origin.is_sealed && self.files.is_post(&origin.path)));
        if is_source { Err(NotFound::Missing) } else { Ok(origin) }
    }
}

/// What is wrong with the name of a file, and what to do about it.
fn explain(reason: NotFound) -> (&'static str, &'static str) {
    match reason {
        NotFound::Missing => {
            ("is not there", "Put the file next to the post, or correct its name.")
        }
        NotFound::Outside => ("is outside content/", "Copy the file next to the post."),
        NotFound::Ambiguous => {
            ("fits several files", "Spell it with the file's own capitals and folder.")
        }
        NotFound::Sealed => {
            ("is sealed, but this is public", "To publish it, put a clear copy next to the post.")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    /// The paths of the files that a post finds, and the numbers of its warnings and mistakes.
    fn resolve(text: &str) -> (Vec<String>, usize, usize) {
        let (_folder, content) =
            testing::content(&[("posts/a.jpg", ""), ("posts/b.md", ""), ("static/c.png", "")]);
        let post = testing::post(text);
        let mut report = Report::default();
        let uses = content.uses(&post, &Markdown::parse(&post).unwrap(), &mut report);
        let paths = uses.into_iter().filter_map(|used| Some(used.origin?.path)).collect();
        let mut warnings = Vec::new();
        let mistakes =
            report.finish(&mut warnings).map_or_else(|error| error.diagnostics().len(), |()| 0);
        (paths, warnings.len(), mistakes)
    }

    #[test]
    fn link_to_a_source_does_not_publish_it() {
        assert_eq!(resolve("[a](a.jpg) [b](b.md)"), (vec!["posts/a.jpg".into()], 0, 0));
    }

    #[test]
    fn missing_photo_is_a_mistake_and_a_missing_image_gets_a_warning() {
        assert_eq!(resolve("---\nphotos: gone.jpg\n---\n"), (Vec::new(), 0, 1));
        assert_eq!(resolve("![a](gone.jpg)"), (Vec::new(), 1, 0));
    }

    #[test]
    fn only_a_private_post_is_warned_of_a_static_file() {
        let found = || vec![String::from("static/c.png")];
        assert_eq!(resolve("![c](/c.png)"), (found(), 0, 0));
        assert_eq!(resolve("---\naudience: family\n---\n![c](/c.png)"), (found(), 1, 0));
    }

    #[test]
    fn private_post_keeps_hold_of_a_photo_in_a_comment() {
        for comment in ["%% ![[a.jpg]] %%", "<!-- ![a](a.jpg) -->"] {
            assert_eq!(
                resolve(&format!("---\naudience: family\n---\n{comment}")).0,
                ["posts/a.jpg"]
            );
            assert_eq!(resolve(comment).0, [""; 0]);
        }
    }

    #[test]
    fn windows_drive_is_not_taken_for_a_scheme() {
        assert!(
            ["https://a.example", "//a.example", "#top", "mailto:a@b"].map(is_elsewhere)
                == [true; 4]
        );
        assert!(!is_elsewhere("C:/photos/a.jpg"));
    }
}
