//! The files that a post or a profile uses.

use url::Url;
use vault::diagnostic::Report;
use vault::names;
use vault::names::STATIC;
use vault::origin::Origin;
use vault::text::source::{Located, Source};

use crate::catalogue::Content;
use crate::files::{NotFound, Preference};
use crate::markdown::{Markdown, Target};
use crate::post::Post;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Named by `photos`, or the profile's photo.
    Photo,
    Video,
    /// The still that stands for a video.
    Poster,
    /// An image in the body.
    Inline,
    /// The target of a link in the body.
    Attachment,
    /// Named by HTML that is dropped. It is not published, but it is sealed with its post.
    Unshown,
}

pub struct Use {
    pub role: Role,
    /// How the source names it.
    pub name: Located,
    pub alt: Option<String>,
    /// `None` if there is no such file.
    pub origin: Option<Origin>,
}

impl Use {
    /// The file, unless it is public anyway by being in `static/`.
    pub fn own_file(&self) -> Option<&Origin> {
        self.origin.as_ref().filter(|origin| !origin.path.starts_with(STATIC))
    }
}

/// Whether `address` points at another site, or at a place in the page itself.
pub fn is_elsewhere(address: &str) -> bool {
    // A scheme of one letter is a Windows drive.
    address.starts_with("//")
        || address.starts_with('#')
        || Url::parse(address).is_ok_and(|url| url.scheme().len() > 1)
}

impl Content {
    pub fn uses(&self, post: &Post, markdown: &Markdown<'_>, report: &mut Report) -> Vec<Use> {
        let is_private = post.visibility.is_private();
        let listed = post.listings.iter().map(|it| (it.role, it.name.clone(), it.alt.clone()));
        let mut names: Vec<_> = listed.collect();
        for Target { role, address, alt, offset } in markdown.targets() {
            let name = Located { line: post.source.line_of(offset), text: address };
            if !is_elsewhere(&name.text) {
                names.push((role, name, alt));
            } else if role == Role::Inline && name.text.starts_with("data:") {
                let warning =
                    post.source.at(name.line, "an image that is written into the text is left out");
                report.warn(warning.fix("Save it as a file next to the post."));
            }
        }
        let resolve = |(role, name, alt)| Use {
            alt,
            ..self.resolve(&post.source, is_private, role, name, report)
        };
        names.into_iter().map(resolve).collect()
    }

    /// The photo of a profile, unless it is an address.
    pub fn portrait(
        &self,
        source: &Source,
        is_private: bool,
        name: &Located,
        report: &mut Report,
    ) -> Option<Use> {
        (!is_elsewhere(&name.text))
            .then(|| self.resolve(source, is_private, Role::Photo, name.clone(), report))
    }

    fn resolve(
        &self,
        source: &Source,
        is_private: bool,
        role: Role,
        name: Located,
        report: &mut Report,
    ) -> Use {
        let preference = match (source.origin.is_sealed, is_private) {
            (true, _) => Preference::Sealed,
            (false, true) => Preference::Clear,
            (false, false) => Preference::ClearOnly,
        };
        let is_source = |origin: &Origin| {
            !origin.path.starts_with(STATIC)
                && (names::is_markdown(&origin.path) || names::extension(&origin.path) == "toml")
        };
        let found = self.files.find(&source.origin.path, &name.text, &self.sealed, preference);
        let found =
            found.and_then(
                |origin| if is_source(&origin) { Err(NotFound::Missing) } else { Ok(origin) },
            );
        let about = |problem| source.at(name.line, format!("\"{}\" {problem}", name.text));
        match (&found, role) {
            (Ok(origin), _) if is_private && origin.path.starts_with(STATIC) => report.warn(
                about("is public, like everything in content/static/")
                    .fix("Move it next to the post to keep it private."),
            ),
            (Ok(_), _) | (Err(_), Role::Attachment | Role::Unshown) => {}
            (Err(reason), _) => {
                let (problem, fix) = match reason {
                    NotFound::Missing => {
                        ("is not there", "Put the file next to the post, or correct its name.")
                    }
                    NotFound::Outside => ("is outside content/", "Copy the file next to the post."),
                    NotFound::Ambiguous => {
                        ("fits several files", "Spell it with the file's own capitals.")
                    }
                    NotFound::Sealed => (
                        "is sealed, but this is public",
                        "To publish it, put a clear copy next to the post.",
                    ),
                };
                let note = if role == Role::Inline { Report::warn } else { Report::error };
                note(report, about(problem).fix(fix));
            }
        }
        Use { role, name, alt: None, origin: found.ok() }
    }
}
