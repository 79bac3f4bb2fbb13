//! The one table of the edge's routes.
//!
//! Both hosts look each request up in it. Cloudflare serves a file without starting the Worker
//! unless `run_worker_first` in `wrangler.toml` names its path, so [`WorkerFirst`] makes that list
//! from the same table.
//!
//! To add a route, add a variant to [`Endpoint`] or [`OwnerCall`] and a line to the table. The
//! edge then fails to compile until its router names the function that answers.

use maep::{chat, mailbox, relay};

use crate::{calls, contacts, group_files, link_posts, mail, manage, notifications, path, uploads};

/// The first route that matches a path is the one for it.
static ROUTES: &[Route] = &[
    get(Path::Exact(path::ROOT), Endpoint::Root),
    get(Path::Exact(path::FRIENDS), Endpoint::Friends),
    get(Path::Exact(path::POSTS), Endpoint::Posts),
    get(Path::Exact(path::KEYS), Endpoint::Keys),
    get(Path::Below(group_files::FOLDER), Endpoint::GroupFile),
    post(Path::Exact(path::CONNECT), Endpoint::Connect),
    post(Path::Exact(path::PUBLISH), Endpoint::Publish),
    get(Path::Exact(calls::CARD), Endpoint::ReaderCard),
    reader_call(calls::ANSWER, Endpoint::Answer),
    reader_call(calls::TAKE_BACK, Endpoint::TakeBack),
    post(Path::Exact(link_posts::POST), Endpoint::LinkPost),
    post(Path::Exact(link_posts::CORRECT), Endpoint::Correction),
    reader_call(link_posts::DELETE_COMMENT, Endpoint::DeleteComment),
    post(Path::Exact(uploads::ANNOUNCE), Endpoint::AnnounceUpload),
    post(Path::Exact(uploads::PIECE), Endpoint::Piece).taking(uploads::PIECE_BYTES),
    get(Path::Below(uploads::FOLDER), Endpoint::UploadedFile),
    reader_call(notifications::VISIT, Endpoint::Visit),
    reader_call(notifications::SUBSCRIBE, Endpoint::Subscribe),
    reader_call(notifications::UNSUBSCRIBE, Endpoint::Unsubscribe),
    post(Path::Manage(manage::DEVICE), Endpoint::RegisterDevice),
    post(Path::Manage(manage::ACCESS_TOKEN), Endpoint::AccessToken),
    owner(Method::Get, manage::INFO, OwnerCall::Info),
    owner(Method::Get, manage::SEQUENCE, OwnerCall::Sequence),
    owner(Method::Get, manage::ARRIVALS, OwnerCall::Arrivals),
    owner(Method::Post, manage::REVOCATIONS, OwnerCall::Revocations),
    owner(Method::Get, notifications::ACTIVITY, OwnerCall::Activity),
    owner(Method::Post, contacts::BRIEFING, OwnerCall::Briefing),
    owner(Method::Get, contacts::MESSAGES, OwnerCall::Messages),
    owner(Method::Get, contacts::GUESTS, OwnerCall::Guests),
    owner(Method::Get, contacts::TAKEN_BACK, OwnerCall::TakenBack),
    owner(Method::Get, link_posts::WAITING, OwnerCall::LinkPosts),
    owner(Method::Post, link_posts::DISCARD, OwnerCall::DiscardLinkPosts),
    owner(Method::Get, uploads::FILE, OwnerCall::UploadedFile),
    owner(Method::Get, uploads::ROOM, OwnerCall::Room),
    owner(Method::Post, contacts::DISCARD, OwnerCall::Discard),
    owner(Method::Post, contacts::IDS, OwnerCall::Ids),
    owner(Method::Post, contacts::SENDERS, OwnerCall::Senders),
    owner(Method::Post, mail::MAILBOX, OwnerCall::Mailbox),
    any(Path::Below(path::MANAGE), Endpoint::UnknownCall),
    any(Path::PingPong, Endpoint::Pings).refusing_in(ErrorFormat::PingPong),
    get(Path::DidDocument, Endpoint::DidDocument),
    post(Path::Exact(path::DIDCOMM), Endpoint::TrustPing),
    maep(mailbox::PREKEYS, Endpoint::Prekeys),
    maep(mailbox::ENVELOPES, Endpoint::Envelopes).taking(maep::MAX_FRAME),
    maep(chat::KEY_PACKAGES, Endpoint::KeyPackages),
    maep(chat::INVITATIONS, Endpoint::Invitations),
    maep(chat::CHATS, Endpoint::Chats),
    maep(relay::RESERVATIONS, Endpoint::Reservations),
    maep(relay::TOP_UP, Endpoint::TopUp),
];

