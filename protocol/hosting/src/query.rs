//! The parameters of the read endpoints (11.2, 13.2 and chapter 14).

use spxp::{KeyId, Timestamp};

const DEFAULT_PAGE: usize = 50;
const LARGEST_PAGE: usize = 100;
const MOST_READERS: usize = 32;

#[derive(Debug, PartialEq, Eq)]
pub struct Query {
    pub readers: Vec<KeyId>,
    pub request: Vec<KeyId>,
    pub max: usize,
    /// In milliseconds, and both exclusive.
    pub before: i64,
    pub after: i64,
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
        };
        for (name, value) in
            form_urlencoded::parse(text.as_bytes()).filter(|(_, value)| !value.is_empty())
        {
            let ids =
                || value.split(',').map(str::trim).filter(|id| !id.is_empty()).map(KeyId::from);
            let time =
                || value.parse().map(Timestamp::millis).map_err(|error| format!("{name}: {error}"));
            match &*name {
                "reader" => query.readers.extend(ids()),
                "request" => query.request.extend(ids()),
                "before" => query.before = time()?,
                "after" => query.after = time()?,
                "max" => query.max = page_size(&value)?,
                _ => {}
            }
        }
        if query.readers.len() > MOST_READERS {
            return Err(format!("reader: the limit is {MOST_READERS} ids"));
        }
        Ok(query)
    }
}

fn page_size(text: &str) -> Result<usize, String> {
    match text.parse::<usize>() {
        Ok(size @ 1..) => Ok(size.min(LARGEST_PAGE)),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Ok(LARGEST_PAGE),
        _ => Err("max: expected a whole number from 1 up".into()),
    }
}
