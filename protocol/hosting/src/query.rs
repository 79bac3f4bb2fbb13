//! The parameters of the read endpoints (11.2, 13.2 and chapter 14), and two of Signpost's own.

use sha2::{Digest, Sha256};
use spxp::{KeyId, SymmetricKey, Timestamp};

const DEFAULT_PAGE: usize = 50;
/// The most posts that the edge puts on one page.
pub const LARGEST_PAGE: usize = 100;
/// The most key ids that one request may name.
pub const MOST_READERS: usize = 32;
const MOST_THREADS: usize = 100;

/// What a reader asks for.
#[derive(Debug, PartialEq, Eq)]
pub struct Query {
    pub readers: Vec<KeyId>,
    pub request: Vec<KeyId>,
    pub max: usize,
    /// In milliseconds, and both exclusive.
    pub before: i64,
    pub after: i64,
    /// Leaves out the posts that are dated at this time or later, wherever they are served.
    pub dated_before: i64,
    /// If there are any, asks for the comments and reactions with these [tags](thread_tag).
    pub threads: Vec<String>,
}

impl Query {
    /// A parameter that is empty counts as absent, and one that is unknown is ignored.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut query = Self {
            readers: Vec::new(),
            request: Vec::new(),
            max: DEFAULT_PAGE,
            before: i64::MAX,
            after: i64::MIN,
            dated_before: i64::MAX,
            threads: Vec::new(),
        };
        for (name, value) in
            form_urlencoded::parse(text.as_bytes()).filter(|(_, value)| !value.is_empty())
        {
            let items = || value.split(',').map(str::trim).filter(|item| !item.is_empty());
            let ids = || items().map(KeyId::from);
            let time =
                || value.parse().map(Timestamp::millis).map_err(|error| format!("{name}: {error}"));
            match &*name {
                "reader" => query.readers.extend(ids()),
                "request" => query.request.extend(ids()),
                "before" => query.before = time()?,
                "after" => query.after = time()?,
                "dated_before" => query.dated_before = time()?,
                "thread" => query.threads.extend(items().map(String::from)),
                "max" => query.max = page_size(&value)?,
                _ => {}
            }
        }
        if query.readers.len() > MOST_READERS {
            return Err(format!("reader: the limit is {MOST_READERS} ids"));
        }
        if query.threads.len() > MOST_THREADS {
            return Err(format!("thread: the limit is {MOST_THREADS} tags"));
        }
        Ok(query)
    }
}

/// Names what was said about the post or album `id`, in public or for the group that has `key`.
///
/// Without that key, the edge cannot tell from a tag which post it stands for. The reader's
/// `cipher.js` has the same rule.
pub fn thread_tag(id: &str, key: Option<&SymmetricKey>) -> String {
    let key = key.map_or(&[][..], |key| key.expose());
    let hash = Sha256::new_with_prefix(key).chain_update(format!("thread {id}")).finalize();
    hex::encode(&hash[..8])
}

/// Whether `text` has the form of a [`thread_tag`].
pub fn is_thread_tag(text: &str) -> bool {
    text.len() == 16 && crate::token::is_hex(text)
}

fn page_size(text: &str) -> Result<usize, String> {
    match text.parse::<usize>() {
        Ok(size @ 1..) => Ok(size.min(LARGEST_PAGE)),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Ok(LARGEST_PAGE),
        _ => Err("max: expected a whole number from 1 up".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_and_unknown_parameters_are_ignored() {
        assert_eq!(Query::parse("max=&reader=&colour=red"), Query::parse(""));
    }

    #[test]
    fn page_size_is_positive_and_capped() {
        let max = |text: &str| Query::parse(&format!("max={text}")).ok().map(|query| query.max);
        assert_eq!(["1", "101", &"9".repeat(30)].map(max), [Some(1), Some(100), Some(100)]);
        assert_eq!(["0", "-1", "many"].map(max), [None; 3]);
    }

    #[test]
    fn limit_on_readers_counts_all_their_parameters() {
        let at_limit = format!("reader={}", "id,".repeat(MOST_READERS));
        assert!(Query::parse(&at_limit).is_ok());
        assert!(Query::parse(&format!("{at_limit}&reader=more")).is_err());
    }
}