/// The limit on a request's body, unless its route has another.
const MAX_BODY: usize = 256 << 10;
const SPXP_FOLDER: &str = "spxp/";
const MESSAGING_FOLDER: &str = "v1/";

/// What the edge answers to anyone. Each endpoint checks its callers by its own protocol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Endpoint {
    Root,
    Friends,
    Posts,
    Keys,
    GroupFile,
    Connect,
    Publish,
    ReaderCard,
    Answer,
    TakeBack,
    LinkPost,
    Correction,
    DeleteComment,
    AnnounceUpload,
    Piece,
    UploadedFile,
    Visit,
    Subscribe,
    Unsubscribe,
    RegisterDevice,
    AccessToken,
    /// The edge answers it only after it has checked the owner's access token.
    Owner(OwnerCall),
    /// A path among the owner's calls that this version does not have.
    UnknownCall,
    Pings,
    DidDocument,
    TrustPing,
    Prekeys,
    Envelopes,
    KeyPackages,
    Invitations,
    Chats,
    Reservations,
    TopUp,
}

/// What the edge answers only to an owner who has signed in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnerCall {
    Info,
    Sequence,
    Arrivals,
    Revocations,
    Activity,
    Briefing,
    Messages,
    Guests,
    TakenBack,
    LinkPosts,
    DiscardLinkPosts,
    UploadedFile,
    Room,
    Discard,
    Ids,
    Senders,
    Mailbox,
}

/// The HTTP methods that a route takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// GET and HEAD.
    Get,
    Post,
    /// The endpoint checks the method itself.
    Any,
}

/// The form of a refusal's body, which each protocol prescribes for its own routes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorFormat {
    /// `{"error": reason}`.
    Plain,
    PingPong,
    Maep,
}

/// One line of the table.
#[derive(Debug, PartialEq, Eq)]
pub struct Route {
    path: Path,
    pub endpoint: Endpoint,
    pub method: Method,
    /// How many bytes of a request's body a host reads.
    pub max_body: usize,
    pub errors: ErrorFormat,
}

impl Route {
    /// The route for `path`, in a site whose address has the path `base`.
    pub fn find(base: &str, path: &str) -> Option<&'static Self> {
        Self::find_in_any_site(path)
            .filter(|route| route.path != Path::DidDocument || path == pingpong::did::path_in(base))
    }

    /// The same for a caller that does not know the site's address, once [`Self::find`] has
    /// accepted `path`.
    pub fn find_in_any_site(path: &str) -> Option<&'static Self> {
        ROUTES.iter().find(|route| route.path.matches(path))
    }

    const fn refusing_in(self, errors: ErrorFormat) -> Self {
        Self { errors, ..self }
    }

    const fn taking(self, max_body: usize) -> Self {
        Self { max_body, ..self }
    }
}

const fn any(path: Path, endpoint: Endpoint) -> Route {
    Route { path, endpoint, method: Method::Any, max_body: MAX_BODY, errors: ErrorFormat::Plain }
}

const fn get(path: Path, endpoint: Endpoint) -> Route {
    Route { method: Method::Get, ..any(path, endpoint) }
}

const fn post(path: Path, endpoint: Endpoint) -> Route {
    Route { method: Method::Post, ..any(path, endpoint) }
}

const fn reader_call(path: &'static str, endpoint: Endpoint) -> Route {
    post(Path::Exact(path), endpoint).taking(calls::MAX_BODY)
}

const fn owner(method: Method, name: &'static str, call: OwnerCall) -> Route {
    Route { method, ..any(Path::Manage(name), Endpoint::Owner(call)) }
}

const fn maep(path: &'static str, endpoint: Endpoint) -> Route {
    post(Path::Exact(path), endpoint).refusing_in(ErrorFormat::Maep)
}

