//! The examples that end each command's `--help`.

use std::fmt::Write;

use clap::Command;

/// Command lines, without the leading `signpost`. Each is shown in the help of the command that it
/// starts with, and a subcommand's also in that of its parent.
const EXAMPLES: &[&str] = &[
    r#"init my-profile --name "Alice Smith""#,
    r#"post "Hello, world""#,
    r#"post "First steps" --to family --photo steps.jpg"#,
    r#"post "A week by the sea" --to family --photo ../holiday"#,
    "list --search picnic",
    "edit picnic",
    "edit picnic --add-photo cake.jpg --remove-photo 2",
    r#"edit picnic --to family --title "By the lake""#,
    "edit private.toml",
    "delete picnic",
    "import ../old-blog --dry-run",
    "import ../takeout-001.zip ../takeout-002.zip --to family",
    "import ../mastodon.zip --to friends --keep-public",
    "seal",
    "unseal picnic",
    "group add cousins --in family",
    "group list",
    "group remove cousins",
    "reader add Gran --group family",
    "reader add Gran --group family --allow react --shown-as Oma",
    "reader add Sam --group family --allow post,comment,react",
    "reader allow Gran comment,react",
    "reader allow --group family comment,react",
    "reader rename Gran --shown-as Granny",
    "reader list",
    "reader link Gran",
    "reader remove Gran",
    "reader remove Gran --group friends",
    "device add Phone",
    "device add Phone --allow-public",
    "device list",
    "device remove Phone",
    "device remove Phone --discard",
    "build",
    "build --out public",
    "serve",
    "serve --drafts",
    "serve --as Gran",
    "serve --site site --bind 0.0.0.0",
    "go-live",
    "go-live --reader Gran --group family",
    "go-live --domain alice.example.com",
    "go-live --token-file token.txt --subdomain smith --backed-up",
    "deploy",
    "deploy --dry-run",
    "pull",
    "verify https://bob.example.com",
    "verify site --media",
    "bucket setup --endpoint https://ACCOUNT.r2.cloudflarestorage.com --bucket originals --public-bucket photos --url https://photos.example.com",
    "bucket setup --new-keys",
    "bucket sync",
    "bucket prune --dry-run",
    "bucket leave",
    "connect https://bob.example.com --group friends --allow comment,react",
    "inbox",
    "inbox --watch",
    "accept 964cc268 --group friends",
    "accept 5f0c2b1e",
    "decline 964cc268",
    "follow https://bob.example.com",
    "unfollow https://bob.example.com",
    "feed --new",
    r#"comment 5d41402a "What a view""#,
    "react 5d41402a 👍",
    "certify laptop.jwk --grant post --name Laptop",
    r#"dm Bob "Are you home on Sunday?""#,
    "chat new hikers Bob https://carol.example.com",
    r#"chat send hikers "Sunday at nine?""#,
    "chat show hikers",
    "chat list",
    "chat add hikers Dan",
    "chat remove hikers Dan",
    "chat leave hikers",
    "chat restart hikers",
    "mailbox status",
    "mailbox take-over",
    "mailbox revoke",
    "card export",
    "card import carol.json --name Carol",
    "card list",
    "card remove Carol",
    r#"ping Bob "Lunch on Friday?" --within 2h"#,
    r#"supplement 7c9e6679 "Saturday would do too""#,
    r#"pong 7c9e6679 "Yes, at noon""#,
    "cancel 7c9e6679",
    "trust-ping https://bob.example.com",
    "doctor",
    "export ../my-posts",
    "export alice --link LINK",
    "key show",
    "key dns",
    "key import secret.txt",
    "key rotate",
    "move https://alice.example.com",
    "scaffold",
    "scaffold --pull",
    "scaffold --git-push hook",
    "worker --out worker",
    "completions bash > signpost.bash",
    "man > signpost.1",
    "hook pre-commit",
    "hook pre-push --branch main origin",
];

pub(super) fn add_to(root: Command) -> Command {
    add_below(root, &[])
}

/// Gives examples to each command below `parent`, which the words in `path` name.
fn add_below(parent: Command, path: &[&str]) -> Command {
    parent.mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        let path = [path, &[&name]].concat();
        let examples: Vec<_> = EXAMPLES.iter().filter(|line| starts_with(line, &path)).collect();
        let style = command.get_styles().get_header();
        let heading = if examples.len() == 1 { "Example" } else { "Examples" };
        let mut text = format!("{style}{heading}:{style:#}");
        for example in examples {
            let _ = write!(text, "\n  signpost {example}");
        }
        add_below(command.after_help(text), &path)
    })
}

fn starts_with(line: &str, words: &[&str]) -> bool {
    line.split(' ').take(words.len()).eq(words.iter().copied())
}

#[cfg(test)]
mod tests {
    use clap::{Command, CommandFactory, Parser};

    use super::{EXAMPLES, add_to};
    use crate::arguments::Arguments;

    /// The arguments that a shell would pass for `line`.
    fn words(line: &str) -> Vec<&str> {
        let command = line.split(" > ").next().unwrap();
        // Every second part is quoted.
        let parts = command.split('"').zip([false, true].into_iter().cycle());
        let split = |(part, is_quoted)| {
            if is_quoted { vec![part] } else { str::split_whitespace(part).collect() }
        };
        parts.flat_map(split).collect()
    }

    fn assert_examples_below(parent: &Command, path: &str) {
        for command in parent.get_subcommands() {
            let path = format!("{path} {}", command.get_name());
            let help = command.clone().render_help().to_string();
            let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
            assert!(examples.contains(&format!("\n  {path}")), "`{path}` has no example");
            assert_examples_below(command, &path);
        }
    }

    #[test]
    fn every_command_has_an_example_in_its_own_help() {
        assert_examples_below(&add_to(Arguments::command()), "signpost");
    }

    #[test]
    fn every_example_parses() {
        for example in EXAMPLES {
            let parsed = Arguments::try_parse_from(words(&format!("signpost {example}")));
            assert_eq!(parsed.err().map(|error| error.to_string()), None, "{example}");
        }
    }
}
