//! The released API of `spxp::connect` and `spxp::publish`.

use std::collections::BTreeMap;
use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use spxp::connect::{
    AgreementKey, Endpoint, Message, Offer, Package, PrivatePublishing, Publishing, Request, Token,
    TokenSource,
};
use spxp::json::Object;
use spxp::{
    Certificate, Error, Grant, Jwe, KeyId, ProfileReference, PublicKey, Sealer, SigningKey,
    SymmetricKey, Timestamp, publish,
};

types! {
    Endpoint: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    AgreementKey: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    TokenSource: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Token: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Message: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Package: Debug + Clone + Serialize + DeserializeOwned + Send + Sync;
    Publishing: Debug + Clone + Serialize + DeserializeOwned + Send + Sync;
    PrivatePublishing: Debug + Clone + Serialize + DeserializeOwned + Send + Sync;
    Offer: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    Request: Debug + Clone + Serialize + DeserializeOwned + Send + Sync;
    publish::Message: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
    publish::Token: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
}

fields! {
    Endpoint {
        endpoint: String,
        key: AgreementKey,
        accepted_tokens: Vec<TokenSource>,
        ..
    }
    TokenSource {
        method: String,
        start: Option<String>,
    }
    Token {
        method: String,
        value: String,
    }
    Package {
        establish_id: String,
        reader_key: Option<SymmetricKey>,
        publishing: Option<Publishing>,
        ..
    }
    Publishing {
        certificate: Certificate,
        post_public: bool,
        post_private: Option<PrivatePublishing>,
    }
    PrivatePublishing {
        publish_key: SigningKey,
        groups: BTreeMap<String, String>,
    }
    Request {
        timestamp: Timestamp,
        expires: Timestamp,
        establish_id: String,
        requester: ProfileReference,
        requestee: ProfileReference,
        response_endpoint: Option<String>,
        offering: Vec<Offer>,
        establish_key: SymmetricKey,
    }
    publish::Token {
        token: String,
        group_round: Option<String>,
    }
}

items! {
    AgreementKey::new => fn(KeyId, [u8; 32]) -> AgreementKey;
    AgreementKey::id => fn(&AgreementKey) -> &KeyId;
    Message::to_object => fn(&Message) -> Object;
    Package::seal => fn(&Package, &SigningKey, &Sealer, &SymmetricKey) -> Jwe;
    Package::open => fn(&Jwe, &PublicKey, &str, &SymmetricKey) -> Result<Package, Error>;
    Offer::of => fn(&Grant) -> Option<Offer>;
    Request::sign => fn(&Request, &SigningKey) -> Object;
    Request::peek => fn(&Object) -> Result<Request, Error>;
    Request::is_for => fn(&Request, &PublicKey) -> bool;
    Request::verify => fn(&Object, &PublicKey, &PublicKey) -> Result<Request, Error>;
    publish::Message::to_object => fn(&publish::Message) -> Object;
    publish::Message::from_object => fn(&Object) -> Result<publish::Message, Error>;
}

// These are constants, or generic.
items! {
    spxp::connect::WEB_FLOW => &str;
    Endpoint::new => fn(String, AgreementKey) -> Endpoint;
    Package::new => fn(String) -> Package;
}

// The variants of an enum are written as functions that make them.
items! {
    [Offer::Read, Offer::Post, Offer::Comment, Offer::React] => [Offer; 4];
    Offer::Other => fn(String) -> Offer;
    |accepted_tokens| Message::Discovery { accepted_tokens } => fn(Vec<TokenSource>) -> Message;
    |msg, token| Message::Request { msg, token } => fn(Jwe, Option<Token>) -> Message;
    |establish_id, package| Message::Accept { establish_id, package } => fn(String, Jwe) -> Message;
    |establish_id, package| Message::Finish { establish_id, package } => fn(String, Jwe) -> Message;
    |timestamp, group| publish::Message::Prepare { timestamp, group }
        => fn(Timestamp, Option<String>) -> publish::Message;
    |post, token| publish::Message::Post { post, token } => fn(Object, String) -> publish::Message;
}
