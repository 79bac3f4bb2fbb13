//! Which source uses which media, and so which files are private.
//!
//! A photo has no audience of its own. It is sealed if only private sources use it.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use vault::diagnostic::Report;
use vault::disk;
use vault::folder::Folder;
use vault::origin::Origin;
use vault::sealed::{Kind, kept_copy};
use vault::settings::profile;
use vault::text::source::Source;

use crate::catalogue::Content;
use crate::markdown::Markdown;
use crate::post::Post;
use crate::sections;
use crate::uses::Use;

/// A post or a TOML file, and the media that it uses.
pub struct Holding {
    pub origin: Origin,
    pub is_private: bool,
    pub media: Vec<Origin>,
}

impl Holding {
    /// That of the one post at `origin`, if it can be read. No other sealed file is opened, so it
    /// lacks the sealed media in the post's folder that the post does not name.
    pub fn at(content: &Content, origin: &Origin) -> Option<Self> {
        Some(Self::of(content, content.post_at(origin, &mut Report::default())?, || &[]))
    }

    fn of<'a>(
        content: &'a Content,
        post: Post,
        sealed_media: impl FnOnce() -> &'a [Origin],
    ) -> Self {
        let uses = Markdown::parse(&post)
            .map(|markdown| content.uses(&post, &markdown, &mut Report::default()));
        let mut media = own_files(&uses.unwrap_or_default());
        let is_private = post.visibility.is_private();
        // All in a private post's own folder is private, whether or not the post names it.
        if is_private && let Some(folder) = sections::own_folder(&post.source.origin.path) {
            let files = below(content.files.all(), folder).chain(below(sealed_media(), folder));
            media.extend(
                files
                    .filter(|origin| origin.is_sealed || !content.files.is_post(&origin.path))
                    .cloned(),
            );
        }
        Self { is_private, media, origin: post.source.origin }
    }
}

/// Every source of `content`. Only doubt about who may read a post is a mistake here.
pub fn holdings(content: &Content, report: &mut Report) -> Vec<Holding> {
    let sealed_media = LazyLock::new(|| content.sealed.all_media());
    let mut holdings = content.posts(report, |post, report| {
        // A post that gets here has a certain audience. Its other mistakes must not stop sealing.
        *report = Report::default();
        Some(Holding::of(content, post, || &sealed_media))
    });
    if let Some(source) = content.private(report) {
        let media = own_files(&portraits(content, &source));
        holdings.push(Holding { origin: source.origin, is_private: true, media });
    }
    if let Some(source) = &content.profile.source
        && let Some(photo) = &content.profile.person.photo
    {
        let portrait = content.portrait(source, false, photo, &mut Report::default());
        let media = own_files(portrait.as_slice());
        holdings.push(Holding { origin: source.origin.clone(), is_private: false, media });
    }
    holdings
}

fn own_files(uses: &[Use]) -> Vec<Origin> {
    uses.iter().filter_map(Use::own_file).cloned().collect()
}

/// The photos that `private.toml` shows.
pub fn portraits(content: &Content, source: &Source) -> Vec<Use> {
    let ignored = &mut Report::default();
    let photos =
        profile::sections(source, ignored).into_iter().filter_map(|section| section.person.photo);
    photos.filter_map(|photo| content.portrait(source, true, &photo, ignored)).collect()
}

/// The files in `folder`, at any depth. `sorted` has to be in the order of its paths.
fn below<'a>(sorted: &'a [Origin], folder: &str) -> impl Iterator<Item = &'a Origin> {
    let start = sorted.partition_point(|origin| origin.path.as_str() < folder);
    sorted[start..].iter().take_while(move |origin| origin.path.starts_with(folder))
}

/// The media of the sources that `is_chosen` picks and no other source uses.
pub fn exclusive_media(
    holdings: &[Holding],
    is_chosen: impl Fn(&Holding) -> bool,
) -> BTreeSet<&Origin> {
    let (chosen, others): (Vec<_>, Vec<_>) =
        holdings.iter().partition(|holding| is_chosen(holding));
    let shared: BTreeSet<_> =
        others.into_iter().flat_map(|holding| &holding.media).map(|origin| &origin.file).collect();
    chosen
        .into_iter()
        .flat_map(|holding| &holding.media)
        .filter(|origin| !shared.contains(&origin.file))
        .collect()
}

/// The clear media that have to be sealed: those that only private sources use, and those that
/// `unseal` took out and no source uses any more.
pub fn exposed_media<'a>(
    project: &Folder,
    content: &'a Content,
    holdings: &'a [Holding],
) -> BTreeSet<&'a Origin> {
    let mut exposed = exclusive_media(holdings, |holding| holding.is_private);
    exposed.retain(|origin| !origin.is_sealed);
    if disk::names(&project.unsealed()).is_ok_and(|names| !names.is_empty()) {
        let used: BTreeSet<_> =
            holdings.iter().flat_map(|holding| &holding.media).map(|origin| &origin.file).collect();
        let was_sealed = |origin: &&Origin| {
            kept_copy(project, &content.sealed.origin(Kind::Media, &origin.path)).file.exists()
        };
        exposed.extend(
            content
                .files
                .all()
                .iter()
                .filter(|origin| !used.contains(&origin.file))
                .filter(was_sealed),
        );
    }
    exposed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn private_media(files: &[(&str, &str)]) -> Vec<String> {
        let (_folder, content) = testing::content(files);
        let holdings = holdings(&content, &mut Report::default());
        let media = exclusive_media(&holdings, |holding| holding.is_private);
        media.into_iter().map(|origin| origin.path.clone()).collect()
    }

    #[test]
    fn photo_that_a_public_post_also_uses_is_not_private() {
        let files = [
            (
                "posts/2024-06-22-a.md",
                "---\naudience: family\nphotos: [own.jpg, shared.jpg]\n---\n",
            ),
            ("posts/2024-06-22-b.md", "![b](shared.jpg)"),
            ("posts/own.jpg", ""),
            ("posts/shared.jpg", ""),
        ];
        assert_eq!(private_media(&files), ["posts/own.jpg"]);
    }

    #[test]
    fn unnamed_file_in_the_folder_of_a_private_post_is_private() {
        let files = [
            ("posts/2024-06-22-trip/index.md", "---\naudience: family\n---\nText"),
            ("posts/2024-06-22-trip/spare.jpg", ""),
            ("posts/2024-06-22-trip.jpg", ""),
        ];
        assert_eq!(private_media(&files), ["posts/2024-06-22-trip/spare.jpg"]);
    }
}
