//! The API token, and the form in which the owner makes one.

use std::fmt;
use std::str::FromStr;

use serde_json::json;
use zeroize::Zeroizing;

use super::names::Malformed;

/// Cloudflare's tokens are far shorter, so anything longer was pasted by mistake.
const LONGEST: usize = 512;
/// How the profile's own secret starts. It is the likeliest thing to be pasted by mistake.
const START_OF_THE_SECRET: &str = "SIGNPOST-KEY-";

/// What proves to Cloudflare who calls. It has no `Display`, so that it cannot be printed by accident.
#[derive(Clone)]
pub struct Token(Zeroizing<String>);

impl Token {
    /// The token itself.
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl FromStr for Token {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let text = text.trim();
        if text.to_ascii_uppercase().contains(START_OF_THE_SECRET) {
            return Err(Malformed("Cloudflare's token, and not the profile's secret"));
        }
        if !(1..=LONGEST).contains(&text.len()) || !text.bytes().all(|byte| byte.is_ascii_graphic())
        {
            return Err(Malformed("Cloudflare's token by itself: one word, with no spaces"));
        }
        Ok(Self(Zeroizing::new(text.into())))
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

/// The page of Cloudflare's dashboard that makes a token, with its permissions filled in. A domain
/// of the owner's takes more of them.
pub fn token_form(is_for_a_domain: bool) -> String {
    let mut permissions = vec![("workers_scripts", "edit"), ("account_settings", "read")];
    if is_for_a_domain {
        permissions.extend([("workers_routes", "edit"), ("zone", "read")]);
    }
    let permissions = permissions.iter().map(|(key, kind)| json!({ "key": key, "type": kind }));
    let query = url::form_urlencoded::Serializer::new(String::new())
        .append_pair("permissionGroupKeys", &json!(permissions.collect::<Vec<_>>()).to_string())
        .extend_pairs([("accountId", "*"), ("zoneId", "all"), ("name", "Signpost")])
        .finish();
    format!("https://dash.cloudflare.com/profile/api-tokens?{query}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn token_is_one_word_and_shows_in_no_message() {
        let token: Token = " abc-123\n".parse().unwrap();
        assert_eq!([token.expose(), &format!("{token:?}")], ["abc-123", "Token(..)"]);
        for text in ["", "Bearer abc-123", "abc-123\r\nHost: elsewhere", "abc-123é"] {
            assert!(!text.parse::<Token>().unwrap_err().to_string().contains("abc"));
        }
    }

    #[test]
    fn secret_that_is_pasted_in_place_of_the_token_is_refused() {
        assert!("SIGNPOST-KEY-1QXYZ".parse::<Token>().is_err());
    }

    #[test]
    fn form_asks_for_no_zone_unless_there_is_a_domain() {
        let permissions = |is_for_a_domain| {
            let form = url::Url::parse(&token_form(is_for_a_domain)).unwrap();
            form.query_pairs().next().unwrap().1.into_owned()
        };
        assert_eq!(
            permissions(false),
            r#"[{"key":"workers_scripts","type":"edit"},{"key":"account_settings","type":"read"}]"#
        );
        assert!(permissions(true).contains("workers_routes"));
    }
}
