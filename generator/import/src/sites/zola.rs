//! A Zola site.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use vault::diagnostic::Diagnostic;
use vault::text::date::strip_from_name;

use crate::export::{Context, Export, Source};
use crate::files::path;

use crate::sites::assembly::assemble;
use crate::sites::page::{Page, is_private};
use crate::sites::patterns::{Patterns, Star};
use crate::sites::site::{Site, folder_or_file, rooted};
use crate::sites::untracked::Untracked;
use crate::sites::values::{self, flag, is_set, text, texts, unusable};

pub(crate) fn read(context: Context<'_>) -> Option<Result<Export, Diagnostic>> {
    let tree = context.tree;
    // Hugo's configuration may have the same name, and calls this key `baseURL`.
    let is_zolas = |file: &String| {
        tree.text(file)
            .is_ok_and(|text| text.lines().any(|line| line.trim_start().starts_with("base_url")))
    };
    let (root, file) = tree.roots().into_iter().find_map(|root| {
        Some((
            root,
            ["zola.toml", "config.toml"]
                .map(|name| path::join(root, name))
                .into_iter()
                .find(is_zolas)?,
        ))
    })?;
    Some(site(context, root, &file).map(assemble))
}

fn site<'a>(context: Context<'a>, root: &'a str, file: &str) -> Result<Site<'a>, Diagnostic> {
    let configuration = values::configuration(context.tree, file)?;
    let patterns = |key| {
        Patterns::new(texts(&configuration[key]), Star::AcrossFolders)
            .map_err(|fault| unusable(file, &fault))
    };
    let ignored_content = patterns("ignored_content")?;
    let ignored_static = patterns("ignored_static")?;
    // Zola matches its patterns against whole paths.
    let covers =
        |patterns: &Patterns, file: &str, name: &str| patterns.cover(file) || patterns.cover(name);
    let mut site = Site::new(Source::Zola, context, root, configuration.clone());
    site.set_address(text(&configuration["base_url"]).unwrap_or_default());

    let [static_folder, content_folder] = ["static", "content"].map(|name| path::join(root, name));
    for (file, name) in context.tree.below(&static_folder) {
        if covers(&ignored_static, file, name) {
            site.ignore(file, "`ignored_static` has it");
        } else if site.untracked.has_within(&static_folder, file) {
            site.ignore(file, Untracked::WHY);
        } else {
            site.static_files.insert(name.into(), file.into());
        }
    }
    let mut pages = Vec::new();
    let mut others = Vec::new();
    for (file, name) in context.tree.below(&content_folder) {
        if path::is_hidden(name) || covers(&ignored_content, file, name) {
            site.ignore(file, "it is hidden, or `ignored_content` has it");
        } else if site.untracked.has_within(&content_folder, file) {
            site.ignore(file, Untracked::WHY);
        } else if vault::names::extension(name) != "md" {
            others.push((file, name));
        } else if let Some(document) = site.document(file) {
            pages.push(Page::new(document, name, &site.zone));
        } else if is_section(name) {
            return Err(unusable(file, "its front matter is broken, and may hide its section"));
        }
    }
    add_content(&mut site, pages, &others);
    site.make_pages_of_top_level();
    Ok(site)
}

/// `others` are the files that are not Markdown, each with its path below `content`.
fn add_content(site: &mut Site<'_>, mut pages: Vec<Page>, others: &[(&str, &str)]) {
    let sections_with = |has: fn(&Page) -> bool| -> HashSet<String> {
        let sections = pages.iter().filter(|page| is_section(&page.name) && has(page));
        sections.map(|page| path::parent(&page.name).into()).collect()
    };
    let drafts = sections_with(|page| page.reach.is_draft());
    let private = sections_with(|page| is_private(page.front()));
    let is_in = |folders: &HashSet<String>, name: &str| {
        path::ancestors(name).any(|folder| folders.contains(folder))
    };
    let folders_of = |is_wanted: fn(&str) -> bool| -> HashSet<String> {
        pages
            .iter()
            .filter(|page| is_wanted(&page.name))
            .map(|page| path::parent(&page.name).into())
            .collect()
    };
    let sections = folders_of(is_section);
    let bundles = folders_of(|name| path::name(name).starts_with("index."));

    let mut files_of_bundles = HashMap::<_, Vec<String>>::new();
    for (file, name) in others {
        if let Some(folder) = path::ancestors(name).find(|folder| bundles.contains(*folder)) {
            files_of_bundles.entry(folder).or_default().push(String::from(*file));
        } else if sections.contains(path::parent(name))
            && !is_in(&drafts, name)
            && !is_in(&private, name)
        {
            site.static_files.insert(String::from(*name), String::from(*file));
        } else {
            site.ignore(file, "it belongs to no page or section that was published");
        }
    }
    pages.retain(|page| !is_section(&page.name) || site.keeps_section(&page.document));
    for mut page in pages {
        if is_in(&private, &page.name) {
            page.make_private();
        }
        if is_in(&drafts, &page.name)
            || flag(&page.front()["render"]) == Some(false)
            || is_set(&page.front()["redirect_to"])
        {
            page.make_draft();
        }
        if path::name(&page.name).starts_with("index.") {
            page.bundled =
                files_of_bundles.get(path::parent(&page.name)).cloned().unwrap_or_default();
        }
        page.is_timeless |= is_section(&page.name);
        give_addresses(&mut page, &site.configuration);
        site.add(page);
    }
}

