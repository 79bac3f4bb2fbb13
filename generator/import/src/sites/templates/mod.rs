//! Shortcodes and Liquid tags, converted once to plain Markdown.
//!
//! A common one is known by its name. For any other, the site's own template is evaluated if it
//! is simple. The rest stay as they are, and are listed. A block that may have hidden its text is
//! left out, since keeping it would publish that text.

mod common;
mod converter;
mod go;
mod placing;
mod scope;
mod snippets;
mod tags;

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use self::converter::Setting;
use self::scope::Scope;
use self::tags::Dialect;
use crate::export::Source;
use crate::files::path;
use crate::sites::page::Page;
use crate::sites::site::Site;
use crate::sites::values::flag;
use crate::text::markup::{Code, pattern};

/// How many bytes of snippets and values one page may take in.
const BUDGET: usize = 2 << 20;

/// Kramdown's comments, its table of contents, and its lists of attributes, such as `{: .note}`.
static KRAMDOWN: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?m)\{::comment\}(?s:.*?)(?:\{:/(?:comment)?\}|\z)|^(?:[*-]|1\.) .*\n\{:\s*toc\s*\}|\{:[^{}\n]*\}",
    )
});

pub(super) struct Converted {
    pub(super) text: String,
    /// Each tag that was not converted, with its line in the body.
    pub(super) remaining: Vec<(usize, String)>,
}

pub(super) fn convert(site: &Site<'_>, page: &Page) -> Converted {
    let body = &page.document.body;
    let dialect = match site.source {
        Source::Hugo => Dialect::Hugo,
        Source::Zola => Dialect::Tera,
        Source::Jekyll if flag(&page.front()["render_with_liquid"]) != Some(false) => {
            Dialect::Liquid
        }
        _ => return Converted { text: body.clone(), remaining: Vec::new() },
    };
    let pictures = page.bundled.iter().filter(|file| path::is_picture(file));
    let pictures =
        pictures.filter_map(|file| path::below(file, path::parent(&page.document.file))).collect();
    let setting = Setting { site, pictures, budget: Cell::new(BUDGET) };
    // Addresses are kept from the site's root on, wherever that was.
    let variables = HashMap::from([
        ("site.baseurl".into(), Some(String::new())),
        ("page.url".into(), Some(page.address.clone())),
    ]);
    let scope =
        Scope { site: &site.configuration, page: page.front(), variables, is_snippet: false };
    let is_html = page.document.is_html();
    let (text, remaining) = converter::convert(&setting, body, dialect, is_html, scope, 0);

    let line_ends: Vec<_> = body.match_indices('\n').map(|(offset, _)| offset).collect();
    let with_line = |(offset, tag)| (line_ends.partition_point(|end| *end < offset) + 1, tag);
    Converted {
        text: if dialect == Dialect::Liquid && !is_html { without_kramdown(&text) } else { text },
        remaining: remaining.into_iter().map(with_line).collect(),
    }
}

fn without_kramdown(markdown: &str) -> String {
    let code = Code::of(markdown);
    let keep_code = |found: &Captures<'_>| {
        String::from(if code.contains(found.get_match().start()) { &found[0] } else { "" })
    };
    KRAMDOWN.replace_all(markdown, keep_code).into()
}

#[cfg(test)]
mod tests {
    use crate::export::Export;
    use crate::testing::{self, outline};

    fn hugo(body: &str) -> Export {
        testing::read(&[
            ("hugo.toml", ""),
            ("content/a.md", &format!("---\n---\n{body}")),
            ("content/b/index.md", "B"),
            (
                "layouts/shortcodes/man.html",
                "<a href=\"https://m.example/{{ .Get 0 }}\">\n  {{ with .Get 1 }}{{ . }}{{ else }}man{{ end }}</a>",
            ),
            ("layouts/shortcodes/todo.html", "{{ if .Inner }}{{ end }}"),
            ("layouts/shortcodes/list.html", "{{ range .Site.Pages }}{{ .Title }}{{ end }}"),
            ("layouts/shortcodes/aside.html", "{{ if hugo.IsServer }}{{ .Inner }}{{ end }}"),
            ("layouts/shortcodes/tip.html", "<hr>"),
            ("static/a b.png", ""),
        ])
    }

