//! What WordPress does to a post's HTML when it shows it: shortcodes, and paragraphs.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::text::markup::{escape_html, pattern};

static SHORTCODE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\[(/?)([a-z][a-z0-9_-]*)((?:\s[^\[\]]*)?)\]"));
static ARGUMENT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"([\w-]+)=(?:"([^"]*)"|'([^']*)'|(\S+))"#));
static CODE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?s)\[(?:source)?code\b([^\]]*)\](.*?)\[/(?:source)?code\]"));
static LITERAL: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?is)<pre[\s>].*?</pre>|<script[\s>].*?</script>|<style[\s>].*?</style>|<!--.*?-->")
});
static PICTURE_OF_CAPTION: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?s)\[(?:wp_)?caption([^\]]*)\]\s*((?:<a [^>]*>\s*)?<img [^>]*>(?:\s*</a>)?)(.*?)\[/(?:wp_)?caption\]",
    )
});
/// A line end that is next to the tag of a block, or inside any tag, is only a space.
static LINE_END: LazyLock<Regex> = LazyLock::new(|| {
    let block = "</?(?:p|div|ul|ol|li|d[ltd]|table|t[rdh]|thead|tbody|tfoot|blockquote|h[1-6]|figure|figcaption|br|hr)\\b[^<>]*>";
    pattern(&format!(r"(?i)\n?{block}\n?|<[a-z][^<>]*>|\n"))
});
/// The shortcodes and blocks by which plugins show a part of a post to some readers only.
static GUARD: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?i)(?:\[/|<!-- wp:)[\w/-]*(?:member|restrict|private|protect|passw|paywall|premium|subscriber-|log+e?d?[-_]?in|access|hide|hidden|s2if|mepr|locker)|\x22blockVisibility\x22",
    )
});

/// The HTML of a post.
pub(super) struct Expanded {
    pub(super) html: String,
    /// The shortcodes that were not converted.
    pub(super) unknown: Vec<String>,
}

pub(super) fn has_guarded_part(content: &str) -> bool {
    GUARD.is_match(content)
}

/// `gallery` gives the HTML for the attachments with some ids, or for the post's own.
pub(super) fn expand(content: &str, gallery: impl Fn(Option<&str>) -> String) -> Expanded {
    let content = CODE.replace_all(content, |found: &Captures<'_>| {
        let language =
            argument(&found[1], "language").or(argument(&found[1], "lang")).unwrap_or_default();
        // The editor has escaped some of the code already.
        let code = found[2].trim_matches('\n').replace('<', "&lt;");
        format!("<pre><code class=\"language-{}\">{code}</code></pre>", escape_html(language))
    });
    let content = PICTURE_OF_CAPTION.replace_all(&content, |found: &Captures<'_>| {
        let caption = argument(&found[1], "caption").unwrap_or(&found[3]);
        format!("<figure>{}<figcaption>{caption}</figcaption></figure>", &found[2])
    });
    let has_blocks = content.contains("<!-- wp:");
    let mut expanded = Expanded { html: String::new(), unknown: Vec::new() };
    let mut position = 0;
    let literals = LITERAL.find_iter(&content).map(|found| found.range());
    for literal in literals.chain(std::iter::once(content.len()..content.len())) {
        let flow =
            SHORTCODE.replace_all(&content[position..literal.start], |found: &Captures<'_>| {
                shortcode(found, &gallery).unwrap_or_else(|| {
                    // Other words in brackets are just text.
                    let is_shortcode = !found[1].is_empty() || found[3].contains('=');
                    // The settings of a form hold the address that it sent to, which no reader saw.
                    if is_shortcode && (found[2].starts_with("contact-") || found[3].contains('@'))
                    {
                        expanded.unknown.push(format!("[{}{}] is left out", &found[1], &found[2]));
                        return String::new();
                    }
                    expanded.unknown.extend(is_shortcode.then(|| found[0].into()));
                    found[0].into()
                })
            });
        expanded.html += &if has_blocks { flow.into() } else { with_paragraphs(&flow) };
        expanded.html += &content[literal.clone()];
        position = literal.end;
    }
    expanded
}

fn shortcode(found: &Captures<'_>, gallery: impl Fn(Option<&str>) -> String) -> Option<String> {
    let arguments = &found[3];
    let is_end = !found[1].is_empty();
    Some(match &found[2] {
        "embed" | "caption" | "wp_caption" => "\n\n".into(),
        "audio" | "video" | "youtube" | "vimeo" if is_end => String::new(),
        "gallery" | "slideshow" | "playlist" => {
            gallery(argument(arguments, "ids").or(argument(arguments, "include")))
        }
        name @ ("audio" | "video" | "youtube" | "vimeo" | "soundcloud") => {
            let keys = ["src", "url", "mp4", "mp3", "m4v", "m4a", "webm", "ogg", "wav"];
            let stated = keys.iter().find_map(|key| argument(arguments, key));
            let address =
                stated.or(arguments.split_whitespace().find(|word| word.starts_with("http")))?;
            let element = if matches!(name, "audio" | "video") { name } else { "iframe" };
            format!("<{element} src=\"{}\"></{element}>", address.replace('"', "&quot;"))
        }
        _ => return None,
    })
}

fn argument<'a>(arguments: &'a str, name: &str) -> Option<&'a str> {
    let found = ARGUMENT.captures_iter(arguments).find(|found| &found[1] == name)?;
    found.iter().skip(2).flatten().next().map(|value| value.as_str())
}

/// In a classic post, a blank line starts a paragraph and a line end is a break.
fn with_paragraphs(flow: &str) -> String {
    let lines: Vec<_> =
        flow.split('\n').map(|line| if line.trim().is_empty() { "" } else { line }).collect();
    let paragraphs = lines.split(|line| line.is_empty()).map(|lines| {
        let keep_or_break =
            |found: &Captures<'_>| String::from(if &found[0] == "\n" { "<br>" } else { &found[0] });
        LINE_END.replace_all(&lines.join("\n"), keep_or_break).into_owned()
    });
    paragraphs.collect::<Vec<_>>().join("<p>")
}
