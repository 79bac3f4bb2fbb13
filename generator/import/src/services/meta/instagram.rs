//! What an Instagram export proves about who could see a post.

use serde_json::Value;

use crate::files::tree::Tree;
use crate::json::text;
use crate::services::meta::mojibake;

/// 2023-08-01. Since that autumn a post or a reel can be for close friends, and the export does
/// not say which are.
pub(super) const CLOSE_FRIENDS_SINCE: i64 = 1_690_848_000;

/// The key is translated. In any other language, the account counts as private.
const PRIVATE_ACCOUNT: [&str; 7] = [
    "private account",
    "compte privé",
    "privates konto",
    "cuenta privada",
    "conta privada",
    "account privato",
    "privéaccount",
];

/// Whether the export says that the account is public.
pub(super) fn is_account_public(tree: &Tree) -> bool {
    let says_so = |file| {
        let mut information: Value = serde_json::from_str(&tree.data(file).ok()?).ok()?;
        mojibake::repair(&mut information);
        let fields = information["profile_user"][0]["string_map_data"].as_object()?;
        let (_, field) = fields
            .iter()
            .find(|(key, _)| PRIVATE_ACCOUNT.contains(&key.to_lowercase().as_str()))?;
        Some(text(&field["value"])?.eq_ignore_ascii_case("false"))
    };
    // The export of several accounts does not say which posts are whose.
    let answers: Vec<_> = tree.named("personal_information.json").map(says_so).collect();
    !answers.is_empty() && answers.iter().all(|answer| *answer == Some(true))
}
