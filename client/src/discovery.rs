//! From an address that a person gives to a profile's root, and to the key that it is signed with.

use hosting::path::ROOT;
use spxp::json::{self, Object};
use spxp::{SymmetricKey, Verifier};
use url::Url;

use crate::dns;
use crate::error::Error;
use crate::http::Http;
use crate::query::with_query;
use crate::reply::without_query;

/// How many addresses are tried for one root.
const MAX_CANDIDATES: usize = 8;

/// A verifier with the key that `root`, which is at `uri`, embeds or has in DNS.
pub(crate) fn verifier(uri: &Url, root: &Object) -> Result<Verifier, Error> {
    match Verifier::for_root(root) {
        Err(spxp::Error::KeyInDns) => dns::profile_key(uri).map(Verifier::new),
        verifier => Ok(verifier?),
    }
}

/// Finds the root that `address` leads to. Returns its URI and the root, which is not yet verified.
pub(crate) fn discover(
    http: &Http,
    address: &Url,
    readers: &[SymmetricKey],
) -> Result<(Url, Object), Error> {
    let mut first_refusal = None;
    for mut uri in candidates(address) {
        uri.set_fragment(None);
        let reply = http.get(&with_query(uri.clone(), readers, &[]))?;
        match reply.bytes() {
            Ok(body) if looks_like_json(body) => {
                // After a redirect, relative endpoints are relative to the address that answered.
                let redirected = Url::parse(&without_query(reply.url()))
                    .ok()
                    .filter(|answering| answering.as_str() != without_query(&uri));
                return Ok((redirected.unwrap_or(uri), json::parse(body)?));
            }
            Err(refusal) if reply.status() != 404 => drop(first_refusal.get_or_insert(refusal)),
            _ => {}
        }
    }
    Err(first_refusal.unwrap_or_else(|| Error::NoProfile(without_query(address))))
}

/// Where the root may be: at `address` itself, or as `spxp.json` there or in a folder above.
fn candidates(address: &Url) -> Vec<Url> {
    let path = address.path().trim_end_matches('/');
    // Whoever names a JSON document means that one, so no other is looked for.
    if path.rsplit_once('.').is_some_and(|(_, extension)| extension == "json") {
        return vec![address.clone()];
    }
    let folder_ends = [path.len()].into_iter().chain(path.rmatch_indices('/').map(|(end, _)| end));
    let conventional =
        folder_ends.filter_map(|end| address.join(&format!("/.{}/{ROOT}", &path[..end])).ok());
    [address.clone()].into_iter().chain(conventional).take(MAX_CANDIDATES).collect()
}

fn looks_like_json(body: &[u8]) -> bool {
    body.trim_ascii_start().starts_with(b"{") || body.starts_with(b"\xEF\xBB\xBF{")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paths(address: &str) -> Vec<String> {
        candidates(&address.parse().unwrap()).iter().map(|url| url.path().into()).collect()
    }

    #[test]
    fn page_of_a_site_leads_to_the_roots_above_it() {
        let expected = ["/a/b/", "/a/b/spxp.json", "/a/spxp.json", "/spxp.json"];
        assert_eq!(paths("https://a.example/a/b/"), expected);
    }

    #[test]
    fn named_document_is_not_looked_for_elsewhere() {
        assert_eq!(paths("https://a.example/a/me.json"), ["/a/me.json"]);
    }
}
