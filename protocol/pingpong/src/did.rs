//! Decentralised identifiers: `did:web` for a site, `did:key` for a key, and the DID document.

use ed25519_dalek::VerifyingKey;
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use url::{Position, Url};

/// The multicodec prefix of an Ed25519 public key.
const ED25519: [u8; 2] = [0xed, 0x01];
const PINGPONG: &str = "PingPong";
const DIDCOMM: &str = "did-communication";

/// The DID of the site at `url`.
pub fn of_site(url: &Url) -> String {
    let host = url[Position::BeforeHost..Position::AfterPort].replace(':', "%3A");
    let segments = url.path().split('/').filter(|segment| !segment.is_empty());
    segments.fold(format!("did:web:{host}"), |did, segment| {
        format!("{did}:{}", segment.replace(':', "%3A"))
    })
}

/// The path of the DID document in a site whose address has the path `base`.
pub fn path_in(base: &str) -> &'static str {
    if base == "/" { ".well-known/did.json" } else { "did.json" }
}

/// The address of the site that a `did:web` names. It is HTTPS, except on loopback.
pub fn site_of(did: &str) -> Option<Url> {
    let mut parts = did.strip_prefix("did:web:")?.split(':');
    let host = percent_decode_str(parts.next()?).decode_utf8().ok()?;
    let is_local = ["127.0.0.1", "localhost"].contains(&host.split(':').next()?);
    let path: String = parts.flat_map(|part| [part, "/"]).collect();
    let url: Url =
        format!("{}://{host}/{path}", if is_local { "http" } else { "https" }).parse().ok()?;
    // Whatever a URL would read differently, such as `@` or `..`, is no DID of any site.
    of_site(&url).eq_ignore_ascii_case(did).then_some(url)
}

/// Where the document of a `did:web` is.
pub fn document_url(did: &str) -> Option<Url> {
    site_of(did).and_then(|site| site.join(path_in(site.path())).ok())
}

pub fn of_key(key: &VerifyingKey) -> String {
    format!("did:key:z{}", bs58::encode([&ED25519[..], key.as_bytes()].concat()).into_string())
}

/// The key in a `did:key`.
pub fn key_in(did: &str) -> Option<VerifyingKey> {
    multibase(did.strip_prefix("did:key:")?.split('#').next()?)
}

fn multibase(text: &str) -> Option<VerifyingKey> {
    base58(text.strip_prefix('z')?)?.strip_prefix(&ED25519)?.try_into().ok()
}

fn base58(text: &str) -> Option<Vec<u8>> {
    // Limit the length first, because decoding Base58 takes quadratic time.
    bs58::decode(Some(text).filter(|text| text.len() < 64)?).into_vec().ok()
}

/// The document of the Signpost profile at `site`.
pub fn document(site: &Url, profile: &VerifyingKey, server: &VerifyingKey) -> Value {
    let did = of_site(site);
    let method = |name, key: &VerifyingKey| {
        let id = format!("{did}#{name}");
        let key = bs58::encode(key.as_bytes()).into_string();
        json!({ "id": id, "type": "Ed25519VerificationKey2018", "controller": did, "publicKeyBase58": key })
    };
    json!({
        "@context": ["https://www.w3.org/ns/did/v1", "https://w3id.org/security/suites/ed25519-2018/v1"],
        "id": did,
        "alsoKnownAs": [format!("{site}spxp.json"), of_key(profile)],
        "verificationMethod": [method("profile", profile), method("server", server)],
        "authentication": [format!("{did}#profile")],
        "service": [{
            "id": format!("{did}#pingpong"),
            "type": PINGPONG,
            "serviceEndpoint": server_url(site),
            "serverKey": format!("{did}#server"),
            "capabilities": ["relay", "supplement", "cancel", "receipts", "attachments"],
        }, {
            "id": format!("{did}#didcomm"),
            "type": DIDCOMM,
            "serviceEndpoint": format!("{site}v1/didcomm"),
            "recipientKeys": [format!("{did}#server")],
            "priority": 0,
        }],
    })
}

