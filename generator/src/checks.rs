//! Checking a source as a build would, before it is stored.

use content::catalogue::Content;
use content::markdown::Markdown;
use content::post::Post;
use site::audience_of;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::keyring::Keyring;
use vault::origin::Origin;
use vault::settings::profile;
use vault::text::source::Source;

/// Checks a post, and returns it.
pub(crate) fn check_post(
    content: &Content,
    keyring: &Keyring,
    origin: Origin,
    bytes: &[u8],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Post, Error> {
    let mut report = Report::default();
    let post = Source::decode(origin, bytes, &mut report)
        .and_then(|source| content.parse_post(source, &mut report));
    if let Some(post) = &post {
        audience_of(post, keyring, &mut report);
        if let Some(markdown) = report.check(Markdown::parse(post)) {
            content.uses(post, &markdown, &mut report);
        }
    }
    report.finish(warnings)?;
    Ok(post.expect("a post that does not parse has a mistake"))
}

/// Checks `private.toml`.
pub(crate) fn check_private(
    keyring: &Keyring,
    origin: Origin,
    bytes: &[u8],
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Error> {
    let mut report = Report::default();
    if let Some(source) = Source::decode(origin, bytes, &mut report) {
        for section in profile::sections(&source, &mut report) {
            report.check(
                keyring.group(&section.group).map_err(|error| source.place(section.line, error)),
            );
        }
    }
    report.finish(warnings)
}
