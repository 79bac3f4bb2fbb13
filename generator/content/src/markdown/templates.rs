//! The tags of other generators' templates. Signpost runs none of them.
//!
//! A tag that stands for an address becomes that address. Every other one gets a warning, and stays
//! as text unless it plainly shows a picture or a video.

use std::ops::Range;

use vault::diagnostic::shorten;

use super::stretches::Stretches;
use super::template_tag::{TemplateTag, value};
use super::working_text::{Edit, WorkingText, window};
use crate::reference::Reference;
use crate::tokens::{push_tag, push_text};

/// The variables that stand for the site's own address, which `/` stands for too.
const SITE_ADDRESSES: [&str; 4] =
    ["site.url", "site.baseurl", "site.github.url", "config.base_url"];
/// What stands before an address in Markdown or in HTML.
const BEFORE_AN_ADDRESS: [&str; 6] = ["](", "](<", "]:", "=", "=\"", "='"];

/// Replaces the tags that are understood. Returns the others, each with its offset as it was written.
pub(super) fn translate(text: &mut WorkingText<'_>) -> Vec<(usize, String)> {
    let mut edits = Vec::new();
    let mut unknown = Vec::new();
    for tag in outside_code(text) {
        if let Some(edit) = as_address(&text.text, &tag) {
            edits.push(edit);
            continue;
        }
        let replacement = stand_in(&tag);
        unknown.push((tag.range.clone(), replacement.is_some()));
        edits.extend(replacement.map(|html| Edit::replace(tag.range, html)));
    }
    let note = |(range, is_replaced): (Range<usize>, bool)| {
        let tag = text.text[range.clone()].to_owned();
        let shown = shorten(tag.lines().next().unwrap_or_default(), 40);
        let outcome = if is_replaced { "only its gist is shown" } else { "it is shown as text" };
        text.note(
            range.start,
            format!("`{shown}` is another generator's template tag, and {outcome}"),
            "Write it in Markdown or HTML. If it is just text, put it in `backticks`.",
        );
        (text.original(range.start), tag)
    };
    let unknown = unknown.into_iter().map(note).collect();
    text.apply(edits);
    unknown
}

fn outside_code<'a>(source: &'a WorkingText<'_>) -> Vec<TemplateTag<'a>> {
    let text = &*source.text;
    let mut starts = memchr::memchr_iter(b'{', text.as_bytes())
        .filter(|at| text[at + 1..].starts_with(['{', '%']))
        .peekable();
    let mut tags = Vec::<TemplateTag<'_>>::new();
    if starts.peek().is_some() {
        let code = Stretches::code(source);
        let math = Stretches::math(source);
        for at in starts {
            let is_in_tag = tags.last().is_some_and(|tag| at < tag.range.end);
            if !(is_in_tag || code.contains(at) || math.contains(at) || source.is_escaped(at)) {
                tags.extend(TemplateTag::at(text, at));
            }
        }
    }
    tags
}

fn as_address(text: &str, tag: &TemplateTag<'_>) -> Option<Edit> {
    let whole = |address: &str| Some(Edit::replace(tag.range.clone(), address.replace(' ', "%20")));
    let filters = ["relative_url", "absolute_url", "site.baseurl", "site.url"];
    let name = match tag.name {
        name if SITE_ADDRESSES.contains(&name) => {
            let rest = &text[tag.range.end..];
            return whole(if rest.starts_with(['/', '{']) { "" } else { "/" });
        }
        name if name.starts_with(['"', '\''])
            && filters.iter().any(|filter| tag.arguments.contains(filter)) =>
        {
            let quoted = text[tag.range.clone()].trim_start_matches(['{', '-', ' ']);
            return whole(&format!("/{}", value(quoted).trim_start_matches('/')));
        }
        "ref" | "relref" | "post_url" | "link" | "get_url" => {
            tag.named("path").unwrap_or_else(|| tag.first())
        }
        _ => return None,
    };
    // Jekyll's users put the site's address and a slash before the tag.
    let start = text[..tag.range.start].trim_end_matches('/').len();
    let address = Reference::by_name(name);
    if is_place_for_address(&text[..start]) {
        return Some(Edit::replace(start..tag.range.end, address));
    }
    // As text, the name could be that of a private post.
    let mut link = String::new();
    push_tag(&mut link, "a", [("href", address)]);
    Some(Edit::replace(tag.range.clone(), link + "</a>"))
}

