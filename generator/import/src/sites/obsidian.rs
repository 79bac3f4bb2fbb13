//! An Obsidian vault, or any folder of Markdown notes. Nothing in it was public.

use serde_json::Value;

use crate::export::{Context, Export, Source};
use crate::files::path;

use crate::notes::Reason;
use crate::sites::assembly::assemble;
use crate::sites::document::is_markdown;
use crate::sites::page::Page;
use crate::sites::site::Site;
use crate::sites::values::{self, text, texts};

/// Reads a folder that has Obsidian's settings.
pub(crate) fn read_vault(context: Context<'_>) -> Option<Export> {
    let has_settings =
        |root: &&str| context.tree.below(&format!("{root}/.obsidian")).next().is_some();
    Some(read(context, context.tree.roots().into_iter().find(has_settings)?))
}

/// Reads a folder that has notes, and not just a note among many photos.
pub(crate) fn read_loose_notes(context: Context<'_>) -> Option<Export> {
    let is_note =
        |file: &&str| is_markdown(file) && !path::stem(file).eq_ignore_ascii_case("readme");
    let notes = context.tree.paths().filter(is_note).count();
    let pictures = context.tree.paths().filter(|file| path::is_picture(file)).count();
    let first = context.tree.paths().find(is_note).filter(|_| 20 * notes >= pictures)?;
    Some(read(context, first.split('/').next()?))
}

fn read(context: Context<'_>, root: &str) -> Export {
    let settings = |name| {
        values::configuration(context.tree, &format!("{root}/.obsidian/{name}.json"))
            .unwrap_or_default()
    };
    let [app, templates] = ["app", "templates"].map(settings);
    let excluded: Vec<_> =
        texts(&app["userignorefilters"]).chain(text(&templates["folder"])).collect();
    let is_excluded = |name: &str| {
        excluded
            .iter()
            .any(|start| name == *start || path::below(name, start.trim_matches('/')).is_some())
    };

    let mut site = Site::new(Source::Obsidian, context, root, Value::Null);
    for mut page in notes(&mut site, root, is_excluded) {
        page.make_private();
        site.add(page);
    }
    assemble(site)
}

/// The notes below `folder`. All other files there become the site's assets.
pub(super) fn notes(
    site: &mut Site<'_>,
    folder: &str,
    is_ignored: impl Fn(&str) -> bool,
) -> Vec<Page> {
    let mut pages = Vec::new();
    for (file, name) in site.tree.below(folder) {
        if path::is_hidden(name) {
            if name.starts_with(".trash/") {
                site.notes.count(Reason::Trash, 1);
            }
        } else if is_ignored(name) {
            site.ignore(file, "the settings exclude it");
        } else if !is_markdown(name) {
            site.assets.insert(name.into(), file.into());
        } else if let Some(document) = site.document(file) {
            pages.push(Page::new(document, name, &site.zone));
        }
    }
    pages
}

#[cfg(test)]
mod tests {
    use crate::notes::Reason;
    use crate::testing::{self, outline};

    #[test]
    fn notes_link_by_name_and_one_without_a_date_is_a_page() {
        let export = testing::read(&[
            (".obsidian/templates.json", r#"{"folder": "Templates"}"#),
            (".trash/Old.md", "Old"),
            ("Templates/Day.md", "{{date}}"),
            (
                "Days/2024-06-22.md",
                "[[Soup#The Pot|soup]] [[Nowhere]] `[[Soup]]` ![[my pot.png|300]] ![](../../outside.png)",
            ),
            ("Soup.md", "Hot"),
            ("files/my pot.png", ""),
            ("files/unused.png", ""),
        ]);
        assert_eq!(
            outline(&export),
            [
                "Restricted 2024-06-22: [soup](item#the-pot) Nowhere `[[Soup]]` ![\\|300](file:my pot.png) ![](missing:outside.png)",
                "Restricted Soup: Hot",
            ]
        );
        assert_eq!(export.items.iter().map(|item| item.is_page).collect::<Vec<_>>(), [false, true]);
        assert_eq!(export.notes.number(Reason::Unused), 1);
    }
}
