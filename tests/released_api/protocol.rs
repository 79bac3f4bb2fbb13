//! The released API of `signpost-spxp`, but for connecting and publishing.

use std::collections::BTreeSet;
use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use spxp::json::Object;
use spxp::{
    Author, Certificate, Content, Coordinates, Details, EncryptedResource, Error, Friends, Grant,
    Jwe, KeyGraph, KeyId, KeySource, Keychain, Post, PostReference, ProfileReference, PublicKey,
    Resource, Root, Sealer, Signer, SigningKey, SymmetricKey, Timestamp, Verified, Verifier,
    base64url, json,
};

types! {
    Error: Debug + Clone + Eq + StdError + Send + Sync;
    Grant: Debug + Clone + Eq + Serialize + DeserializeOwned + Display + Send + Sync;
    KeyGraph: Debug + Clone + Default + Eq + Serialize + DeserializeOwned + Send + Sync;
    Jwe: Debug + Clone + Eq + Serialize + DeserializeOwned + From<Value> + Send + Sync;
    KeyId: Debug + Clone + Ord + Hash + Serialize + DeserializeOwned + From<&'static str> + From<String> + Display + Send + Sync;
    PublicKey: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    KeySource: Debug + Clone + Eq + DeserializeOwned + From<PublicKey> + TryFrom<Object> + Serialize + Send + Sync;
    SigningKey: Debug + Clone + Serialize + DeserializeOwned + Send + Sync;
    SymmetricKey: Clone + Serialize + DeserializeOwned + Debug + Send + Sync;
    Keychain: Debug + Clone + Default + FromIterator<SymmetricKey> + Send + Sync;
    Post: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Content: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    PostReference: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Root: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Details: Debug + Clone + Default + Eq + Serialize + DeserializeOwned + Send + Sync;
    Coordinates: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    ProfileReference: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Friends: Debug + Clone + Default + Eq + Serialize + DeserializeOwned + From<Vec<ProfileReference>> + Send + Sync;
    Resource: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    EncryptedResource: Clone + Eq + Serialize + DeserializeOwned + Debug + Send + Sync;
    Sealer: Send + Sync;
    Certificate: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Author: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Signer: Debug + Clone + Eq + Send + Sync;
    Timestamp: Copy + Ord + Hash + Serialize + DeserializeOwned + Display + Debug + FromStr + TryFrom<String> + Send + Sync;
    Verifier: Debug + Clone + Send + Sync;
    Verified<Post>: Debug + Clone + Send + Sync;
}

fields! {
    Post {
        seqts: Option<Timestamp>,
        createts: Option<Timestamp>,
        author: Option<String>,
        place: Option<ProfileReference>,
        content: Content,
        ..
    }
    PostReference {
        seqts: Timestamp,
        hash: String,
    }
    Root {
        ver: String,
        name: String,
        details: Details,
        friends_endpoint: Option<String>,
        posts_endpoint: Option<String>,
        keys_endpoint: Option<String>,
        publish_endpoint: Option<String>,
        public_key: Option<KeySource>,
        connect: Option<Object>,
        timestamp: Option<Timestamp>,
        profile_location: Option<String>,
        ..
    }
    Details {
        short_info: Option<String>,
        about: Option<String>,
        gender: Option<String>,
        website: Option<String>,
        email: Option<String>,
        birth_day_and_month: Option<String>,
        birth_year: Option<String>,
        hometown: Option<ProfileReference>,
        location: Option<ProfileReference>,
        coordinates: Option<Coordinates>,
        profile_photo: Option<Resource>,
        ..
    }
    Coordinates {
        latitude: String,
        longitude: String,
    }
    ProfileReference {
        uri: String,
        public_key: Option<KeySource>,
        ..
    }
    Friends {
        data: Vec<ProfileReference>,
        ..
    }
    Author {
        name: String,
        uri: String,
    }
}