fn is_section(name: &str) -> bool {
    path::name(name).starts_with("_index.")
}

fn give_addresses(page: &mut Page, configuration: &Value) {
    let default = text(&configuration["default_language"]).unwrap_or("en");
    let is_language = |code: &str| {
        code == default || configuration["languages"].get(code.to_lowercase()).is_some()
    };
    let stem = path::stem(&page.name);
    let (stem, language) =
        stem.split_once('.').filter(|(_, code)| is_language(code)).unwrap_or((stem, default));
    let folder = path::parent(&page.name);
    let (folder, name) =
        if stem == "index" { (path::parent(folder), path::name(folder)) } else { (folder, stem) };
    let keeps_dates = flag(&configuration["slugify"]["paths_keep_dates"]) == Some(true);
    let slug =
        text(&page.front()["slug"]).unwrap_or(if keeps_dates { name } else { without_date(name) });
    let slug = if stem == "_index" {
        String::new()
    } else {
        slugify(slug, text(&configuration["slugify"]["paths"]))
    };
    let prefix = if language == default { "" } else { language };
    let address = match text(&page.front()["path"]) {
        Some(stated) => rooted(&format!("{stated}/")),
        None => rooted(&format!("{prefix}/{folder}/{slug}/")),
    };
    page.language = (language != "en" || language != default).then(|| language.into());
    page.aliases = texts(&page.front()["aliases"]).map(folder_or_file).collect();
    page.address = address;
}

/// A name may start with a day, or with a whole time such as `2024-06-22T10:00:00Z`.
fn without_date(name: &str) -> &str {
    let has_time = name.get(10..11) == Some("T") && name.get(13..14) == Some(":");
    let after_time =
        name.get(19..).filter(|_| has_time).and_then(|rest| rest.get(1..)?.split_once(['-', '_']));
    after_time.map_or_else(|| strip_from_name(name), |(_, slug)| slug)
}

fn slugify(name: &str, strategy: Option<&str>) -> String {
    match strategy {
        Some("off") => name.into(),
        Some("safe") => name
            .trim_end_matches([' ', '.'])
            .replace(['<', '>', ':', '"', '/', '\\', '|', '?', '*'], ""),
        _ => {
            let ascii = deunicode::deunicode(name).to_lowercase();
            let words = ascii
                .split(|letter: char| !letter.is_ascii_alphanumeric())
                .filter(|word| !word.is_empty());
            words.collect::<Vec<_>>().join("-")
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{self, aliases, outline};

    #[test]
    fn addresses_follow_the_configuration_and_a_draft_section_hides_its_pages() {
        let export = testing::read(&[
            (
                "config.toml",
                "base_url = 'https://a.example'\nignored_content = ['*/notes/*']\n[languages.fr]",
            ),
            (
                "content/blog/2024-06-22-Crème brûlée/index.fr.md",
                "+++\n+++\n![](a.png) [b](@/blog/b.md)",
            ),
            ("content/blog/2024-06-22-Crème brûlée/a.png", ""),
            (
                "content/blog/b.md",
                "+++\ndate = 2024-01-01\npath = 'old/b'\naliases = ['b.html']\n+++\n{{ youtube(id=\"x\") }}",
            ),
            ("content/notes/c.md", "+++\n+++\nIgnored"),
            ("content/wip/_index.md", "+++\ndraft = true\n+++\n"),
            ("content/wip/d.md", "+++\n+++\nHidden"),
            ("content/wip/e.png", ""),
        ]);
        assert_eq!(
            outline(&export),
            [
                "Public ![](file:a.png) [b](item)",
                "Public <https://www.youtube.com/watch?v=x>",
                "Draft Hidden"
            ]
        );
        assert_eq!(aliases(&export), ["/fr/blog/creme-brulee/", "/old/b/ /b.html", "/wip/d/"]);
        assert!(export.static_files.is_empty());
    }
}
