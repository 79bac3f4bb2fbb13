//! Lists the commands by the job that they do. clap has headings for options, but not for commands.

use clap::Command;

/// Each heading with its commands, in the order in which a newcomer needs them.
const GROUPS: [(&str, &[&str]); 6] = [
    ("Write", &["init", "post", "list", "edit", "delete", "import", "seal", "unseal"]),
    ("Readers", &["group", "reader", "device"]),
    ("Publish", &["build", "serve", "go-live", "deploy", "pull", "verify", "bucket"]),
    (
        "Friends",
        &[
            "connect", "inbox", "accept", "decline", "follow", "unfollow", "feed", "comment",
            "react", "certify",
        ],
    ),
    (
        "Messages",
        &["dm", "chat", "mailbox", "card", "ping", "supplement", "pong", "cancel", "trust-ping"],
    ),
    ("Upkeep", &["doctor", "key", "export", "move", "scaffold", "worker", "completions", "man"]),
];

pub(super) fn add_to(root: Command) -> Command {
    let style = *root.get_styles().get_header();
    let heading = |text: &str| format!("{style}{text}:{style:#}\n");
    let mut entries = entries(&root).into_iter();
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n\n");
    for (name, commands) in GROUPS {
        template += &heading(name);
        template.extend(entries.by_ref().take(commands.len()));
        template.push('\n');
    }
    template += &heading("Options");
    template += "{options}\n\n`signpost help COMMAND` shows a command's options, and examples.";
    root.help_template(template)
}

/// The lines for each command, in the order of [`GROUPS`]. clap lays out all of them as one list,
/// so that they line up and wrap to the terminal's width.
fn entries(root: &Command) -> Vec<String> {
    let listed = GROUPS.iter().flat_map(|(_, commands)| *commands).map(|name| {
        let about = root.find_subcommand(name).and_then(Command::get_about);
        Command::new(name).about(about.cloned().unwrap_or_default())
    });
    // clap trims the start of a page, so the list needs a line before it.
    let mut page = Command::new("list")
        .disable_help_subcommand(true)
        .subcommands(listed)
        .help_template("{name}\n{subcommands}");
    let mut entries = Vec::<String>::new();
    for line in page.render_help().ansi().to_string().lines().skip(1) {
        // What is indented further than a name is the rest of a description.
        match entries.last_mut() {
            Some(entry) if line.starts_with("   ") || line.is_empty() => entry.extend([line, "\n"]),
            _ => entries.push(format!("{line}\n")),
        }
    }
    entries
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::{GROUPS, add_to};
    use crate::arguments::Arguments;

    #[test]
    fn every_command_is_in_exactly_one_group() {
        let root = Arguments::command();
        let shown = root.get_subcommands().filter(|command| !command.is_hide_set());
        let mut commands: Vec<_> = shown.map(clap::Command::get_name).collect();
        let mut grouped: Vec<_> = GROUPS.iter().flat_map(|(_, names)| *names).copied().collect();
        commands.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, commands);
    }

    #[test]
    fn help_lists_each_command_under_its_heading() {
        let help = add_to(Arguments::command()).render_help().to_string();
        for (heading, commands) in GROUPS {
            let lines = help.lines().skip_while(|line| *line != format!("{heading}:")).skip(1);
            let listed: Vec<_> = lines
                .map_while(|line| line.strip_prefix("  "))
                .filter_map(|entry| entry.split(' ').next().filter(|name| !name.is_empty()))
                .collect();
            assert_eq!(listed, commands, "in:\n{help}");
        }
    }
}
