//! The forms in which names and keys are compared.

use unicode_normalization::UnicodeNormalization;

/// The form in which names are compared: composed, and in lower case.
pub fn fold(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}

/// The form in which keys are compared, so that `short_info`, `shortInfo` and `Short-Info` are one.
pub fn fold_key(key: &str) -> String {
    key.nfkc().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
