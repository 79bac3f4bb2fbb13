//! The README and the pages in `docs/`, held against the binary.
//!
//! `spelling` checks every command line on every page by itself. A page with an `sh` block also
//! needs a row in `pages`, which runs it.

mod pages;
mod spelling;
mod terminal;

use crate::harness::{checkout, snapshot};

struct Page {
    /// Such as `docs/guide/friends.md`.
    name: String,
    text: String,
}

impl Page {
    fn named(name: &str) -> Self {
        Self { name: name.into(), text: std::fs::read_to_string(checkout().join(name)).unwrap() }
    }

    fn all() -> Vec<Self> {
        let docs = snapshot(&checkout().join("docs")).into_keys();
        let docs = docs.filter(|name| name.rsplit('.').next() == Some("md"));
        let names = docs.map(|name| format!("docs/{name}")).chain(["README.md".into()]);
        names.map(|name| Self::named(&name)).collect()
    }

    /// The commands of each `sh` block, and those after a `$` in any other.
    fn blocks(&self) -> Vec<Vec<String>> {
        let commands = |block: &str| -> Vec<_> {
            let block = block.replace("\\\n", " ");
            let (language, lines) = block.split_once('\n').unwrap();
            let prompt = if language == "sh" { "" } else { "$ " };
            let lines = lines.lines().filter_map(|line| line.trim().strip_prefix(prompt));
            lines
                .filter(|line| !line.is_empty() && !line.starts_with('#'))
                .map(String::from)
                .collect()
        };
        let blocks = self.text.split("```").skip(1).step_by(2);
        blocks.map(commands).filter(|commands| !commands.is_empty()).collect()
    }

    /// The code in its sentences and tables.
    fn spans(&self) -> Vec<String> {
        let prose = self.text.split("```").step_by(2);
        let spans = prose.flat_map(|prose| prose.split('`').skip(1).step_by(2));
        spans.map(|span| span.replace('\n', " ")).collect()
    }
}
