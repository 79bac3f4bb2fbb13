//! The text of a post that was served, made fit to be opened from a disk.
//!
//! Whoever runs the profile wrote this HTML, and a page on a disk can name other files there. So it
//! is sanitised here once more, and keeps no address but those on the web and those of its own files.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::LazyLock;

use ammonia::UrlRelative;
use regex::{Captures, Regex};

/// A build escapes `<`, `>` and `"` wherever they are no syntax, so these find what it wrote.
static TAG: LazyLock<Regex> =
    LazyLock::new(|| Regex::new("<(a|img|video|audio) ([^>]*)>").expect("the pattern is valid"));
static ATTRIBUTE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"([\w-]+)="([^"]*)""#).expect("the pattern is valid"));

const MATHML: &str = "math semantics mrow mi mn mo mtext mspace ms msub msup msubsup mfrac msqrt \
                      mroot mover munder munderover mtable mtr mtd mstyle mpadded mphantom";

/// How a text names a file.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Reference {
    /// By its place in the post's `signpost.images`.
    Image(usize),
    /// By its place in the post's `signpost.files`.
    File(usize),
    Address(String),
}

/// `html` with the name that `save` gives each file in place of the reference to it.
pub(super) fn localise(html: &str, mut save: impl FnMut(Reference) -> Option<String>) -> String {
    let mut saved = HashSet::new();
    let rewritten = TAG.replace_all(html, |tag: &Captures<'_>| {
        let key = if &tag[1] == "a" { "href" } else { "src" };
        let value = |name: &str| {
            let mut attributes = ATTRIBUTE.captures_iter(&tag[2]);
            attributes.find(|found| &found[1] == name).map(|found| found[2].to_owned())
        };
        let index = |name| value(name)?.parse().ok();
        let reference = index("data-image")
            .map(Reference::Image)
            .or_else(|| index("data-file").map(Reference::File))
            .or_else(|| value("data-full").or_else(|| value(key)).map(Reference::Address));
        let Some(name) = reference.and_then(&mut save) else { return tag[0].to_owned() };
        // Of two attributes with one name, the first counts.
        let tag = format!("<{} {key}=\"{name}\" {}>", &tag[1], &tag[2]);
        saved.insert(name);
        tag
    });
    sanitise(&rewritten, saved)
}

fn sanitise(html: &str, files: HashSet<String>) -> String {
    /// Keeps the addresses within the page, and those of its files.
    struct Own(HashSet<String>);
    impl ammonia::UrlRelativeEvaluate<'_> for Own {
        fn evaluate<'url>(&self, address: &'url str) -> Option<Cow<'url, str>> {
            (address.starts_with('#') || self.0.contains(address)).then_some(address.into())
        }
    }
    ammonia::Builder::new()
        .add_tags(["video", "audio"])
        .add_tags(MATHML.split_whitespace())
        .rm_tags(["header"])
        .add_clean_content_tags(["annotation", "button", "header"])
        .add_generic_attributes(["id", "dir"])
        .add_tag_attributes("math", ["display"])
        .add_tag_attributes("video", ["src"])
        .add_tag_attributes("audio", ["src"])
        .set_tag_attribute_value("video", "controls", "")
        .set_tag_attribute_value("audio", "controls", "")
        .url_relative(UrlRelative::Custom(Box::new(Own(files))))
        .link_rel(None)
        .clean(html)
        .to_string()
}

/// The part of a whole `document` that is the page's own. In it, a photo names its full size as one in a text does.
pub(super) fn article_in(document: &str) -> String {
    static ARTICLE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new("(?s)<article[^>]*>(.*)</article>").expect("the pattern is valid")
    });
    static PHOTO: LazyLock<Regex> = LazyLock::new(|| {
        let pattern = r#"<a class="photo" href=("[^"]*")[^>]*><img ([^>]*)></a>"#;
        Regex::new(pattern).expect("the pattern is valid")
    });
    // A theme of the owner's may have no article.
    let article = ARTICLE.captures(document).and_then(|found| found.get(1));
    let article = article.map_or(document, |article| article.as_str());
    PHOTO.replace_all(article, "<p><img data-full=$1 $2></p>").into()
}

/// Plain `text` as HTML.
pub(super) fn plain(text: &str) -> String {
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<p>{}</p>", escaped.trim().replace('\n', "<br>"))
}

/// Sanitised `html` as Markdown.
pub(super) fn to_markdown(html: &str) -> String {
    // Markdown has no player, so a clip becomes a link to its file.
    static PLAYER: LazyLock<Regex> = LazyLock::new(|| {
        let pattern = r#"(?s)<(?:video|audio) src="([^"]*)".*?</(?:video|audio)>"#;
        Regex::new(pattern).expect("the pattern is valid")
    });
    let html = PLAYER.replace_all(html, r#"<a href="$1">$1</a>"#);
    let is_flat =
        html5gum::Tokenizer::new(&*html).flatten().try_fold(0_usize, depth_after).is_some();
    // HTML is Markdown too, if less pleasant to read.
    is_flat.then(|| htmd::convert(&*html).ok()).flatten().unwrap_or_else(|| html.into())
}

/// The converter calls itself for each level, so it gets nothing deeper than a post can be.
fn depth_after(depth: usize, token: html5gum::Token) -> Option<usize> {
    const DEEPEST: usize = 128;
    let is_empty = |name: &[u8]| matches!(name, b"br" | b"hr" | b"img" | b"wbr" | b"col" | b"area");
    match token {
        html5gum::Token::StartTag(tag) if !is_empty(&tag.name) => {
            (depth < DEEPEST).then_some(depth + 1)
        }
        html5gum::Token::EndTag(_) => Some(depth.saturating_sub(1)),
        _ => Some(depth),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saving_all(html: &str) -> String {
        localise(html, |reference| match reference {
            Reference::Image(index) => Some(format!("image-{index}.jpg")),
            Reference::File(index) => Some(format!("file-{index}.mp4")),
            Reference::Address(address) => {
                address.strip_prefix("https://a.example/").map(Into::into)
            }
        })
    }

    #[test]
    fn private_and_public_files_get_their_names_on_the_disk() {
        let html = saving_all(
            "<p><img data-image=\"0\" alt=\"A\"> <video data-file=\"1\"></video> \
             <img src=\"https://a.example/small.jpg\" data-full=\"https://a.example/full.jpg\"> \
             <a href=\"https://b.example/\">data-image=\"0\"</a></p>",
        );
        assert_eq!(
            to_markdown(&html),
            "![A](image-0.jpg) [file-1.mp4](file-1.mp4) ![](full.jpg) [data-image=\"0\"](https://b.example/)"
        );
    }

    #[test]
    fn nothing_runs_and_no_other_file_of_the_disk_is_named() {
        let html = "<script>a()</script><meta http-equiv=refresh content=0><img src=../../b.jpg onerror=c>\
                    <a href=\"file:///etc/passwd\">d</a><a href=//host/share>e</a>";
        assert_eq!(saving_all(html), "<img><a>d</a><a>e</a>");
    }

    #[test]
    fn deep_nesting_stays_html() {
        let html = format!("{}a{}", "<b>".repeat(200), "</b>".repeat(200));
        assert_eq!(to_markdown(&html), html);
    }
}
