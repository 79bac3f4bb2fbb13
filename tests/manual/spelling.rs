//! Checks that the commands and options which the manual names are those of `--help`.

use std::collections::BTreeSet;

use super::page::{Page, spans_in};
use crate::harness::{COMMANDS, Help, Profile, checkout, files_with, snapshot};

const REFERENCE: &str = "docs/reference/commands.md";

/// The first word of `line` that `--help` does not have. `line` is what follows `signpost`.
fn unknown_word(line: &str) -> Option<&str> {
    let ends = [" | ", " > ", " && ", "#"];
    let line = ends.iter().fold(line, |rest, end| rest.split(end).next().unwrap());
    // Every second part is quoted text.
    let words = line.split('"').step_by(2).flat_map(|part| part.split([' ', '[', ']', '|', '=']));
    let mut words = words.map(|word| word.trim_end_matches(['.', '\\', ',']));
    let mut help: &Help = &COMMANDS;
    while let Some(word) = words.next() {
        if word.starts_with('-') && word != "-" {
            if !help.options.contains(word) {
                return Some(word);
            } else if word == "-C" {
                words.next();
            }
        } else if !help.commands.is_empty() && word.starts_with(char::is_lowercase) {
            let Some(command) = help.commands.get(word) else { return Some(word) };
            help = command;
        }
    }
    None
}

/// What follows each `signpost` in `code`, or all of it if it starts with a command's name.
fn command_lines(code: &str) -> Vec<&str> {
    let starts = code.match_indices("signpost ").map(|(index, _)| index);
    let starts = starts.filter(|index| *index == 0 || code[..*index].ends_with([' ', '(']));
    let is_bare = code.split(' ').next().is_some_and(|word| COMMANDS.commands.contains_key(word));
    starts.map(|index| &code[index + "signpost ".len()..]).chain(is_bare.then_some(code)).collect()
}

/// The command lines in a page's tables of commands.
fn listed_commands(page: &Page) -> Vec<&str> {
    page.first_column("Command").into_iter().flat_map(spans_in).collect()
}

fn first_word(line: &str) -> Option<&str> {
    line.split_whitespace().next()
}

#[test]
fn manual_names_only_commands_and_options_that_exist() {
    let styles = snapshot(&checkout().join("web/styles"));
    let mut unknown = Vec::new();
    let mut count = 0;
    for page in Page::all() {
        for code in page.blocks().concat().into_iter().chain(page.spans()) {
            let lines = command_lines(&code);
            count += lines.len();
            let mut words: Vec<_> = lines.into_iter().filter_map(unknown_word).collect();
            // An option by itself may be any command's, or a property of the theme.
            let first = code.split(' ').next().unwrap();
            if first.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_lowercase))
                && !COMMANDS.has_anywhere(first)
                && files_with(&styles, &format!("{first}:")).is_empty()
            {
                words.push(first);
            }
            unknown.extend(words.iter().map(|word| format!("{}: {word} in `{code}`", page.name)));
        }
    }
    assert_eq!(unknown, [""; 0]);
    assert!(count > 200, "only {count} command lines were found");
}

#[test]
fn table_of_commands_has_none_that_is_gone() {
    let reference = Page::named(REFERENCE);
    let lines = listed_commands(&reference);
    assert!(lines.len() > 30, "{lines:?}");
    assert_eq!(lines.into_iter().filter_map(unknown_word).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn table_of_commands_lacks_none() {
    let reference = Page::named(REFERENCE);
    let lines = listed_commands(&reference);
    let is_listed = |name: &String| {
        lines.iter().any(|line| line == name || line.starts_with(&format!("{name} ")))
    };
    let unlisted: BTreeSet<_> =
        COMMANDS.names().into_iter().filter(|name| !is_listed(name)).collect();
    assert_eq!(unlisted, BTreeSet::new());
}

#[test]
fn table_of_commands_is_in_the_groups_and_the_order_of_the_help() {
    let help = Profile::blank().run(&["--help"]).ok().stdout;
    let mut groups = Vec::new();
    for (heading, section) in Page::named(REFERENCE).sections() {
        let lines = listed_commands(&section);
        let mut in_the_manual: Vec<_> = lines.into_iter().filter_map(first_word).collect();
        in_the_manual.dedup();
        if in_the_manual.is_empty() {
            continue;
        }
        let (_, below) = help.split_once(&format!("\n{heading}:\n")).expect(heading);
        let entries = below.lines().take_while(|line| !line.is_empty());
        // A line that is indented further is the rest of a description.
        let entries = entries.filter(|line| !line.starts_with("   "));
        assert_eq!(in_the_manual, entries.filter_map(first_word).collect::<Vec<_>>());
        groups.push(heading.to_owned());
    }
    assert_eq!(groups, ["Write", "Readers", "Publish", "Friends", "Messages", "Upkeep"]);
}

#[test]
fn misspelt_command_or_option_is_noticed() {
    for (code, word) in [
        ("signpost biuld", "biuld"),
        ("signpost -C there reader ad Gran", "ad"),
        ("post [TEXT] [--too GROUP]...", "--too"),
        ("signpost build --as Gran", "--as"),
        ("signpost inbox # or: signpost refuse 964cc268", "refuse"),
    ] {
        assert_eq!(command_lines(code).into_iter().find_map(unknown_word), Some(word));
    }
}