/// How a server is named in a return path: by its address, without a last slash.
pub fn server_url(url: &Url) -> String {
    url[..Position::AfterPath].trim_end_matches('/').into()
}

/// What Signpost needs of a DID document.
#[derive(Debug, Clone)]
pub struct Document {
    /// The keys that speak for the DID's subject.
    pub keys: Vec<VerifyingKey>,
    pub pingpong: Option<Service>,
    pub didcomm: Option<Service>,
}

#[derive(Debug, Clone)]
pub struct Service {
    pub url: Url,
    pub key: VerifyingKey,
}

impl Document {
    /// `None` unless `document` is that of `did`.
    pub fn read(did: &str, document: &Value) -> Option<Self> {
        let list = |name: &str| document[name].as_array().into_iter().flatten();
        // A method is given in place, by its id, by the fragment of that, or as a `did:key`.
        let key = |method: &Value| match method.as_str() {
            Some(id) => key_in(id).or_else(|| {
                let short = |id: &str| id.strip_prefix(did).unwrap_or(id).to_owned();
                list("verificationMethod")
                    .find(|method| method["id"].as_str().map(short) == Some(short(id)))
                    .and_then(key_of)
            }),
            None => key_of(method),
        };
        let service = |kind: &str, key_at: &str| {
            let entry = list("service").find(|entry| entry["type"] == kind)?;
            Some(Service {
                url: entry["serviceEndpoint"].as_str()?.parse().ok()?,
                key: key(entry.pointer(key_at)?)?,
            })
        };
        document["id"].as_str()?.eq_ignore_ascii_case(did).then(|| Self {
            keys: list("authentication").take(16).filter_map(key).collect(),
            pingpong: service(PINGPONG, "/serverKey"),
            didcomm: service(DIDCOMM, "/recipientKeys/0"),
        })
    }
}

fn key_of(method: &Value) -> Option<VerifyingKey> {
    let jwk =
        method["publicKeyJwk"]["x"].as_str().and_then(|text| spxp::base64url::decode(text).ok());
    let bytes = jwk.or_else(|| base58(method["publicKeyBase58"].as_str()?));
    bytes
        .and_then(|bytes| bytes.as_slice().try_into().ok())
        .or_else(|| multibase(method["publicKeyMultibase"].as_str()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn did_web_leads_to_the_document_of_its_site() {
        for (site, did, document) in [
            ("https://a.example/", "did:web:a.example", "https://a.example/.well-known/did.json"),
            (
                "https://a.example:8443/u/me/",
                "did:web:a.example%3A8443:u:me",
                "https://a.example:8443/u/me/did.json",
            ),
            (
                "http://127.0.0.1:7/",
                "did:web:127.0.0.1%3A7",
                "http://127.0.0.1:7/.well-known/did.json",
            ),
        ] {
            assert_eq!(of_site(&site.parse().unwrap()), did);
            assert_eq!(document_url(did).unwrap().as_str(), document);
        }
        for did in [
            "did:web:",
            "did:web:a.example%40b.example",
            "did:web:a.example:..:x",
            "did:web:a.example%2Fx",
            "did:web:a.example?x",
            "did:key:z",
        ] {
            assert_eq!(document_url(did), None, "{did}");
        }
    }

    #[test]
    fn key_is_read_in_each_of_its_spellings() {
        let key = ed25519_dalek::SigningKey::from_bytes(&[1; 32]).verifying_key();
        let own = document(&"https://a.example".parse().unwrap(), &key, &key);
        assert_eq!(Document::read("did:web:a.example", &own).unwrap().keys, [key]);
        assert!(Document::read("did:web:b.example", &own).is_none());
        let other = json!({
            "id": "did:web:b",
            "verificationMethod": [{ "id": "did:web:b#1", "publicKeyMultibase": of_key(&key)[8..] }],
            "authentication": ["#1", of_key(&key), { "publicKeyJwk": { "x": spxp::base64url::encode(key) } }],
        });
        assert_eq!(Document::read("did:web:b", &other).unwrap().keys, [key; 3]);
        assert!(of_key(&key).starts_with("did:key:z6Mk"));
    }
}
