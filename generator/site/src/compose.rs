//! A post as the protocol has it, before it is signed. An album is one such post for each photo or clip.

use content::language::Direction;
use content::linking::Addresses;
use content::markdown::{self, Markdown};
use content::post::Post;
use content::uses::{Mentions, Role, Use};
use content::{html, plain};
use media::video::Video;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use spxp::json::Object;
use spxp::{Resource, Timestamp};
use vault::audience::Audience;
use vault::cache::Digest;
use vault::diagnostic::Report;
use vault::ids::PostId;
use vault::keyring::Group;

use crate::body::Body;
use crate::enclosures::{Enclosures, Picture};
use crate::links::{Links, Lookup, Referrer, Unchecked};
use crate::long_video::PublishedVideo;
use crate::signing;
use crate::sources::Sources;
use crate::tag::Tag;

pub(super) struct Composed {
    /// At least one, in the order in which they are shown.
    pub(super) posts: Vec<(PostId, Object)>,
    /// The paths of the site's files that they need.
    pub(super) files: Vec<String>,
    /// How many photos its album and its text have.
    pub(super) photos: usize,
    pub(super) unchecked_links: Vec<Unchecked>,
    pub(super) dependencies: Dependencies,
}

/// What composing a post has asked about other files and posts, and the answers. Each build asks
/// again, and composes the post only if an answer differs.
#[derive(Serialize, Deserialize)]
pub(super) struct Dependencies {
    mentions: Mentions,
    media: Digest,
    lookups: Vec<Lookup>,
}

impl Dependencies {
    /// Publishes the post's media for this build too. Returns whether all answers are the same.
    pub(super) fn republish_and_check(
        &self,
        sources: &Sources<'_>,
        links: &Links<'_>,
        post: &Post,
        audience: &Audience<&Group>,
    ) -> bool {
        let media =
            || Media::publish(sources, post, &self.mentions, audience, &mut Report::default());
        self.lookups.iter().all(|lookup| links.confirms(lookup, post, audience))
            && media().digest == self.media
    }
}

/// The files that a post uses, published for its audience.
struct Media<'a> {
    body: Body<'a>,
    cover: Option<String>,
    subjects: Vec<Subject>,
    /// Their paths in the site.
    files: Vec<String>,
    /// Stands for all of this, since the path of a file follows from its bytes and its keys.
    digest: Digest,
}

impl<'a> Media<'a> {
    fn publish(
        sources: &Sources<'a>,
        post: &Post,
        mentions: &Mentions,
        audience: &Audience<&Group>,
        report: &mut Report,
    ) -> Self {
        let mut found = Report::default();
        let uses = sources.content.uses_among(post, mentions, &mut found);
        let enclosures = Enclosures::new(sources, &post.source, audience);
        let mut body = Body::publish(sources, &enclosures, &uses, &mut found);
        let cover = body.cover(&enclosures, post, &uses, &mut found);
        let subjects = subjects(&enclosures, &uses, &mut found);
        let in_body = std::mem::take(&mut body.files);
        let files: Vec<_> = subjects.iter().flat_map(Subject::paths).chain(in_body).collect();
        let in_text: Vec<_> = uses.iter().map(|file| body.addresses.get(&file.name.text)).collect();
        let digest = Digest::of(&(&uses, in_text, &cover, &files, &found));
        report.absorb(found);
        Self { body, cover, subjects, files, digest }
    }
}

/// The member `signpost`: what SPXP has no place for. Numbers are text, as a signature needs them.
#[serde_with::skip_serializing_none]
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Extension {
    id: String,
    slug: String,
    day: String,
    /// The folder of a page.
    page: Option<String>,
    title: Option<String>,
    tags: Option<Vec<Tag>>,
    html: Option<String>,
    images: Option<Value>,
    files: Option<Value>,
    description: Option<String>,
    image: Option<String>,
    updated: Option<Timestamp>,
    lang: Option<String>,
    dir: Option<&'static str>,
    album: Option<Value>,
    alt: Option<String>,
    width: Option<String>,
    height: Option<String>,
    media_type: Option<&'static str>,
    inline: Option<bool>,
    /// The playlist of a long video.
    video: Option<Resource>,
}