/// Whether an address is expected after `before`, which may end in tags for the site's address.
fn is_place_for_address(before: &str) -> bool {
    let mut before = &before[before.ceil_char_boundary(before.len().saturating_sub(256))..];
    while let Some(start) = before.rfind("{{").filter(|_| before.ends_with("}}")) {
        before = &before[..start];
    }
    BEFORE_AN_ADDRESS.iter().any(|opening| before.trim_end().ends_with(opening))
}

/// The HTML that comes nearest to what a theme would make of `tag`.
fn stand_in(tag: &TemplateTag<'_>) -> Option<String> {
    let mut html = String::new();
    match tag.name {
        "youtube" | "vimeo" => {
            let id = window(tag.named("id").unwrap_or_else(|| tag.first()), 64);
            let site = if tag.name == "vimeo" { "vimeo.com/" } else { "www.youtube.com/watch?v=" };
            let address = format!("https://{site}{id}");
            push_tag(&mut html, "a", [("href", &address)]);
            push_text(&mut html, &address);
            html.push_str("</a>");
        }
        "figure" | "img" | "image" | "picture" | "video" | "audio" => {
            let source = tag.named("src").or_else(|| tag.named("path"))?;
            let others =
                ["alt", "width"].into_iter().filter_map(|key| Some((key, tag.named(key)?)));
            push_tag(&mut html, "img", [("src", source)].into_iter().chain(others));
            if let Some(caption) = tag.named("caption").or_else(|| tag.named("title")) {
                html = format!("<figure>{html}<figcaption>");
                push_text(&mut html, caption);
                html.push_str("</figcaption></figure>");
            }
        }
        // It holds a program, and often that program's comments.
        "liquid" => {}
        _ => return None,
    }
    Some(html.replace('\n', " "))
}

#[cfg(test)]
mod tests {
    use super::super::working_text::Syntax;
    use super::*;

    /// The text with its tags translated, and how many were not understood.
    fn translated(text: &str) -> (String, usize) {
        let mut text = WorkingText::new(text, Syntax::Markdown);
        let unknown = translate(&mut text);
        (text.text.into_owned(), unknown.len())
    }

    #[test]
    fn tag_for_an_address_becomes_that_address() {
        for (text, expected) in [
            (r#"[a]({{< ref "b c.md#d" >}})"#, "[a](@/b%20c.md#d)"),
            ("[a]({{ site.baseurl }}/{% post_url 2024-03-06-b %})", "[a](@/2024-03-06-b)"),
            ("[a]: {% link _posts/b.md %}", "[a]: @/_posts/b.md"),
            ("![a]({{ site.url }}{{ site.baseurl }}/a.png)", "![a](/a.png)"),
            (r#"<img src="{{ 'a b.png' | relative_url }}">"#, r#"<img src="/a%20b.png">"#),
            ("See {% post_url b %}", "See <a href=\"@/b\"></a>"),
        ] {
            assert_eq!(translated(text), (expected.into(), 0));
        }
    }

    #[test]
    fn any_other_tag_stays_and_is_counted_unless_it_is_code_or_tex() {
        let text =
            "{{< money 5 >}} {{% a %}} {% if b %} {{ c(d=1) }} `{{ e }}` ${{f}}$ \\{{ g }} {{";
        assert_eq!(translated(text), (text.into(), 4));
    }

    #[test]
    fn picture_is_shown_and_still_counted() {
        let html = "<figure><img src=\"a.png\"><figcaption>&lt;A</figcaption></figure>";
        assert_eq!(translated(r#"{{< figure src="a.png" caption="<A" >}}"#), (html.into(), 1));
    }
}
