//! The names of chats. Others choose them, and they end up in commands that the owner may copy.

use signpost_client::remote::one_line;

/// `name` as one short line that cannot pass for an option. It is `None` if nothing is left.
pub(crate) fn clean(name: &str) -> Option<String> {
    one_line(one_line(name)?.trim_start_matches(['-', ' ']))
}

pub(crate) fn is_same(one: &str, other: &str) -> bool {
    one.trim().to_lowercase() == other.trim().to_lowercase()
}

/// `name` as one word for a shell.
pub(crate) fn quoted(name: &str) -> String {
    if name.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter)) {
        name.into()
    } else {
        format!("'{}'", name.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn name_cannot_break_a_line_pass_for_an_option_or_run_in_a_shell() {
        assert_eq!(clean("\n- -json\u{1b}club").unwrap(), "json club");
        assert_eq!(clean("--"), None);
        assert_eq!(quoted("Küche"), "Küche");
        assert_eq!(quoted("Bob's $(date)"), r"'Bob'\''s $(date)'");
    }
}
