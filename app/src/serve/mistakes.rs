//! The page that a preview shows while the profile has mistakes.
//!
//! It uses nothing of the site, since the first build may be the one that failed.

use signpost_generator::{Error, SiteUrl};

const PAGE: &str = include_str!("../../../web/mistakes.html");

/// The page for the build with this name. It reloads itself after the next one.
pub(super) fn page(mistakes: &Error, url: &SiteUrl, build: &str) -> String {
    let section = |mistake: String| {
        let (message, place) = mistake.split_once('\n').unwrap_or((&mistake, ""));
        format!("<h2>{}</h2>\n<pre>{}</pre>\n", escape(message), escape(place))
    };
    let mistakes = mistakes.diagnostics().iter().map(ToString::to_string);
    // The mistakes go in last, so that nothing in them is taken for a slot.
    PAGE.replace("{build}", &escape(build))
        .replace("{path}", &escape(url.as_url().path()))
        .replace("{mistakes}", &mistakes.map(section).collect::<String>())
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    pulldown_cmark_escape::escape_html(&mut escaped, text).expect("a String takes any text");
    escaped
}

#[cfg(test)]
mod tests {
    use signpost_generator::Diagnostic;

    use super::*;

    #[test]
    fn line_of_a_mistake_stays_text() {
        let mistake = Diagnostic::new("<b> is wrong")
            .in_file("content/posts/a.md")
            .at_line(3, "<script>{build}</script>")
            .fix("Remove it.");
        let page = page(&mistake.into(), &"http://127.0.0.1/".parse().unwrap(), "1");
        let line = "&lt;script&gt;{build}&lt;/script&gt;";
        for expected in ["&lt;b&gt; is wrong", "content/posts/a.md:3", line, "Remove it."] {
            assert!(page.contains(expected), "no {expected} in {page}");
        }
    }
}
