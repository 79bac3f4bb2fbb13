//! Fills in what Jekyll and Hugo write for the parts of a post's address, such as `:year`.

use std::path::Path;

use content::front_matter::FrontMatter;
use content::post::{Post, slugify};
use content::sections::own_folder;
use regex::Captures;
use vault::settings::address_pattern::{BLANK, Blank};
use vault::text::date;

/// The addresses that `pattern` gives for `post`. There may be two, since Jekyll takes `:title` from
/// the file's name, and Hugo from the title. A blank that cannot be filled stays as it is.
pub(super) fn fill(pattern: &str, post: &Post) -> Vec<String> {
    let jekylls = date::strip_from_name(file_name(post)).replace(' ', "-");
    let hugos = post.title.as_deref().filter(|_| pattern.contains(":title")).map(slugify);
    let with_title = |title: String| {
        let filled = BLANK.replace_all(pattern, |found: &Captures<'_>| {
            let value = Blank::named(&found[1]).and_then(|blank| value(blank, post, &title));
            match value {
                // A post without categories has no folder for them.
                Some(value) if value.is_empty() => value,
                Some(value) => value + &found[2],
                None => found[0].into(),
            }
        });
        filled.into_owned()
    };
    let mut addresses: Vec<_> = [jekylls].into_iter().chain(hugos).map(with_title).collect();
    addresses.dedup();
    addresses
}

fn value(blank: Blank, post: &Post, title: &str) -> Option<String> {
    Some(match blank {
        Blank::Date(form) => post.date?.day.strftime(form).to_string().to_lowercase(),
        Blank::Slug => post.slug.clone(),
        Blank::Title => title.into(),
        Blank::FileName => file_name(post).into(),
        Blank::Categories => categories(post)?,
        Blank::Fixed(text) => text.into(),
    })
}

/// Without its ending. For an `index.md`, it is the name of the folder.
fn file_name(post: &Post) -> &str {
    let source = &post.source.origin.path;
    let name = match own_folder(source) {
        Some(folder) => Path::new(folder).file_name(),
        None => Path::new(source).file_stem(),
    };
    name.and_then(|name| name.to_str()).unwrap_or_default()
}

/// A folder for each category, as Jekyll makes them.
fn categories(post: &Post) -> Option<String> {
    let front = FrontMatter::parse(&post.source).ok()?;
    let items = |key| front.get(key).map(|entry| entry.node.items()).unwrap_or_default();
    let mut names: Vec<_> = items("category").iter().filter_map(|node| node.as_text()).collect();
    match front.get("categories").and_then(|entry| entry.node.as_text()) {
        Some(text) => names.extend(text.split_whitespace()),
        None => names.extend(items("categories").iter().filter_map(|node| node.as_text())),
    }
    Some(names.join("/").to_lowercase())
}

#[cfg(test)]
mod tests {
    use vault::diagnostic::Report;
    use vault::settings::site::Settings;
    use vault::text::source::Source;

    use super::*;

    fn filled(pattern: &str, keys: &str) -> Vec<String> {
        let source = Source::sample("posts/2019-03-04-My_Post.md", &format!("---\n{keys}\n---\nA"));
        fill(pattern, &Post::parse(source, &Settings::default(), &mut Report::default()).unwrap())
    }

    #[test]
    fn jekylls_own_rule_keeps_the_files_name_with_or_without_categories() {
        let rule = "/:categories/:year/:month/:day/:title:output_ext";
        assert_eq!(filled(rule, ""), ["/2019/03/04/My_Post.html"]);
        assert_eq!(filled(rule, "categories: Food news"), ["/food/news/2019/03/04/My_Post.html"]);
    }

    #[test]
    fn title_is_also_taken_as_hugo_takes_it() {
        assert_eq!(filled("/:title/", "title: A Picnic"), ["/My_Post/", "/a-picnic/"]);
    }

    #[test]
    fn blank_is_a_whole_word() {
        assert_eq!(filled("/:monthname/:slugorfilename/:days", ""), ["/march/my-post/:days"]);
    }
}
