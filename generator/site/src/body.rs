//! The pictures and the files that a post's text shows or links to.

use content::chunks::is_playlist;
use content::linking::{Destination, Embed, Link};
use content::playable::Playable;
use content::post::Post;
use content::reference::Reference;
use content::uses::{Role, Use};
use media::format::Format;
use media::size::Size;
use serde_json::{Value, json};
use vault::diagnostic::Report;
use vault::names::{self, STATIC};
use vault::settings::site_url::SiteUrl;

use crate::address_book::{AddressBook, Known};
use crate::enclosures::{Attachment, Enclosures, Picture};
use crate::sources::Sources;

pub(super) struct Body<'a> {
    url: &'a SiteUrl,
    is_private: bool,
    pub(super) addresses: AddressBook<'a>,
    /// Each with the alt text of its first use.
    pictures: Vec<(Picture, Option<String>)>,
    /// The other files of a private post.
    encrypted: Vec<Attachment>,
    /// The paths of the site's files that it needs.
    pub(super) files: Vec<String>,
}

impl<'a> Body<'a> {
    /// Publishes the files that the body shows or links to.
    pub(super) fn publish(
        sources: &Sources<'a>,
        enclosures: &Enclosures<'_>,
        uses: &[Use],
        report: &mut Report,
    ) -> Self {
        let mut body = Self {
            url: sources.url,
            is_private: enclosures.are_private(),
            addresses: AddressBook::new(sources.url, enclosures.are_private()),
            pictures: Vec::new(),
            encrypted: Vec::new(),
            files: Vec::new(),
        };
        // What is shown comes first, since a link to the same file may need nothing more.
        for file in uses.iter().filter(|file| file.role == Role::Inline) {
            if body.addresses.get(&file.name.text).is_none()
                && let Some(known) = body.show(enclosures, file, report)
            {
                body.addresses.insert(&file.name.text, known);
            }
        }
        for file in
            uses.iter().filter(|file| file.role == Role::Attachment && file.origin.is_some())
        {
            let mut known = body.addresses.get(&file.name.text).cloned().unwrap_or_default();
            if known.link.destination == Destination::Nowhere {
                (known.link, _) = body.attach(enclosures, file, report);
                body.addresses.insert(&file.name.text, known);
            }
        }
        body
    }

    /// `None` if the address is not that of a file, but the host may still serve it.
    fn show(
        &mut self,
        enclosures: &Enclosures<'_>,
        file: &Use,
        report: &mut Report,
    ) -> Option<Known> {
        let Some(origin) = &file.origin else {
            let address = &file.name.text;
            return (!address.starts_with('/'))
                .then(|| Known { link: Link::broken(address), shown: None });
        };
        let extension =
            if file.chunks.is_empty() { &names::extension(&origin.path) } else { "mp4" };
        if let Some(playable) = Playable::of(extension) {
            let (link, size) = self.attach(enclosures, file, report);
            let shown = player(playable, &link.destination, size);
            return Some(Known { link, shown });
        }
        let in_static = self.in_static(file);
        // What is in `static/` is published anyway, so one that we cannot read is shown as it is.
        let report = if in_static.is_some() { &mut Report::default() } else { report };
        let Some(picture) = enclosures.picture(file, report) else {
            let shown = in_static.as_deref().and_then(|address| self.addresses.as_it_is(address));
            return Some(Known { link: in_static.map(Link::to).unwrap_or_default(), shown });
        };
        let address =
            in_static.or_else(|| (!self.is_private).then(|| picture.full.resource.uri().into()));
        self.files.extend(picture.paths());
        let shown = Some(shown_picture(&picture, self.pictures.len(), self.is_private));
        self.pictures.push((picture, file.alt.clone()));
        Some(Known { link: address.map(Link::to).unwrap_or_default(), shown })
    }

