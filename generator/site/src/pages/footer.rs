//! The owner's own words at the foot of every page.

use pulldown_cmark::{Event, LinkType, Parser, Tag, TagEnd, html};
use vault::diagnostic::{Diagnostic, Report};
use vault::names::PROFILE;
use vault::settings::site_url::SiteUrl;

/// `markdown` as HTML that has nothing but paragraphs, emphasis, code and links.
pub(super) fn render(markdown: &str, url: &SiteUrl, report: &mut Report) -> String {
    let mut is_in_link = false;
    let keep = |event| match event {
        Event::Start(Tag::Link { link_type, dest_url, title, id }) => {
            let scheme = if link_type == LinkType::Email { "mailto:" } else { "" };
            let address = url.resolve(&format!("{scheme}{dest_url}"))?;
            // Any other kind of address could run a script.
            is_in_link = matches!(address.scheme(), "http" | "https" | "mailto" | "tel");
            let dest_url = String::from(address).into();
            let link = Tag::Link { link_type: LinkType::Inline, dest_url, title, id };
            is_in_link.then_some(Event::Start(link))
        }
        Event::End(TagEnd::Link) => std::mem::take(&mut is_in_link).then_some(event),
        Event::Start(Tag::Paragraph | Tag::Emphasis | Tag::Strong)
        | Event::End(TagEnd::Paragraph | TagEnd::Emphasis | TagEnd::Strong)
        | Event::Text(_)
        | Event::Code(_) => Some(event),
        Event::SoftBreak | Event::HardBreak | Event::End(TagEnd::Item) => Some(Event::HardBreak),
        Event::Html(_) | Event::InlineHtml(_) | Event::Start(Tag::Image { .. }) => {
            let warning = Diagnostic::new("HTML and pictures are left out of the `footer`");
            let fix = "Write it in Markdown, like \"© Ann · [Imprint](/imprint/)\".";
            report.warn(warning.in_file(format!("content/{PROFILE}")).fix(fix));
            None
        }
        _ => None,
    };
    let mut footer = String::new();
    html::push_html(&mut footer, Parser::new(markdown).filter_map(keep));
    footer
}

#[cfg(test)]
mod tests {
    use super::*;

    fn footer(markdown: &str) -> String {
        render(markdown, &"https://a.example/me/".parse().unwrap(), &mut Report::default())
    }

    #[test]
    fn link_leads_into_the_site_or_to_the_web() {
        assert_eq!(
            footer("© *Ann* & [about](/about/), <ann@a.example>"),
            "<p>© <em>Ann</em> &amp; <a href=\"https://a.example/me/about/\">about</a>, \
             <a href=\"mailto:ann@a.example\">ann@a.example</a></p>\n"
        );
    }

    #[test]
    fn nothing_runs_or_loads() {
        let markdown = "[a](javascript:b) <img src=c onerror=d>![e](https://f.example)<!-- g -->";
        assert_eq!(footer(markdown), "<p>a e</p>\n");
    }
}
