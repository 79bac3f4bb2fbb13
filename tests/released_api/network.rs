//! The released API of `signpost-client` and `signpost-edge`.

use std::error::Error as StdError;
use std::fmt::Debug;
use std::io;
use std::net::TcpListener;
use std::path::Path;

use hosting::Marker;
use hosting::manage::{Assignments, Usage};
use serde::Serialize;
use signpost_client::{Channel, Error, Finding, Http, Reply, Visit, VisitOptions};
use signpost_edge::Server;
use spxp::json::Object;
use spxp::{Friends, Post, PublicKey, Root, SigningKey, SymmetricKey, Timestamp, Verified};
use url::Url;

types! {
    Channel<'static>: Send + Sync;
    Error: Debug + Clone + StdError + Send + Sync;
    Http: Debug + Clone + Default + Send + Sync;
    Reply: Debug + Send + Sync;
    VisitOptions: Debug + Clone + Default + Send + Sync;
    Finding: Debug + Clone + Serialize + Send + Sync;
    Visit: Debug + Send + Sync;
    Server: Send + Sync;
}

fields! {
    VisitOptions {
        readers: Vec<SymmetricKey>,
        media: bool,
        copy_of: Option<String>,
        key_in_dns: Option<PublicKey>,
        ..
    }
    Finding {
        subject: String,
        problem: String,
        ..
    }
    Visit {
        uri: Url,
        key: Option<PublicKey>,
        root: Verified<Root>,
        friends: Option<Verified<Friends>>,
        posts: Vec<Verified<Post>>,
        unreadable: usize,
        round_keys: usize,
        faults: Vec<Finding>,
        doubts: Vec<Finding>,
        ..
    }
}

items! {
    Channel::sign_in
        => fn(&'static Http, &'static Url, &SigningKey, &str, Timestamp) -> Result<Channel<'static>, Error>;
    Channel::revoke => fn(&Channel<'static>, &[String]) -> Result<(), Error>;
    Channel::assignments => fn(&Channel<'static>) -> Result<Assignments, Error>;
    Channel::usage => fn(&Channel<'static>) -> Result<Usage, Error>;
    signpost_client::live_marker => fn(&Http, &Url, Timestamp) -> Result<Option<Marker>, Error>;
    Error::status => fn(&Error) -> Option<u16>;
    Http::get => fn(&Http, &Url) -> Result<Reply, Error>;
    Reply::url => fn(&Reply) -> &Url;
    Reply::status => fn(&Reply) -> u16;
    Reply::header => for<'a> fn(&'a Reply, &str) -> Option<&'a str>;
    Reply::bytes => fn(&Reply) -> Result<&[u8], Error>;
    Reply::object => fn(&Reply) -> Result<Object, Error>;
    Visit::run => fn(&Http, &Url, &VisitOptions) -> Result<Visit, Error>;
    Server::start => fn(TcpListener, &Path, Option<&Path>) -> io::Result<Server>;
    Server::show_preview => fn(&Server, &str, Option<&str>);
    Server::site_url => fn(&Server) -> Option<String>;
}

// The variants of an enum are written as functions that make them.
items! {
    |url, reason| Error::Unreachable { url, reason } => fn(String, String) -> Error;
    |url, status, reason| Error::Refused { url, status, reason } => fn(String, u16, String) -> Error;
    |reason, response| Error::Declined { reason, response } => fn(String, Option<String>) -> Error;
    Error::NoProfile => fn(String) -> Error;
    Error::Lacks => fn(&'static str) -> Error;
    Error::Protocol => fn(spxp::Error) -> Error;
    Error::from => fn(spxp::Error) -> Error;
}