    /// Publishes a file whole. Returns the link to it, and its size if it is a video.
    fn attach(
        &mut self,
        enclosures: &Enclosures<'_>,
        file: &Use,
        report: &mut Report,
    ) -> (Link, Option<Size>) {
        let mut size = None;
        let destination = if let Some(address) = self.in_static(file) {
            Destination::Address(address)
        } else if let Some(attachment) = enclosures.attachment(file, report) {
            size = attachment.size;
            self.files.push(attachment.published.path.clone());
            self.files.extend_from_slice(&attachment.chunks);
            if self.is_private {
                self.encrypted.push(attachment);
                Destination::File(self.encrypted.len() - 1)
            } else {
                Destination::Address(attachment.published.resource.uri().into())
            }
        } else {
            Destination::Nowhere
        };
        // An image or a wiki link has no text of its own. Any other link keeps the author's, even none.
        let needs_name = file.role == Role::Inline || Reference::is_by_name(&file.name.text);
        let name = file
            .origin
            .as_ref()
            .filter(|_| needs_name)
            .and_then(|origin| origin.path.rsplit('/').next())
            .map(String::from);
        (Link { destination, name, ..Link::default() }, size)
    }

    fn in_static(&self, file: &Use) -> Option<String> {
        file.origin.as_ref()?.path.strip_prefix(STATIC).map(|path| self.url.of_file(path))
    }

    /// Publishes the picture that stands for a public post where it is shared, and returns its address.
    pub(super) fn cover(
        &mut self,
        enclosures: &Enclosures<'_>,
        post: &Post,
        uses: &[Use],
        report: &mut Report,
    ) -> Option<String> {
        let name = post.metadata.image.as_ref().filter(|_| !self.is_private)?;
        let Some(file) = uses.iter().find(|file| file.role == Role::Cover) else {
            let url =
                self.url.resolve(&name.text).filter(|url| matches!(url.scheme(), "http" | "https"));
            return url.map(String::from);
        };
        self.in_static(file).or_else(|| {
            // The post is whole without it, so a picture that is refused stops no build.
            let mut own_report = Report::default();
            let picture = enclosures.picture(file, &mut own_report);
            let mut warnings = Vec::new();
            own_report.tolerate(&mut warnings);
            for warning in warnings {
                report.warn(warning);
            }
            let full = picture?.full;
            self.files.push(full.path);
            Some(full.resource.uri().into())
        })
    }

    /// A picture that is shown twice counts once.
    pub(super) fn picture_count(&self) -> usize {
        self.pictures.len()
    }

    /// The first picture that an SPXP app can show, and its alt text.
    pub(super) fn first_photo(&self) -> Option<&(Picture, Option<String>)> {
        self.pictures.iter().find(|(picture, _)| picture.format != Format::Svg)
    }

    /// What the `data-image` attributes of a private post refer to.
    pub(super) fn images(&self) -> Option<Value> {
        let describe = |(picture, _): &(Picture, _)| {
            json!({
                "small": picture.small.resource,
                "full": picture.full.resource,
                "type": picture.format.media_type(),
                "width": picture.size.width.to_string(),
                "height": picture.size.height.to_string(),
            })
        };
        (self.is_private && !self.pictures.is_empty())
            .then(|| self.pictures.iter().map(describe).collect())
    }

    /// What the `data-file` attributes of a private post refer to.
    pub(super) fn encrypted_files(&self) -> Option<Value> {
        let describe = |file: &Attachment| json!({ "file": file.published.resource, "name": file.name, "type": file.media_type });
        (!self.encrypted.is_empty()).then(|| self.encrypted.iter().map(describe).collect())
    }
}

/// How the picture at `index` among those of a body is shown.
fn shown_picture(
    Picture { small, full, size, .. }: &Picture,
    index: usize,
    is_private: bool,
) -> Embed {
    let attributes = if is_private {
        vec![("data-image", index.to_string())]
    } else {
        let [small, full] = [small, full].map(|file| file.resource.uri().into());
        vec![("src", small), ("data-full", full), ("loading", "lazy".into())]
    };
    Embed::Shown { element: "img", attributes, size: Some((size.width, size.height)) }
}

fn player(playable: Playable, source: &Destination, size: Option<Size>) -> Option<Embed> {
    let mut attributes = match source {
        Destination::File(index) => vec![("data-file", index.to_string())],
        Destination::Address(address) => {
            let preload = if is_playlist(address) { "none" } else { "metadata" };
            vec![("src", address.clone()), ("preload", preload.into())]
        }
        Destination::Anchor(_) | Destination::Nowhere => return None,
    };
    attributes.push(("controls", String::new()));
    attributes.extend((playable.element() == "video").then(|| ("playsinline", String::new())));
    Some(Embed::Shown {
        element: playable.element(),
        attributes,
        size: size.map(|size| (size.width, size.height)),
    })
}
