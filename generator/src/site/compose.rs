//! A post as the protocol has it, before it is signed.

use serde_json::json;
use spxp::json::Object;

use super::{Sources, signing};
use crate::PostId;
use crate::content::files::STATIC;
use crate::content::html::{self, Image};
use crate::content::markdown::Markdown;
use crate::content::plain;
use crate::content::post::Post;
use crate::content::uses::{Role, Use, is_elsewhere};
use crate::diagnostic::Report;

pub(super) fn post(
    sources: &Sources<'_>,
    post: &Post,
    id: PostId,
    report: &mut Report,
) -> Option<Object> {
    let markdown = report.check(Markdown::parse(post))?;
    let uses = sources.content.uses(post, &markdown, report);
    let (content, html) = content(sources, post, id, &markdown, &uses, report);
    let mut composed = spxp::Post::new(content);
    composed.createts = post.date.map(|date| date.instant);
    composed.place.clone_from(&post.place);
    let mut extension = json!({ "id": id.to_string(), "slug": post.slug });
    extension["day"] = json!(post.date?.day.to_string());
    if !html.is_empty() {
        extension["html"] = json!(html);
    }
    if let Some(title) = &post.title {
        extension["title"] = json!(title);
    }
    let mut object = signing::object(&composed);
    object.insert("signpost".into(), extension);
    Some(object)
}

fn content(
    sources: &Sources<'_>,
    post: &Post,
    id: PostId,
    markdown: &Markdown<'_>,
    uses: &[Use],
    report: &mut Report,
) -> (spxp::Content, String) {
    if let Some(media) =
        uses.iter().find(|it| it.role != Role::Attachment && it.own_file().is_some())
    {
        let warning = post
            .source
            .at(media.name.line, "photos and videos are not published, only the post's text");
        report.warn(warning.fix("A public image can go in content/static/."));
    }
    let by_name: std::collections::HashMap<_, _> =
        uses.iter().map(|it| (decode(&it.name.text), it)).collect();
    let resolve =
        |address: &str| match by_name.get(&decode(address)).map(|it| (it.role, &it.origin)) {
            _ if address.starts_with('#') || address.starts_with("data:") => None,
            _ if is_elsewhere(address) && !address.starts_with("//") => Some(address.into()),
            Some((_, Some(origin))) => {
                origin.path.strip_prefix(STATIC).map(|path| sources.url.of_file(path))
            }
            Some((Role::Inline, None)) if !address.starts_with('/') => None,
            _ => sources.url.resolve(address).map(String::from),
        };
    let body = plain::render(markdown, &resolve);
    let message = post
        .title
        .iter()
        .chain([&body])
        .filter(|part| !part.is_empty())
        .cloned()
        .collect::<Vec<_>>()
        .join("\n\n");
    let image = |address: &str| match resolve(address) {
        Some(address) if post.visibility.is_private() => Image::Link(address),
        Some(address) => Image::Shown(vec![("src", address), ("loading", "lazy".into())]),
        None => Image::Missing,
    };
    let html = html::render(markdown, id, &resolve, &image);
    let content = match post.link.as_deref().and_then(|link| sources.url.resolve(link)) {
        Some(link) => spxp::Content::Web {
            message: Some(message).filter(|message| !message.is_empty()),
            link: link.into(),
        },
        None => spxp::Content::text(message),
    };
    (content, html)
}

/// An address as it is compared: in HTML it comes escaped, and in Markdown it may not.
fn decode(address: &str) -> String {
    percent_encoding::percent_decode_str(address).decode_utf8_lossy().into()
}
