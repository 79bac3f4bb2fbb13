//! The commands and their options, as `--help` tells them to a user.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use super::Profile;

pub(crate) static COMMANDS: LazyLock<Help> = LazyLock::new(|| Help::of(&Profile::blank(), &[]));

pub(crate) struct Help {
    pub(crate) commands: BTreeMap<String, Self>,
    pub(crate) options: BTreeSet<String>,
}

impl Help {
    fn of(machine: &Profile, path: &[&str]) -> Self {
        let text = machine.run(&[path, &["--help"]].concat()).ok().stdout;
        // What is indented further is the rest of a description.
        let entries = |heading: &'static str, indent: usize| {
            let lines = text.lines().skip_while(move |line| *line != heading).skip(1);
            lines.take_while(|line| line.is_empty() || line.starts_with(' ')).filter_map(
                move |line| {
                    let entry = line.trim_start();
                    entry
                        .split("  ")
                        .next()
                        .filter(|_| (1..=indent).contains(&(line.len() - entry.len())))
                },
            )
        };
        let commands = entries("Commands:", 2).filter(|name| *name != "help");
        let options = entries("Options:", 6).flat_map(|entry| entry.split([' ', ',']));
        Self {
            commands: commands
                .map(|name| (name.into(), Self::of(machine, &[path, &[name]].concat())))
                .collect(),
            options: options.filter(|word| word.starts_with('-')).map(String::from).collect(),
        }
    }

    /// Every command that can be run, such as `build` and `reader add`.
    pub(crate) fn names(&self) -> Vec<String> {
        let with_its_own = |(name, help): (&String, &Self)| match help.names() {
            below if below.is_empty() => vec![name.clone()],
            below => below.iter().map(|subcommand| format!("{name} {subcommand}")).collect(),
        };
        self.commands.iter().flat_map(with_its_own).collect()
    }

    pub(crate) fn has_anywhere(&self, option: &str) -> bool {
        self.options.contains(option)
            || self.commands.values().any(|help| help.has_anywhere(option))
    }
}
