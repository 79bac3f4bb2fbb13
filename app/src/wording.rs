//! Phrases that the use cases' messages share.

/// "1 post", "2 posts".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
