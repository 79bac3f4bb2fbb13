//! A post's text with its pictures and links in place, both plain and as HTML.

use std::collections::HashMap;

use content::html::Image;
use content::markdown::Markdown;
use content::uses::{Role, Use, is_elsewhere};
use content::{html, plain};
use media::format::Format;
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use vault::diagnostic::Report;
use vault::ids::PostId;
use vault::names::STATIC;
use vault::settings::site_url::SiteUrl;

use crate::enclosures::{Enclosures, Picture};
use crate::sources::Sources;

/// What an address in the body stands for.
#[derive(Default)]
struct Local {
    /// Where anyone can get it.
    address: Option<String>,
    /// Its place among the body's pictures.
    picture: Option<usize>,
}

pub(super) struct Body<'a> {
    url: &'a SiteUrl,
    is_private: bool,
    by_name: HashMap<String, Local>,
    /// Each with the alt text of its first use.
    pictures: Vec<(Picture, Option<String>)>,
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
            by_name: HashMap::new(),
            pictures: Vec::new(),
            files: Vec::new(),
        };
        // Pictures first, since a link to one that is also shown needs nothing more.
        for role in [Role::Inline, Role::Attachment] {
            for file in uses.iter().filter(|file| file.role == role) {
                let name = comparable(&file.name.text);
                if !body.by_name.contains_key(&name) {
                    let local = body.add(enclosures, file, report);
                    body.by_name.extend(local.map(|local| (name, local)));
                }
            }
        }
        body
    }

    /// `None` if the address is not that of a file, and may be that of a page.
    fn add(
        &mut self,
        enclosures: &Enclosures<'_>,
        file: &Use,
        report: &mut Report,
    ) -> Option<Local> {
        let Some(origin) = &file.origin else {
            return (file.role == Role::Inline && !file.name.text.starts_with('/'))
                .then(Local::default);
        };
        let in_static = origin.path.strip_prefix(STATIC).map(|path| self.url.of_file(path));
        let mut local = Local { address: in_static, picture: None };
        if file.role == Role::Inline {
            // What is in `static/` is published anyway, so one that we cannot read is shown as it is.
            let report = if local.address.is_some() { &mut Report::default() } else { report };
            if let Some(picture) = enclosures.picture(file, report) {
                let public = (!self.is_private).then(|| picture.full.resource.uri().into());
                local =
                    Local { address: local.address.or(public), picture: Some(self.pictures.len()) };
                self.files.extend(picture.paths());
                self.pictures.push((picture, file.alt.clone()));
            }
        } else if local.address.is_none()
            && let Some(published) = enclosures.attachment(file, report)
        {
            local.address = Some(published.resource.uri().into());
            self.files.push(published.path);
        }
        Some(local)
    }

    pub(super) fn plain(&self, markdown: &Markdown<'_>) -> String {
        plain::render(markdown, &|address| self.link(address))
    }

    pub(super) fn html(&self, markdown: &Markdown<'_>, id: PostId) -> String {
        html::render(markdown, id, &|address| self.link(address), &|address| self.image(address))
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

    fn link(&self, address: &str) -> Option<String> {
        match self.by_name.get(&comparable(address)) {
            Some(local) => local.address.clone(),
            None if address.starts_with('#') || address.starts_with("data:") => None,
            None if is_elsewhere(address) && !address.starts_with("//") => Some(address.into()),
            None => self.url.resolve(address).map(String::from),
        }
    }

    fn image(&self, address: &str) -> Image {
        let lazy = ("loading", "lazy".into());
        let Some(index) = self.by_name.get(&comparable(address)).and_then(|local| local.picture)
        else {
            return match self.link(address) {
                // Fetching it would tell its host who reads the post, and when.
                Some(address) if self.is_private => Image::Link(address),
                Some(address) => Image::Shown(vec![("src", address), lazy]),
                None => Image::Missing,
            };
        };
        let Picture { small, full, size, .. } = &self.pictures[index].0;
        let mut attributes = if self.is_private {
            vec![("data-image", index.to_string())]
        } else {
            vec![
                ("src", small.resource.uri().into()),
                ("data-full", full.resource.uri().into()),
                lazy,
            ]
        };
        attributes.extend([("width", size.width.to_string()), ("height", size.height.to_string())]);
        Image::Shown(attributes)
    }
}

/// An address comes escaped in HTML, and in Markdown it may not.
fn comparable(address: &str) -> String {
    percent_decode_str(address).decode_utf8_lossy().into()
}