/// The photo or video that gives an SPXP post its type.
enum Subject {
    Photo { picture: Picture, alt: Option<String>, is_inline: bool },
    Video { poster: Picture, video: PublishedVideo, alt: Option<String> },
}

/// Reports the mistakes in a post that has no audience, and so is not composed.
pub(super) fn check(sources: &Sources<'_>, post: &Post, report: &mut Report) {
    if let Some(markdown) = report.check(Markdown::parse(post)) {
        sources.content.uses(post, &markdown, report);
    }
}

pub(super) fn post(
    sources: &Sources<'_>,
    links: &Links<'_>,
    post: &Post,
    id: PostId,
    audience: &Audience<&Group>,
    report: &mut Report,
) -> Option<Composed> {
    let markdown = report.check(Markdown::parse(post))?;
    markdown.warnings().for_each(|warning| report.warn(warning));
    let mentions = Mentions::of(&markdown);
    let Media { mut body, cover, mut subjects, files, digest } =
        Media::publish(sources, post, &mentions, audience, report);
    let referrer = Referrer::new(post, &markdown, audience);
    body.addresses.add_links(links, &referrer, report);
    let (lookups, unchecked_links) = referrer.finish();
    let album = subjects.iter().filter(|subject| matches!(subject, Subject::Photo { .. }));
    let photos = album.count() + body.picture_count();

    let mut link = post.link.as_deref().and_then(|link| {
        Some(String::from(sources.url.resolve(body.addresses.link(link).address()?)?))
    });
    if let (true, Some((picture, alt))) =
        (subjects.is_empty() && link.is_none(), body.first_photo())
    {
        subjects.push(Subject::Photo {
            picture: picture.clone(),
            alt: alt.clone(),
            is_inline: true,
        });
    }
    // Only a web post has a member for the link.
    let in_text = link.take_if(|_| !subjects.is_empty());
    let parts =
        [post.title.clone(), Some(plain::render(&markdown, &body.addresses)), in_text.clone()];
    let parts: Vec<_> = parts.into_iter().flatten().filter(|part| !part.is_empty()).collect();
    let mut message = (!parts.is_empty()).then(|| parts.join("\n\n"));
    let html = html::render(&markdown, id, &body.addresses)
        + &in_text.as_deref().map(html::link).unwrap_or_default();

    let date = post.signed_date()?;
    let count = subjects.len().max(1);
    let mut text = Extension {
        page: post.page_folder(),
        title: post.title.clone(),
        tags: Some(Tag::all_of(post)).filter(|tags| !tags.is_empty()),
        html: Some(html).filter(|html| !html.is_empty()),
        images: body.images(),
        files: body.encrypted_files(),
        description: markdown::description(post, report),
        image: cover,
        updated: post.metadata.updated.map(|date| date.instant),
        lang: post.metadata.language.clone(),
        dir: post.metadata.direction.map(Direction::as_str),
        ..Extension::default()
    };
    let part = |(index, own_id): (usize, PostId)| {
        let album =
            json!({ "id": id.to_string(), "index": index.to_string(), "count": count.to_string() });
        let mut extension = Extension {
            id: own_id.to_string(),
            slug: post.slug.clone(),
            day: date.day.to_string(),
            album: (count > 1).then_some(album),
            ..std::mem::take(&mut text)
        };
        let mut composed =
            spxp::Post::new(match (subjects.get(index), link.take(), message.take()) {
                (Some(subject), _, message) => {
                    subject.describe(!audience.is_public(), &mut extension);
                    subject.content(message, || address(sources, post))
                }
                (None, Some(link), message) => spxp::Content::Web { message, link },
                (None, None, message) => spxp::Content::text(message.unwrap_or_default()),
            });
        composed.createts = Some(date.instant);
        composed.place.clone_from(&post.place);
        let mut object = signing::object(&composed);
        object.insert("signpost".into(), json!(extension));
        object.extend(contribute(sources, post, audience.groups()));
        (own_id, object)
    };
    let posts =
        post.part_ids(sources.secret).into_iter().take(count).enumerate().map(part).collect();
    let dependencies = Dependencies { mentions, media: digest, lookups };
    Some(Composed { posts, files, photos, unchecked_links, dependencies })
}