    fn jekyll(body: &str) -> Export {
        testing::read(&[
            ("_config.yml", "baseurl: /blog\nauthor: {name: Ann}"),
            ("_includes/loop.html", "{% include loop.html %}{% include loop.html %}"),
            (
                "_includes/say.md",
                "{% if include.loud %}**{{ include.text }}**{% else %}{{ include.text }}{% endif %}",
            ),
            ("_posts/2024-06-22-a.md", &format!("---\n---\n{body}")),
            ("a.png", ""),
        ])
    }

    fn text(export: &Export) -> String {
        outline(export)[0].trim_start_matches("Public").trim().into()
    }

    #[test]
    fn shortcodes_become_markdown() {
        for (body, markdown) in [
            (
                "{{< figure src=\"/a b.png\" alt=\"A [b]\" caption=\"*C*\" >}}",
                "![A &#91;b&#93;](file:a b.png)\n\n*C*",
            ),
            (
                "<div>{{< img src=\"/a b.png\" >}}</div>",
                "<div><img src=\"file:a b.png\" alt=\"\" /></div>",
            ),
            ("[B]({{< ref \"b#top\" >}})", "[B](item#top)"),
            ("{{< highlight go >}}\n{{</* x */>}}\n{{< /highlight >}}", "```go\n{{< x >}}\n```"),
            (
                "{{% notice warning %}}\nHot {{< youtube id1 >}}\n{{% /notice %}}",
                "> [!WARNING]\n> Hot <https://www.youtube.com/watch?v=id1>",
            ),
            ("{{< man ls >}}", "<a href=\"https://m.example/ls\"> man</a>"),
        ] {
            let export = hugo(body);
            assert_eq!((text(&export).as_str(), export.notes.listed.len()), (markdown, 0));
        }
    }

    #[test]
    fn liquid_becomes_markdown() {
        for (body, markdown) in [
            (
                "![]({{ '/a.png' | relative_url }}){: .wide} ![]({{ site.baseurl }}/a.png)",
                "![](file:a.png) ![](file:a.png)",
            ),
            (
                "[A]({{ site.baseurl }}{% post_url 2024-06-22-a %}) by {{ site.author.name }}",
                "[A](item) by Ann",
            ),
            ("{% raw %}`{{ a }}` {{ b }}{% endraw %}", "`{{ a }}` &#123;{ b }}"),
            ("{% assign word = 'Hi' %}{% include say.md text=word loud=true %}", "**Hi**"),
        ] {
            let export = jekyll(body);
            assert_eq!((text(&export).as_str(), export.notes.listed.len()), (markdown, 0));
        }
    }

    #[test]
    fn text_that_a_tag_may_have_hidden_is_left_out() {
        for export in [
            hugo("{{< todo >}}Secret{{< /todo >}}"),
            hugo("{{< aside >}}Secret{{< /aside >}}{{< tip >}}Secret{{< /tip >}}"),
            hugo("{{% hugo-encryptor \"pass word\" %}}Secret{{% /hugo-encryptor %}}"),
            jekyll("{% if false %}Secret{% endif %}{::comment}Secret{:/}"),
            jekyll("{% if jekyll.environment == 'development' %}Secret{% endif %}"),
        ] {
            assert_eq!(text(&export), "");
        }
    }

    #[test]
    fn tag_that_cannot_be_followed_stays_and_is_listed_with_its_line() {
        for (export, tag) in [
            (hugo("A\n{{< list >}}"), "{{< list >}}"),
            (jekyll("A\n{% include loop.html %}"), "{% include loop.html %}"),
        ] {
            assert_eq!(text(&export), format!("A\n{tag}"));
            assert_eq!(
                (export.notes.listed[0].line, export.notes.listed[0].detail.as_str()),
                (Some(4), tag)
            );
        }
    }
}
