//! The query of a request to a profile's endpoints, which says who reads.

use spxp::{KeyId, SymmetricKey};
use url::Url;

/// The most key ids that one request to a keys endpoint asks for.
pub(crate) const KEYS_PER_REQUEST: usize = hosting::query::MOST_READERS;

/// Adds `pairs` and the ids of `readers` to the query. A pair with an empty value is left out.
pub(crate) fn with_query(mut url: Url, readers: &[SymmetricKey], pairs: &[(&str, String)]) -> Url {
    let reader = ("reader", id_list(readers.iter().map(SymmetricKey::id)));
    for (name, value) in pairs.iter().chain([&reader]).filter(|(_, value)| !value.is_empty()) {
        url.query_pairs_mut().append_pair(name, value);
    }
    url
}

/// Key ids as a query lists them.
pub(crate) fn id_list<'a>(ids: impl IntoIterator<Item = &'a KeyId>) -> String {
    ids.into_iter().map(KeyId::as_str).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn query_names_the_readers_and_leaves_out_what_is_empty() {
        let url: Url = "https://a.example/posts".parse().unwrap();
        let readers = ["a", "b"].map(|id| SymmetricKey::new(id.to_owned().into(), [0; 32]));
        let pairs = [("max", "1".into()), ("after", String::new())];
        assert_eq!(with_query(url.clone(), &readers, &pairs).query(), Some("max=1&reader=a%2Cb"));
        assert_eq!(with_query(url, &[], &[]).query(), None);
    }
}