/// Where a browser shows `post`. For a private one, it has no key.
fn address(sources: &Sources<'_>, post: &Post) -> Option<String> {
    Some(sources.url.resolve(&post.address(sources.secret)?)?.into())
}

/// Tells apps that the post takes comments and reactions, and in which group if it has but one.
fn contribute(sources: &Sources<'_>, post: &Post, groups: &[&Group]) -> Option<(String, Value)> {
    let mut rules = json!({ "comment": true, "react": true });
    if let [group] = groups {
        rules["group"] = json!(group.id());
    }
    let has_edge = sources.content.settings().host.has_edge();
    (has_edge && post.takes_comments).then(|| ("contribute".into(), rules))
}

/// The photos and clips that the front matter names, in its order.
fn subjects(enclosures: &Enclosures<'_>, uses: &[Use], report: &mut Report) -> Vec<Subject> {
    let publish = |(index, file): (usize, &Use)| {
        let poster = uses.get(index + 1).filter(|next| next.role == Role::Poster);
        let mut report = Report::default();
        (Subject::publish(enclosures, file, poster, &mut report), report)
    };
    let published: Vec<_> = uses.par_iter().enumerate().map(publish).collect();
    let keep = |(subject, found)| {
        report.absorb(found);
        subject
    };
    published.into_iter().filter_map(keep).collect()
}

impl Subject {
    /// `None` if `file` is no photo or clip of the album, or is refused.
    fn publish(
        enclosures: &Enclosures<'_>,
        file: &Use,
        poster: Option<&Use>,
        report: &mut Report,
    ) -> Option<Self> {
        let alt = file.alt.clone();
        match file.role {
            Role::Photo => Some(Self::Photo {
                picture: enclosures.picture(file, report)?,
                alt,
                is_inline: false,
            }),
            Role::Video => {
                let poster = poster.map(|poster| enclosures.picture(poster, report));
                let video = enclosures.video(file, report)?;
                let poster =
                    poster.unwrap_or_else(|| enclosures.placeholder(file, video.size, report))?;
                Some(Self::Video { poster, video, alt })
            }
            _ => None,
        }
    }

    /// Other apps cannot play a long video, so they get its poster, and the `address` of its post.
    fn content(
        &self,
        message: Option<String>,
        address: impl FnOnce() -> Option<String>,
    ) -> spxp::Content {
        match self {
            Self::Photo { picture: Picture { small, full, .. }, .. } => spxp::Content::Photo {
                message,
                small: small.resource.clone(),
                full: Some(full.resource.clone()),
            },
            Self::Video { poster, video, .. } if video.is_long() => spxp::Content::Photo {
                message: Some(
                    message.into_iter().chain(address()).collect::<Vec<_>>().join("\n\n"),
                ),
                small: poster.small.resource.clone(),
                full: None,
            },
            Self::Video { poster, video, .. } => spxp::Content::Video {
                message,
                preview: poster.small.resource.clone(),
                media: video.file.resource.clone(),
            },
        }
    }

    fn describe(&self, is_private: bool, extension: &mut Extension) {
        let (alt, size, media_type) = match self {
            Self::Photo { picture, alt, .. } => (alt, picture.size, picture.format.media_type()),
            Self::Video { poster, video, alt } if video.is_long() => {
                extension.video = Some(video.file.resource.clone());
                (alt, video.size, poster.format.media_type())
            }
            Self::Video { video, alt, .. } => (alt, video.size, Video::MEDIA_TYPE),
        };
        extension.alt.clone_from(alt);
        extension.width = Some(size.width.to_string());
        extension.height = Some(size.height.to_string());
        extension.media_type = is_private.then_some(media_type);
        extension.inline = matches!(self, Self::Photo { is_inline: true, .. }).then_some(true);
    }

    fn paths(&self) -> Vec<String> {
        match self {
            Self::Photo { picture, .. } => picture.paths().into(),
            Self::Video { poster, video, .. } => [&poster.small.path, &video.file.path]
                .into_iter()
                .chain(&video.chunks)
                .cloned()
                .collect(),
        }
    }
}