items! {
    base64url::decode => fn(&str) -> Result<Vec<u8>, Error>;
    spxp::derive => fn(&[u8; 32], &str, &[&[u8]]) -> [u8; 32];
    KeyGraph::add_reader
        => fn(&mut KeyGraph, &Sealer, &SymmetricKey, &SymmetricKey) -> Result<(), Error>;
    KeyGraph::add_group
        => fn(&mut KeyGraph, &Sealer, &SymmetricKey, &SymmetricKey) -> Result<(), Error>;
    KeyGraph::merge => fn(&mut KeyGraph, &KeyGraph);
    KeyGraph::reachable => fn(&KeyGraph, &[KeyId]) -> BTreeSet<KeyId>;
    KeyGraph::paths => fn(&KeyGraph, &[KeyId], Option<&[KeyId]>) -> KeyGraph;
    json::parse => fn(&[u8]) -> Result<Object, Error>;
    json::canonical => fn(&Object) -> String;
    json::merge => fn(&mut Object, Object);
    Jwe::recipients => fn(&Jwe) -> Result<Vec<KeyId>, Error>;
    Jwe::aad => fn(&Jwe) -> Result<Option<Vec<u8>>, Error>;
    Jwe::open => fn(&Jwe, &SymmetricKey) -> Result<Vec<u8>, Error>;
    KeyId::of_round => fn(&str, &str) -> KeyId;
    KeyId::group_and_round => fn(&KeyId) -> Option<(&str, &str)>;
    KeyId::as_str => fn(&KeyId) -> &str;
    PublicKey::id => fn(&PublicKey) -> &KeyId;
    PublicKey::as_bytes => fn(&PublicKey) -> &[u8; 32];
    PublicKey::is_same_key => fn(&PublicKey, &PublicKey) -> bool;
    PublicKey::from_dns_record => fn(&str) -> Result<PublicKey, Error>;
    PublicKey::to_dns_record => fn(&PublicKey) -> String;
    SigningKey::from_seed => fn(KeyId, &[u8; 32]) -> SigningKey;
    SigningKey::id => fn(&SigningKey) -> &KeyId;
    SigningKey::expose => fn(&SigningKey) -> &[u8; 32];
    SigningKey::public_key => fn(&SigningKey) -> PublicKey;
    SymmetricKey::new => fn(KeyId, [u8; 32]) -> SymmetricKey;
    SymmetricKey::id => fn(&SymmetricKey) -> &KeyId;
    SymmetricKey::expose => fn(&SymmetricKey) -> &[u8; 32];
    Keychain::unlock => fn(&mut Keychain, &KeyGraph) -> Result<(), Error>;
    Keychain::missing_for => fn(&Keychain, &Object) -> BTreeSet<KeyId>;
    Keychain::unseal => fn(&Keychain, &Object) -> Result<Option<Object>, Error>;
    Post::new => fn(Content) -> Post;
    Content::message => fn(&Content) -> Option<&str>;
    Content::resources => fn(&Content) -> Vec<&Resource>;
    Content::target => fn(&Content) -> Option<&PostReference>;
    Content::grant => fn(&Content) -> Grant;
    PostReference::to => fn(&Object) -> Result<PostReference, Error>;
    Details::check => fn(&Details) -> Result<(), Error>;
    Resource::uri => fn(&Resource) -> &str;
    EncryptedResource::open => fn(&EncryptedResource, &[u8]) -> Result<Vec<u8>, Error>;
    Sealer::new => fn(&[u8; 32]) -> Sealer;
    Sealer::seal => fn(&Sealer, &Object, &[&SymmetricKey], Option<&str>) -> Jwe;
    Certificate::grants => fn(&Certificate) -> Vec<Grant>;
    Certificate::author => fn(&Certificate) -> Option<Author>;
    SigningKey::sign => fn(&SigningKey, Object) -> Object;
    SigningKey::sign_with => fn(&SigningKey, Object, Option<&Certificate>, Option<&str>) -> Object;
    SigningKey::certify
        => fn(&SigningKey, &PublicKey, &[Grant], Option<&Certificate>) -> Certificate;
    SigningKey::certify_author => fn(&SigningKey, &PublicKey, &[Grant], &Author) -> Certificate;
    PublicKey::verify => fn(&PublicKey, &Object) -> Result<Signer, Error>;
    Timestamp::from_millis => fn(i64) -> Timestamp;
    Timestamp::millis => fn(Timestamp) -> i64;
    Timestamp::plus_millis => fn(Timestamp, i64) -> Timestamp;
    Verified::<Post>::value => fn(&Verified<Post>) -> &Post;
    Verified::<Post>::object => fn(&Verified<Post>) -> &Object;
    Verified::<Post>::opened => fn(&Verified<Post>) -> usize;
    Verified::<Post>::closed => fn(&Verified<Post>) -> usize;
    Verified::<Post>::is_delegated => fn(&Verified<Post>) -> bool;
    Verified::<Post>::guest => fn(&Verified<Post>) -> Option<&PublicKey>;
    Verified::<Post>::author => fn(&Verified<Post>) -> Option<&Author>;
    Verifier::new => fn(PublicKey) -> Verifier;
    Verifier::for_root => fn(&Object) -> Result<Verifier, Error>;
    Verifier::key => fn(&Verifier) -> Option<&PublicKey>;
    Verifier::root => fn(&Verifier, &Object, &Keychain) -> Result<Verified<Root>, Error>;
    Verifier::friends => fn(&Verifier, &Object, &Keychain) -> Result<Verified<Friends>, Error>;
    Verifier::post => fn(&Verifier, &Object, &Keychain) -> Result<Option<Verified<Post>>, Error>;
}

