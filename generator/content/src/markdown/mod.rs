//! The body of a post, parsed once for its HTML, its plain text and its list of files.
//!
//! | Step | Modules |
//! |---|---|
//! | Edit the text | `comments`, `hidden_elements`, `tex`, `templates`, `repairs` |
//! | Refuse what is too deep | `nesting` |
//! | Rework the parser's events | `inlines`, `autolinks`, `footnotes`, `callouts`, `formulas` |
//! | List the addresses | `targets` |
//!
//! Each step starts with a quick look for its syntax, so a post pays only for what it uses.

mod autolinks;
pub(crate) mod callouts;
pub(crate) mod comments;
mod footnotes;
mod formulas;
mod hidden_elements;
mod inlines;
mod nesting;
mod repairs;
mod stretches;
mod targets;
mod template_tag;
mod templates;
mod tex;
pub(crate) mod working_text;

use std::ops::Range;

use pulldown_cmark::Event;
use vault::diagnostic::{Diagnostic, Report};
use vault::names;
use vault::text::source::Located;
use vault::text::tree::too_deep;

use self::stretches::Stretches;
pub use self::targets::Target;
pub use self::working_text::Syntax;
use self::working_text::WorkingText;
use crate::post::Post;

/// One body gets no more warnings than this.
const MAX_WARNINGS: usize = 200;

/// A post's body as the parser's events. That of an `.html` post is one event.
pub struct Markdown<'a> {
    pub(crate) post: &'a Post,
    text: WorkingText<'a>,
    targets: Vec<Target>,
    /// The MathML of each event that is a formula, in their order.
    formulas: Vec<String>,
    /// The text of the comments.
    hidden: Vec<String>,
}

impl<'a> Markdown<'a> {
    /// Fails only on a body that is past a limit.
    pub fn parse(post: &'a Post) -> Result<Self, Diagnostic> {
        let line_of = |offset| post.source.line_of(post.body_start + offset);
        let is_html = names::is_html(&post.source.origin.path);
        let syntax = if is_html { Syntax::Html } else { Syntax::Markdown };
        let mut text = WorkingText::new(post.body(), syntax);
        let mut hidden = comments::remove(&mut text).map_err(|offset| {
            let limit = comments::MAX_ROUNDS;
            let message =
                format!("more than {limit} comments have code in them that is never closed");
            post.source.at(line_of(offset), message).fix("Close the backticks in the comments.")
        })?;
        hidden.extend(hidden_elements::remove(&mut text));
        // The text of a post by link is escaped, and these two steps would see markup in that.
        let is_by_link = post.stated_id.is_some();
        if !is_by_link {
            tex::normalise(&mut text);
        }
        templates::translate(&mut text);
        repairs::apply(&mut text);
        if let Some(offset) = nesting::too_deep(&text.events) {
            return Err(too_deep(&post.source, line_of(text.original(offset))));
        }

        text.events.retain(|(event, _)| {
            !matches!(event, Event::Html(html) | Event::InlineHtml(html) if html.trim() == comments::EMPTY)
        });
        inlines::wiki_links(&mut text.events);
        inlines::drop_links_in_images(&mut text.events);
        inlines::image_widths(&mut text.events);
        if !is_by_link {
            inlines::drop_attribute_lists(&mut text.events);
        }
        inlines::join_unspaced_lines(&mut text.events);
        autolinks::add(&mut text.events);
        footnotes::gather(&mut text);
        callouts::mark(&mut text.events, &text.text);
        let formulas = formulas::convert(&mut text);
        let targets = targets::all(&text, post.body_start);
        Ok(Self { post, text, targets, formulas, hidden })
    }

    pub(crate) fn events(&self) -> impl Iterator<Item = &Event<'a>> {
        self.text.events.iter().map(|(event, _)| event)
    }

    pub(crate) fn formulas(&self) -> &[String] {
        &self.formulas
    }

    /// The addresses of all images and links, those in HTML too.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The addresses in the comments.
    pub(crate) fn hidden_addresses(&self) -> Vec<String> {
        let in_comment = |comment: &String| {
            let mut text = WorkingText::new(comment.trim_start_matches("<!--"), Syntax::Markdown);
            templates::translate(&mut text);
            repairs::apply(&mut text);
            if nesting::too_deep(&text.events).is_some() {
                return Vec::new();
            }
            inlines::wiki_links(&mut text.events);
            targets::all(&text, 0)
        };
        self.hidden.iter().flat_map(in_comment).map(|target| target.address).collect()
    }

    /// What the author should know, such as which template tags were not understood.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let source = &self.post.source;
        self.text.notes.iter().take(MAX_WARNINGS).map(|note| {
            source
                .at(source.line_of(self.post.body_start + note.offset), &note.message)
                .fix(note.fix)
        })
    }
}

