//! Reading an imported post as a build will, before it is stored. Imported text stays text: it
//! cannot change who reads the post, stop a build, or name a file of the profile.

use content::catalogue::Content;
use content::markdown::Markdown;
use content::post::Post;
use vault::diagnostic::{Diagnostic, Report};
use vault::origin::Origin;
use vault::text::source::Source;

use crate::importing::entry::Entry;

/// `text`, once a build would read it as `entry` means it. Fails with the reason.
pub(super) fn checked(
    content: &Content,
    entry: &Entry,
    origin: &Origin,
    text: String,
) -> Result<String, String> {
    let (post, text) = match parse(content, origin, &text) {
        Ok(post) => (post, text),
        Err(mistakes) => {
            let text = without_keys_in_body(&text, &mistakes);
            (parse(content, origin, &text).map_err(|mistakes| explain(&mistakes))?, text)
        }
    };
    let has_own_folder =
        |path: &str| path.strip_prefix(&entry.name).is_some_and(|rest| rest.starts_with('/'));
    let markdown = Markdown::parse(&post).map_err(|mistake| explain(&[mistake]))?;
    let uses = content.uses(&post, &markdown, &mut Report::default());
    if let Some(foreign) =
        uses.iter().find(|file| file.own_file().is_some_and(|origin| !has_own_folder(&origin.path)))
    {
        return Err(format!(
            "\"{}\" would name a file of the profile, and not of the export",
            foreign.name.text
        ));
    }
    if post.visibility.audience != entry.audience
        || (entry.item.reach.is_draft() && post.visibility.hold.is_none())
    {
        return Err("it would not have the audience that it is meant for".into());
    }
    Ok(text)
}

fn parse(content: &Content, origin: &Origin, text: &str) -> Result<Post, Vec<Diagnostic>> {
    let mut report = Report::default();
    let source = Source::decode(origin.clone(), text.as_bytes(), &mut report);
    let post = source.and_then(|source| content.parse_post(source, &mut report));
    report.finish(&mut Vec::new()).map_err(|error| error.diagnostics().to_vec())?;
    post.ok_or_else(Vec::new)
}

/// A build stops at a line of the body such as `draft: true`. With an entity for its colon, the
/// line shows the same and is no key.
fn without_keys_in_body(text: &str, mistakes: &[Diagnostic]) -> String {
    let front_matter = text.lines().skip(1).position(|line| line == "---").unwrap_or_default() + 2;
    let lines = text.split_inclusive('\n').zip(1..).map(|(line, number)| {
        if number > front_matter && mistakes.iter().any(|mistake| mistake.line() == Some(number)) {
            line.replace("\\=", "=")
                .replace(':', "&#58;")
                .replace('=', "&#61;")
                .replace('：', "&#65306;")
        } else {
            line.into()
        }
    });
    lines.collect()
}

fn explain(mistakes: &[Diagnostic]) -> String {
    mistakes.first().map_or("it is no post", Diagnostic::message).into()
}