// These are constants, or generic.
items! {
    [spxp::VERSION, PublicKey::DNS_RECORD] => [&str; 2];
    [Timestamp::MIN, Timestamp::MAX] => [Timestamp; 2];
    String::from => fn(Timestamp) -> String;
    base64url::encode => fn(Vec<u8>) -> String;
    base64url::decode_array => fn(&str) -> Result<[u8; 32], Error>;
    json::to_object => fn(&Post) -> Result<Object, Error>;
    json::from_object => fn(&'static str, &Object) -> Result<Post, Error>;
    Content::text => fn(String) -> Content;
    Root::new => fn(String) -> Root;
    ProfileReference::new => fn(String, Option<KeySource>) -> ProfileReference;
    |keychain| keychain.keys().collect() => fn(&Keychain) -> Vec<&SymmetricKey>;
    |graph| graph.select(|_: &str, _: &KeyId| true) => fn(&KeyGraph) -> KeyGraph;
    |sealer, bytes, keys| sealer.seal_resource(bytes, keys, str::to_owned)
        => fn(&Sealer, &[u8], &[&SymmetricKey]) -> (EncryptedResource, Vec<u8>);
}

// The variants of an enum are written as functions that make them.
items! {
    |message| Content::Text { message } => fn(String) -> Content;
    |message, link| Content::Web { message, link } => fn(Option<String>, String) -> Content;
    |message, small, full| Content::Photo { message, small, full }
        => fn(Option<String>, Resource, Option<Resource>) -> Content;
    |message, preview, media| Content::Video { message, preview, media }
        => fn(Option<String>, Resource, Resource) -> Content;
    |message, target| Content::Comment { message, target } => fn(String, PostReference) -> Content;
    |emoji, target| Content::Reaction { emoji, target } => fn(String, PostReference) -> Content;
    [Grant::Post, Grant::Comment, Grant::React, Grant::Friends] => [Grant; 4];
    [Grant::Grant, Grant::Ca, Grant::Impersonate] => [Grant; 3];
    Grant::Other => fn(String) -> Grant;
    Error::Json => fn(String) -> Error;
    |what, reason| Error::Malformed { what, reason } => fn(&'static str, String) -> Error;
    Error::UnknownSigner => fn(KeyId) -> Error;
    [Error::MissingGrant, Error::ExceedsIssuer] => [fn(Grant) -> Error; 2];
    [Error::Unsigned, Error::BadSignature, Error::KeyChanged, Error::KeyInDns] => [Error; 4];
    [Error::ChainTooLong, Error::DelegatedRoot, Error::MixedAuthors] => [Error; 3];
    [Error::Decryption, Error::AadMismatch, Error::WrongAuthor] => [Error; 3];
    [Error::Misdirected, Error::DelegatedConnection] => [Error; 2];
}

// A program may match these enums without a wildcard, so they can gain no variant.
items! {
    |source| match source {
        KeySource::Embedded(key) => Some(key),
        KeySource::Dns => None,
    } => fn(KeySource) -> Option<Box<PublicKey>>;
    |resource| match resource {
        Resource::Clear(uri) => Ok(uri),
        Resource::Encrypted(resource) => Err(resource),
    } => fn(Resource) -> Result<String, EncryptedResource>;
    |signer| match signer {
        Signer::Profile => None,
        Signer::Delegate { key, grants } => Some((key, grants)),
    } => fn(Signer) -> Option<(Box<PublicKey>, Vec<Grant>)>;
}
