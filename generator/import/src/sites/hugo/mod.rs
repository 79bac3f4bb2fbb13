//! A Hugo site.

mod configuration;
mod content;
mod permalink;

use std::collections::HashSet;

use regex::Regex;
use vault::diagnostic::Diagnostic;

use self::content::Mounted;
use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::sites::assembly::assemble;
use crate::sites::site::Site;
use crate::sites::untracked::Untracked;
use crate::sites::values::{text, texts, unusable};

pub(crate) fn read(context: Context<'_>) -> Option<Result<Export, Diagnostic>> {
    let tree = context.tree;
    let (root, files) = tree.roots().into_iter().find_map(|root| {
        let files = configuration::files(tree, root);
        // Many programs have a `config.yaml`, and a site's pages become public.
        let is_hugos = |file: &String| {
            let names_a_key = |text: String| {
                ["baseurl", "languagecode", "permalinks", "contentdir"]
                    .iter()
                    .any(|key| text.to_lowercase().contains(key))
            };
            path::stem(file) == "hugo"
                || file.contains("/config/_default/")
                || tree.text(file).is_ok_and(names_a_key)
        };
        let has = |folder| tree.below(&path::join(root, folder)).next().is_some();
        let has_layout = !files.is_empty()
            && has("content")
            && ["archetypes", "layouts", "themes"].into_iter().any(has);
        (has_layout || files.iter().any(is_hugos)).then_some((root, files))
    })?;
    Some(site(context, root, &files).map(assemble))
}

fn site<'a>(context: Context<'a>, root: &'a str, files: &[String]) -> Result<Site<'a>, Diagnostic> {
    let configuration = configuration::merge(context.tree, files)?;
    let address = String::from(text(&configuration["baseurl"]).unwrap_or_default());
    let mut site = Site::new(Source::Hugo, context, root, configuration);
    site.set_address(&address);
    let mut mounted =
        |component| mounted(&mut site, component).map_err(|fault| unusable(&files[0], &fault));
    let sources = mounted("content")?;
    let static_files = mounted("static")?;
    let assets = mounted("assets")?;
    site.static_files
        .extend(static_files.into_iter().map(|mounted| (mounted.name, mounted.file.into())));
    site.assets.extend(assets.into_iter().map(|mounted| (mounted.name, mounted.file.into())));
    content::add(&mut site, &sources, context.now)?;
    site.make_pages_of_top_level();
    Ok(site)
}

/// The files that Hugo sees in `component`.
fn mounted<'a>(site: &mut Site<'a>, component: &str) -> Result<Vec<Mounted<'a>>, String> {
    let ignored: Result<Vec<_>, _> =
        texts(&site.configuration["ignorefiles"]).map(Regex::new).collect();
    let ignored = ignored.map_err(|error| {
        format!("`ignoreFiles` has a pattern that Signpost cannot read: {error}")
    })?;
    let mut seen = HashSet::new();
    let mut found = Vec::new();
    for mount in configuration::mounts(&site.configuration, site.root, component)? {
        for (file, name) in site.tree.below(&mount.source).filter(|(file, _)| seen.insert(*file)) {
            let is_hidden =
                component == "content" && name.split('/').any(|part| part.starts_with(['.', '#']));
            let forms = [&format!("/{file}"), path::below(file, site.root).unwrap_or(file), name];
            if is_hidden
                || !mount.shows(name)
                || ignored.iter().any(|pattern| forms.iter().any(|form| pattern.is_match(form)))
            {
                site.ignore(file, "it is hidden, or the configuration excludes it");
            } else if site.untracked.has_within(&mount.source, file) {
                site.ignore(file, Untracked::WHY);
            } else {
                found.push(Mounted {
                    file,
                    name: path::join(&mount.target, name),
                    language: mount.language.clone(),
                });
            }
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use crate::testing::{self, aliases, outline};

    #[test]
    fn addresses_follow_a_configuration_in_several_files_and_languages() {
        let export = testing::read(&[
            (
                "config/_default/hugo.yaml",
                "baseURL: https://a.example/\nfrontmatter: {date: [':filename', ':default']}",
            ),
            ("config/_default/languages.toml", "[en]\n[de]"),
            ("config/_default/permalinks.toml", "posts = '/:year/:month/:slug/'"),
            ("content/My Notes/C & D.md", "{\"aliases\": [\"old\", \"/a.html\"]}"),
            ("content/posts/2024-06-22-soup/index.de.md", "---\ntitle: Suppe\n---\n"),
            ("content/posts/b.md", "+++\ntitle = \"What's new? A - Z\"\ndate = 2023-01-05\n+++\n"),
            ("content/posts/c.md", "---\nurl: /elsewhere\n---\n"),
        ]);
        assert_eq!(
            aliases(&export),
            [
                "/my-notes/c-d/ /my-notes/old/ /a.html",
                "/de/2024/06/soup/",
                "/2023/01/whats-new-a-z/",
                "/elsewhere/"
            ]
        );
    }

    #[test]
    fn what_hugo_did_not_publish_is_not_public() {
        let export = testing::read(&[
            (
                "hugo.toml",
                "ignoreFiles = ['content/notes/']\n[[cascade]]\ndraft = true\n[cascade.target]\npath = '/old/**'",
            ),
            ("content/a/index.md", "![](a.png) ![](../b/b.png)"),
            ("content/a/a.png", ""),
            ("content/a/part.md", "Part"),
            ("content/b/index.md", "---\nheadless: true\n---\nHeadless"),
            ("content/b/b.png", ""),
            ("content/c.md", "---\nexpiryDate: 2020-01-01\n---\nExpired"),
            ("content/d.md", "---\nbuild: {render: never}\n---\nUnrendered"),
            ("content/e.md", "---\nparams: {password: x}\n---\nPassword"),
            ("content/notes/f.md", "Ignored"),
            ("content/old/g.md", "Cascaded"),
            ("content/wip/_index.md", "---\ndraft: true\n---\n"),
            ("content/wip/h.md", "Section"),
            ("content/wip/h.png", ""),
        ]);
        let expected = [
            "Public ![](file:a.png) ![](missing:b.png)",
            "Draft Headless",
            "Draft Expired",
            "Draft Unrendered",
            "Restricted Password",
            "Draft Cascaded",
            "Draft Section",
        ];
        assert_eq!(outline(&export), expected);
        assert!(export.static_files.is_empty());
    }
}
