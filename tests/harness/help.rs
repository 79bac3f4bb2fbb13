//! The commands and their options, as `--help` tells them to a user.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use super::Profile;

pub(crate) static COMMANDS: LazyLock<Help> = LazyLock::new(|| Help::of(&Profile::blank(), &[]));

/// The headings above commands: those of the groups, and the one above a command's subcommands.
const COMMAND_HEADINGS: [&str; 7] =
    ["Write:", "Readers:", "Publish:", "Friends:", "Messages:", "Upkeep:", "Commands:"];

pub(crate) struct Help {
    pub(crate) commands: BTreeMap<String, Self>,
    pub(crate) options: BTreeSet<String>,
}

impl Help {
    fn of(machine: &Profile, path: &[&str]) -> Self {
        let text = machine.run(&[path, &["--help"]].concat()).ok().stdout;
        let commands = COMMAND_HEADINGS.iter().flat_map(|heading| entries(&text, heading, 2));
        let commands = commands.filter(|name| *name != "help");
        let options = entries(&text, "Options:", 6).flat_map(|entry| entry.split([' ', ',']));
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
            below => below.iter().map(|rest| format!("{name} {rest}")).collect(),
        };
        self.commands.iter().flat_map(with_its_own).collect()
    }

    pub(crate) fn has_anywhere(&self, option: &str) -> bool {
        self.options.contains(option)
            || self.commands.values().any(|help| help.has_anywhere(option))
    }
}

/// The first column of the list under `heading`. A line that is indented by more than `indent` is
/// the rest of a description.
fn entries<'a>(text: &'a str, heading: &'a str, indent: usize) -> impl Iterator<Item = &'a str> {
    let lines = text.lines().skip_while(move |line| *line != heading).skip(1);
    lines.take_while(|line| line.is_empty() || line.starts_with(' ')).filter_map(move |line| {
        let entry = line.trim_start();
        entry.split("  ").next().filter(|_| (1..=indent).contains(&(line.len() - entry.len())))
    })
}
