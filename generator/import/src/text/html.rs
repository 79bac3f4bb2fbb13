//! HTML as Markdown.

use htmd::element_handler::{HandlerResult, Handlers};
use htmd::options::{BulletListMarker, Options};
use htmd::{Element, HtmlToMarkdown};
use html5gum::{Token, Tokenizer};

use crate::text::markup::{autolink, encode_address};

/// Converting recurses, so deeper HTML is refused first. Editors leave many wrappers, which
/// Markdown drops, so this is more than a post may have.
const MAX_DEPTH: usize = 100;

/// These have no end tag, or end where the next one starts.
const NEVER_NESTED: [&str; 20] = [
    "area", "base", "br", "col", "dd", "dt", "embed", "hr", "img", "input", "li", "link", "meta",
    "option", "p", "param", "source", "td", "th", "tr",
];

thread_local! {
    static CONVERTER: HtmlToMarkdown = HtmlToMarkdown::builder()
        .options(Options {
            bullet_list_marker: BulletListMarker::Dash,
            ul_bullet_spacing: 1,
            ol_number_spacing: 1,
            pad_table_cells: false,
            bare_pre_as_code_block: true,
            ..Options::default()
        })
        .skip_tags(vec!["script", "style", "head", "template", "noscript", "form", "svg"])
        .add_handler(vec!["a"], link)
        .add_handler(vec!["iframe", "embed", "video", "audio"], embed)
        .add_handler(vec!["sub", "sup", "kbd", "mark", "ins", "del", "s", "strike"], kept)
        .add_handler(vec!["figure", "figcaption", "dt", "dd", "summary"], paragraph)
        .build();
}

/// Scripts, styles and comments are dropped. A frame becomes a link.
pub fn to_markdown(html: &str) -> Result<String, String> {
    if is_too_deep(html) {
        return Err(format!("its HTML is nested deeper than the limit of {MAX_DEPTH}"));
    }
    CONVERTER.with(|converter| converter.convert(html)).map_err(|error| error.to_string())
}

/// The words of `html`, on one line.
pub(crate) fn to_text(html: &str) -> String {
    let mut text = String::new();
    for token in Tokenizer::new(html).flatten() {
        match token {
            Token::String(words) => text += &String::from_utf8_lossy(&words),
            Token::StartTag(tag) if matches!(&**tag.name, b"br" | b"p") => text.push(' '),
            _ => {}
        }
    }
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn is_too_deep(html: &str) -> bool {
    let mut open = Vec::new();
    Tokenizer::new(html).flatten().any(|token| {
        match token {
            Token::StartTag(tag)
                if !NEVER_NESTED.iter().any(|name| name.as_bytes() == &**tag.name) =>
            {
                open.push(tag.name);
            }
            // An end tag does not always close what was opened after its start.
            Token::EndTag(tag) => {
                if let Some(start) = open.iter().rposition(|name| *name == tag.name) {
                    open.remove(start);
                }
            }
            _ => {}
        }
        open.len() > MAX_DEPTH
    })
}

/// Mastodon cuts a link's text into spans, of which it hides some.
fn link(handlers: &dyn Handlers, element: &Element<'_>) -> Option<HandlerResult> {
    let is_cut =
        element.node.find(|node| node.attr("class").is_some_and(|class| &*class == "invisible"));
    let whole = is_cut.and_then(|_| autolink(&element.node.attr("href")?));
    whole.map(HandlerResult::from).or_else(|| handlers.fallback(element))
}

fn embed(_: &dyn Handlers, element: &Element<'_>) -> Option<HandlerResult> {
    let holder = element.node.find(|node| node.attr("src").is_some());
    let source = element.node.attr("src").or_else(|| holder.as_ref()?.attr("src"))?;
    let address = source
        .strip_prefix("//")
        .map_or_else(|| String::from(&*source), |rest| format!("https://{rest}"));
    let markdown = match autolink(&address) {
        Some(link) if matches!(element.tag, "iframe" | "embed") => link,
        _ => format!("![]({})", encode_address(&address)),
    };
    Some(format!("\n\n{markdown}\n\n").into())
}

/// Markdown has no spelling for these, or one that fails inside a word.
fn kept(handlers: &dyn Handlers, element: &Element<'_>) -> Option<HandlerResult> {
    let inner = handlers.walk_children_content(element.node, element.context);
    let tag = element.tag;
    let is_plain = element.context.literal || inner.contains("\n\n");
    (!inner.is_empty())
        .then(|| if is_plain { inner } else { format!("<{tag}>{inner}</{tag}>") }.into())
}

fn paragraph(handlers: &dyn Handlers, element: &Element<'_>) -> Option<HandlerResult> {
    let inner = handlers.walk_children_content(element.node, element.context);
    (!inner.trim().is_empty()).then(|| format!("\n\n{}\n\n", inner.trim()).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_what_was_hidden_is_dropped() {
        let html = "<p>&lt;b&gt; *a* H<sub>2</sub>O<!-- secret --><script>secret</script></p>\
                    <iframe src=\"//v.example/1\"></iframe><pre>a\n  b</pre>";
        let markdown = to_markdown(html).unwrap();
        let mut shown = String::new();
        pulldown_cmark::html::push_html(&mut shown, crate::text::markup::parser(&markdown));
        assert_eq!(
            shown,
            "<p>&lt;b&gt; *a* H<sub>2</sub>O</p>\n\
             <p><a href=\"https://v.example/1\">https://v.example/1</a></p>\n\
             <pre><code>a\n  b\n</code></pre>\n"
        );
    }

    #[test]
    fn deep_nesting_is_refused() {
        assert!(to_markdown(&"<div>".repeat(90)).is_ok());
        assert!(to_markdown(&"<div>".repeat(100_000)).unwrap_err().contains("limit"));
    }
}
