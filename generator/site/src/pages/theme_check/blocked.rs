//! Finds what the pages' security policy blocks: anything inline, and scripts, styles, fonts and
//! frames from elsewhere.

use std::sync::LazyLock;

use regex::Regex;
use vault::diagnostic::Report;
use vault::text::source::Source;

use super::comments::Comments;

/// One kind of thing that is blocked.
struct Rule {
    /// If it has a group called `address`, an address on the site itself is not blocked. Nor is a script
    /// whose `attributes` name a file, or say that it is data.
    pattern: Regex,
    thing: &'static str,
    fix: &'static str,
}

const COPY_IT: &str = "Put a copy into content/static/, and name that.";
const MOVE_THE_CODE: &str =
    "Move the code to a file in content/static/, and name that in <script src>.";
const MOVE_THE_STYLE: &str = "Move it to content/theme/style.css.";

static IN_TEMPLATES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    rules(&[
        (r"<script\b[^>]*\ssrc\s*=\s*ELSEWHERE", "a script from another site", COPY_IT),
        (r"<script\b(?<attributes>[^>]*)>", "a script in the page", MOVE_THE_CODE),
        (r"<[a-z][^<>]*\son[a-z]+\s*=", "a script in an attribute", MOVE_THE_CODE),
        (
            r"<link\b[^>]*\shref\s*=\s*ELSEWHERE[^>]*\b(stylesheet|preload)\b",
            "styles or fonts from another site",
            COPY_IT,
        ),
        (
            r"<link\b[^>]*\b(stylesheet|preload)\b[^>]*\shref\s*=\s*ELSEWHERE",
            "styles or fonts from another site",
            COPY_IT,
        ),
        (r"<style\b|<[a-z][^<>]*\sstyle\s*=", "a style in the page", MOVE_THE_STYLE),
        (r"<form\b", "sending a form", "Link to a page that has the form."),
        (r"<(video|audio|source)\b[^>]*\ssrc\s*=\s*ELSEWHERE", "media from another site", COPY_IT),
        (r"<(iframe|embed|object)\b", "a page within the page", "Link to it instead."),
    ])
});

static IN_STYLES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    rules(&[
        (r"@import\s*(url\(\s*)?ELSEWHERE", "styles or fonts from another site", COPY_IT),
        (r"@font-face\s*\{[^}]*url\(\s*ELSEWHERE", "a font from another site", COPY_IT),
        (r#"@font-face\s*\{[^}]*url\(\s*["']?data:"#, "a font in a data: address", COPY_IT),
    ])
});

fn rules(table: &[(&str, &'static str, &'static str)]) -> Vec<Rule> {
    const ELSEWHERE: &str = r#"["']?(?<address>(https?:)?//[^/\s"'>)]*)"#;
    let rule = |(pattern, thing, fix): &(&str, &'static str, &'static str)| {
        let pattern = format!("(?i){}", pattern.replace("ELSEWHERE", ELSEWHERE));
        Rule { pattern: Regex::new(&pattern).expect("the pattern is valid"), thing, fix }
    };
    table.iter().map(rule).collect()
}

/// `origin` is the site's own, such as `https://alice.example`.
pub(in crate::pages) fn check_template(template: &Source, origin: &str, report: &mut Report) {
    check(&IN_TEMPLATES, template, origin, report);
}

pub(in crate::pages) fn check_style(style: &Source, origin: &str, report: &mut Report) {
    check(&IN_STYLES, style, origin, report);
}

fn check(rules: &[Rule], source: &Source, origin: &str, report: &mut Report) {
    let comments = Comments::of(&source.text);
    for rule in rules {
        for found in rule.pattern.captures_iter(&source.text) {
            let address = found.name("address");
            let end = address.unwrap_or(found.get_match()).end() - 1;
            let is_own = address.is_some_and(|address| origin.ends_with(address.as_str()));
            let is_no_code = found.name("attributes").is_some_and(|attributes| {
                let attributes = attributes.as_str().to_ascii_lowercase();
                attributes.contains("src") || attributes.contains("json")
            });
            if !is_own && !is_no_code && !comments.cover(end) {
                let message = format!("the pages' security policy blocks {}", rule.thing);
                report.warn(source.at(source.line_of(end), message).fix(rule.fix));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(rules: &[Rule], text: &str) -> Vec<usize> {
        let mut report = Report::default();
        check(rules, &Source::sample("theme/a", text), "https://alice.example", &mut report);
        let mut warnings = Vec::new();
        report.finish(&mut warnings).unwrap();
        warnings.iter().filter_map(|warning| warning.line()).collect()
    }

    #[test]
    fn what_is_inline_or_from_elsewhere_is_named_with_its_line() {
        for blocked in [
            "<script defer src=\"https://cdn.example/a.js\"></script>",
            "<SCRIPT SRC=//cdn.example/a.js></SCRIPT>",
            "<script>count()</script>",
            "<script type=\"module\">count()</script>",
            "<script data-async=\"false\">count()</script>",
            "<form action=\"https://letters.example/\">",
            "<video src=\"https://films.example/a.mp4\">",
            "<a href=\"/\" onclick=\"count()\">",
            "<link rel=\"stylesheet\" href=\"https://fonts.example/css\">",
            "<link href='https://fonts.example/css' rel='stylesheet'>",
            "<p style=\"color: red\">",
            "<iframe src=\"https://maps.example/\">",
        ] {
            assert_eq!(lines(&IN_TEMPLATES, &format!("<p>\n{blocked}")), [2], "{blocked}");
        }
        for blocked in [
            "\n@import url('https://fonts.example/css');",
            "\n@import \"//fonts.example/css\";",
            "@font-face { font-family: A;\n src: url(https://fonts.example/a.woff2) }",
        ] {
            assert_eq!(lines(&IN_STYLES, blocked), [2], "{blocked}");
        }
    }

    #[test]
    fn what_the_policy_allows_gets_no_warning() {
        let template = "<script src=\"{{ site.path }}a.js\"></script>
            <script src=\"https://alice.example/a.js\"></script>
            <script type=\"application/ld+json\">{}</script>
            <link rel=\"me\" href=\"https://social.example/alice\">
            <img src=\"https://pictures.example/a.png\"> {# <script>count()</script> #}";
        assert_eq!(lines(&IN_TEMPLATES, template), [0; 0]);
        let style =
            "@font-face { src: url(/a.woff2) } p { background: url(https://a.example/a.png) }
            /* @import url(https://fonts.example/css); */";
        assert_eq!(lines(&IN_STYLES, style), [0; 0]);
    }
}