/// The stretches of a body that are code, in which nothing else has a meaning.
pub fn code_stretches(body: &str, syntax: Syntax) -> Vec<Range<usize>> {
    Stretches::code(&WorkingText::new(body, syntax)).into_ranges()
}

/// The template tags in a body that a build would warn of, each with its line.
pub fn unknown_tags(body: &str, syntax: Syntax) -> Vec<(usize, String)> {
    let mut text = WorkingText::new(body, syntax);
    // A body that is past the limit has its remaining comments listed as tags.
    let _ = comments::remove(&mut text);
    tex::normalise(&mut text);
    let breaks: Vec<_> = memchr::memchr_iter(b'\n', body.as_bytes()).collect();
    let with_line = |(offset, tag)| (breaks.partition_point(|at| *at < offset) + 1, tag);
    templates::translate(&mut text).into_iter().map(with_line).collect()
}

/// The `description` of `post` without its comments. Other generators read Markdown there, but here
/// it is shown as text. So one with a link is left out, since that could name a private post.
pub fn description(post: &Post, report: &mut Report) -> Option<String> {
    let Located { line, text } = post.metadata.description.as_ref()?;
    let mut text = WorkingText::new(text, Syntax::Markdown);
    comments::remove(&mut text).ok()?;
    if ["[[", "](", "href=", "{{", "{%"].iter().any(|mark| text.text.contains(mark)) {
        let warning =
            post.source.at(*line, "a description with a link or a template tag is left out");
        report.warn(warning.fix("Write it as plain text."));
        return None;
    }
    let words = text.text.replace(comments::EMPTY, "");
    Some(words.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|words| !words.is_empty())
}

#[cfg(test)]
mod tests {
    use vault::text::tree::MAX_DEPTH;

    use super::*;
    use crate::role::Role;
    use crate::testing;

    #[test]
    fn nesting_stops_at_the_limit_in_markdown_and_in_html() {
        for level in ["> ", "<div>"] {
            let parses =
                |depth| Markdown::parse(&testing::post(&(level.repeat(depth) + "a"))).is_ok();
            assert!(parses(MAX_DEPTH) && !parses(MAX_DEPTH + 1), "{level}");
        }
    }

    #[test]
    fn every_address_in_the_body_has_a_role() {
        let post = testing::post(
            "![](a) [](b) <img src=c> <video src=d.mp4 poster=e></video> ![[f]] ![[g h.png]]",
        );
        let markdown = Markdown::parse(&post).unwrap();
        let roles: Vec<_> =
            markdown.targets().iter().map(|target| (&*target.address, target.role)).collect();
        let expected = [
            ("a", Role::Inline),
            ("b", Role::Attachment),
            ("c", Role::Inline),
            ("d.mp4", Role::Inline),
            ("e", Role::Unshown),
            ("@/f", Role::Attachment),
            ("@/g%20h.png", Role::Inline),
        ];
        assert_eq!(roles, expected);
    }

    #[test]
    fn lines_are_those_of_the_source_whatever_was_cut_before() {
        let post = testing::post(
            "---\ntitle: A\n---\n%%\n\n%%\n{{< a >}}\n\n$\\nonsense$\n\n<div>\n<a href=b>b</a></div>\n\n[^c]: C",
        );
        let markdown = Markdown::parse(&post).unwrap();
        let mut lines: Vec<_> = markdown.warnings().filter_map(|warning| warning.line()).collect();
        lines.sort_unstable();
        assert_eq!(lines, [7, 9, 14]);
        assert_eq!(post.source.line_of(markdown.targets()[0].offset), 12);
    }

    #[test]
    fn description_has_no_comment_and_no_link() {
        let read = |text| {
            description(
                &testing::post(&format!("---\ndescription: {text}\n---\nA")),
                &mut Report::default(),
            )
        };
        assert_eq!(read("a %%X%% <b> <!-- X --> c").as_deref(), Some("a <b> c"));
        assert_eq!(read("See [[hush]]"), None);
    }

    #[test]
    fn unknown_tags_and_code_can_be_asked_for() {
        let body = "`{{ a }}`\n{# b #}\n{% c %}";
        assert_eq!(unknown_tags(body, Syntax::Markdown), [(3, "{% c %}".into())]);
        assert_eq!(code_stretches(body, Syntax::Markdown).first(), Some(&(0..9)));
    }
}
