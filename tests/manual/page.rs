//! Finds the commands, code, tables and links in a page's Markdown.

use crate::harness::{checkout, snapshot};

/// A page of the manual, or a part of one.
pub(super) struct Page {
    /// Its path in the repository, such as `docs/guide/friends.md`.
    pub(super) name: String,
    text: String,
}

impl Page {
    pub(super) fn named(name: &str) -> Self {
        Self { name: name.into(), text: std::fs::read_to_string(checkout().join(name)).unwrap() }
    }

    pub(super) fn all() -> Vec<Self> {
        let files = snapshot(&checkout().join("docs")).into_keys();
        let pages = files.filter(|name| name.rsplit('.').next() == Some("md"));
        let names = pages.map(|name| format!("docs/{name}")).chain(["README.md".into()]);
        names.map(|name| Self::named(&name)).collect()
    }

    /// The part before the second-level `heading`, and the part from there on.
    pub(super) fn split_at(&self, heading: &str) -> [Self; 2] {
        let start = self.text.find(&format!("\n## {heading}\n")).expect(heading);
        [&self.text[..start], &self.text[start..]]
            .map(|text| Self { name: self.name.clone(), text: text.into() })
    }

    /// Each second-level heading, with the part below it.
    pub(super) fn sections(&self) -> impl Iterator<Item = (&str, Self)> {
        self.text.split("\n## ").skip(1).map(|section| {
            let (heading, text) = section.split_once('\n').unwrap();
            (heading, Self { name: self.name.clone(), text: text.trim_start().into() })
        })
    }

    /// The commands of each `sh` block, and those after a `$` in any other block.
    pub(super) fn blocks(&self) -> Vec<Vec<String>> {
        let blocks = self.text.split("```").skip(1).step_by(2);
        blocks.map(commands_in).filter(|commands| !commands.is_empty()).collect()
    }

    /// The code in its sentences and tables.
    pub(super) fn spans(&self) -> Vec<String> {
        self.prose().flat_map(spans_in).map(|span| span.replace('\n', " ")).collect()
    }

    /// The first column of each table in which that column is headed `title`.
    pub(super) fn first_column(&self, title: &str) -> Vec<&str> {
        let head = format!("| {title} |");
        let tables = self.text.split("\n\n").filter(|paragraph| paragraph.starts_with(&head));
        let rows = tables.flat_map(|table| table.lines().skip(2));
        rows.map(|row| row.trim_start_matches("| ").split(" | ").next().unwrap()).collect()
    }

    /// Where its links and images lead, as they are written.
    pub(super) fn links(&self) -> Vec<&str> {
        let outside_code = self.prose().flat_map(|prose| prose.split('`').step_by(2));
        let targets = outside_code.flat_map(|text| text.split("](").skip(1));
        targets.map(|target| target.split(')').next().unwrap()).collect()
    }

    /// Whether GitHub gives one of its headings this anchor.
    pub(super) fn has_anchor(&self, anchor: &str) -> bool {
        let headings = self.prose().flat_map(str::lines).filter(|line| line.starts_with('#'));
        headings.map(anchor_of).any(|own| own == anchor)
    }

    /// The text between its blocks of code.
    fn prose(&self) -> impl Iterator<Item = &str> {
        self.text.split("```").step_by(2)
    }
}

/// What `text` has between backticks.
pub(super) fn spans_in(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

fn commands_in(block: &str) -> Vec<String> {
    let block = block.replace("\\\n", " ");
    let (language, lines) = block.split_once('\n').unwrap();
    let prompt = if language == "sh" { "" } else { "$ " };
    let lines = lines.lines().filter_map(|line| line.trim().strip_prefix(prompt));
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect()
}

fn anchor_of(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|letter| letter.is_alphanumeric() || "-_".contains(*letter)).collect()
}

#[test]
fn links_and_headings_inside_code_do_not_count() {
    let text =
        "# What `deploy` can't do\n\n[`a`](a.md) `[b](b.md)`\n\n```\n# Code\n[c](c.md)\n```\n";
    let page = Page { name: String::new(), text: text.into() };
    assert_eq!(page.links(), ["a.md"]);
    assert!(page.has_anchor("what-deploy-cant-do"));
    assert!(!page.has_anchor("code"));
}
