//! Phrases that the use cases' messages share.

/// "1 post", "2 posts".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A key as people compare it: the `x` of its JWK.
pub fn show_key(key: &spxp::PublicKey) -> String {
    spxp::base64url::encode(key.as_bytes())
}