/// The paths of a route, relative to the site's address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Path {
    Exact(&'static str),
    /// This name below [`path::MANAGE`].
    Manage(&'static str),
    /// Every path in this folder.
    Below(&'static str),
    /// Every path that [`pingpong::Route`] knows.
    PingPong,
    /// `did:web` puts the document in one place at a domain's root, and in another below a path.
    DidDocument,
}

impl Path {
    fn matches(self, path: &str) -> bool {
        match self {
            Self::Exact(exact) => path == exact,
            Self::Manage(name) => path.strip_prefix(path::MANAGE) == Some(name),
            Self::Below(folder) => path.starts_with(folder),
            Self::PingPong => pingpong::Route::parse(path).is_some(),
            Self::DidDocument => ["/", "/below/"].map(pingpong::did::path_in).contains(&path),
        }
    }

    /// Two folders go to the Worker as a whole, so a new route in them needs no new pattern.
    fn pattern(self) -> String {
        let path = match self {
            Self::Exact(path) | Self::Below(path) => path,
            Self::Manage(_) => path::MANAGE,
            Self::PingPong => MESSAGING_FOLDER,
            Self::DidDocument => pingpong::did::path_in("/"),
        };
        let whole = [SPXP_FOLDER, MESSAGING_FOLDER];
        pattern(whole.into_iter().find(|folder| path.starts_with(folder)).unwrap_or(path))
    }
}

fn pattern(path: &str) -> String {
    if path.ends_with('/') { format!("/{path}*") } else { format!("/{path}") }
}

/// The patterns of `run_worker_first`, for a site at the root of its domain.
#[derive(Debug)]
pub struct WorkerFirst {
    /// Every `wrangler.toml` has had these. Without them, hidden files would be served.
    pub required: Vec<String>,
    /// The other routes need these. An older file lacks some, and everything else works with it.
    pub added: Vec<String>,
}

impl WorkerFirst {
    /// The patterns that cover the table, the hidden folder and the videos.
    pub fn of_routes() -> Self {
        let required = [path::ROOT, SPXP_FOLDER, path::HIDDEN, path::VIDEO].map(pattern).to_vec();
        let mut added = Vec::new();
        for pattern in ROUTES.iter().map(|route| route.path.pattern()) {
            if !required.contains(&pattern) && !added.contains(&pattern) {
                added.push(pattern);
            }
        }
        Self { required, added }
    }

    /// All the patterns, in the order in which a new file lists them.
    pub fn all(self) -> Vec<String> {
        [self.required, self.added].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn endpoint(base: &str, path: &str) -> Option<Endpoint> {
        Route::find(base, path).map(|route| route.endpoint)
    }

    #[test]
    fn patterns_are_those_that_released_files_have() {
        let WorkerFirst { required, added } = WorkerFirst::of_routes();
        assert_eq!(required, ["/spxp.json", "/spxp/*", "/_edge/*", "/media/video/*"]);
        assert_eq!(
            added,
            ["/v1/*", "/.well-known/did.json", "/relay/reservations", "/relay/quota/topup"]
        );
    }

    #[test]
    fn every_route_can_be_reached_and_goes_to_the_worker() {
        let patterns = WorkerFirst::of_routes().all();
        for route in ROUTES {
            let paths = match route.path {
                Path::Exact(path) => vec![path.into()],
                Path::Manage(name) => vec![format!("{}{name}", path::MANAGE)],
                Path::Below(folder) => vec![format!("{folder}other")],
                Path::PingPong => pingpong::Route::all("id").map(pingpong::Route::path).collect(),
                Path::DidDocument => vec![".well-known/did.json".into()],
            };
            for path in paths {
                assert_eq!(Route::find("/", &path), Some(route));
                let covers = |pattern: &String| match pattern[1..].strip_suffix('*') {
                    Some(folder) => path.starts_with(folder),
                    None => path == pattern[1..],
                };
                assert!(patterns.iter().any(covers), "{path}");
            }
        }
    }

    #[test]
    fn did_document_is_only_where_did_web_looks_for_it() {
        assert_eq!(endpoint("/", "did.json"), None);
        assert_eq!(endpoint("/me/", "did.json"), Some(Endpoint::DidDocument));
        assert_eq!(endpoint("/me/", ".well-known/did.json"), None);
    }

    #[test]
    fn other_paths_in_the_folders_of_routes_are_files() {
        for path in ["spxp/other.json", "v1/other", "relay/", "spxp.json/"] {
            assert_eq!(endpoint("/", path), None, "{path}");
        }
    }
}
