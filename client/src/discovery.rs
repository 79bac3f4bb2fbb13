//! From an address that a person gives to a profile's root, and to the key that it is signed with.

use spxp::json::{self, Object};
use spxp::{SymmetricKey, Verifier};
use url::Url;

use crate::http::without_query;
use crate::{Error, Http, dns};

/// A verifier with the key that `root`, which is at `uri`, embeds or has in DNS.
pub(crate) fn verifier(uri: &Url, root: &Object) -> Result<Verifier, Error> {
    match Verifier::for_root(root) {
        Err(spxp::Error::KeyInDns) => dns::profile_key(uri).map(Verifier::new),
        verifier => Ok(verifier?),
    }
}

/// Finds the root: at `address` itself, or as `spxp.json` there or in a folder above.
pub(crate) fn discover(
    http: &Http,
    address: &Url,
    readers: &[SymmetricKey],
) -> Result<(Url, Object), Error> {
    let path = address.path().trim_end_matches('/');
    let folders = [path.len()].into_iter().chain(path.rmatch_indices('/').map(|(end, _)| end));
    let conventional =
        folders.filter_map(|end| address.join(&format!("/.{}/spxp.json", &path[..end])).ok());
    let mut first_refusal = None;
    // A document that was named outright is not looked for elsewhere.
    let tries =
        if path.rsplit_once('.').is_some_and(|(_, ending)| ending == "json") { 1 } else { 8 };
    for mut uri in [address.clone()].into_iter().chain(conventional).take(tries) {
        uri.set_fragment(None);
        let reply = http.get(&with_query(uri.clone(), readers, &[]))?;
        match reply.bytes() {
            Ok(body)
                if body.trim_ascii_start().starts_with(b"{")
                    || body.starts_with(b"\xEF\xBB\xBF{") =>
            {
                // Relative endpoints are relative to where a redirect led.
                let moved = Url::parse(&without_query(reply.url()))
                    .ok()
                    .filter(|it| it.as_str() != without_query(&uri));
                return Ok((moved.unwrap_or(uri), json::parse(body)?));
            }
            Err(refusal) if reply.status() != 404 => drop(first_refusal.get_or_insert(refusal)),
            _ => {}
        }
    }
    Err(first_refusal.unwrap_or_else(|| Error::NoProfile(without_query(address))))
}

pub(crate) fn with_query(mut url: Url, readers: &[SymmetricKey], pairs: &[(&str, String)]) -> Url {
    let ids: Vec<_> = readers.iter().map(|key| key.id().as_str()).collect();
    for (name, value) in
        pairs.iter().chain(&[("reader", ids.join(","))]).filter(|(_, value)| !value.is_empty())
    {
        url.query_pairs_mut().append_pair(name, value);
    }
    url
}
