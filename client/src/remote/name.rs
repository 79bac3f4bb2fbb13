//! The names of other profiles. They choose them, so a name must not pass for anything else.

/// In characters.
pub(super) const LONGEST_NAME: usize = 60;

/// `name` without the characters that break a line or reverse its direction, and cut to length.
/// It is `None` if nothing is left.
pub fn one_line(name: &str) -> Option<String> {
    let is_gap = |letter: char| {
        letter.is_whitespace()
            || letter.is_control()
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let words: Vec<_> = name.split(is_gap).filter(|word| !word.is_empty()).collect();
    let line: String = words.join(" ").chars().take(LONGEST_NAME).collect();
    (!line.is_empty()).then(|| line.trim_end().into())
}

/// Whether `name` could be an address. Such text is never looked up as a name, because a profile could
/// call itself by the address of another.
pub fn could_be_address(name: &str) -> bool {
    name.contains(['.', '/', ':']) && !name.trim().contains(' ')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn name_cannot_break_or_reverse_a_line() {
        assert_eq!(one_line(" Bob\n\u{202e}Smith ").unwrap(), "Bob Smith");
        assert_eq!(one_line("\u{1b}\n"), None);
        assert_eq!(one_line(&"é".repeat(99)).unwrap().chars().count(), LONGEST_NAME);
    }
}
