//! Members for tests, and the steps that the commands take.

use std::collections::HashMap;
use std::net::TcpListener;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};

use hosting::bundle::{Policy, Site};
use hosting::mail::Account;
use maep::{PeerId, SigningKey};
use signpost_client::{Channel, Http, random};
use signpost_edge::Server;
use signpost_mail::{Store, cards, mailbox};
use tempfile::TempDir;

use crate::actions::{self, Candidate};
use crate::error::Result;
use crate::listing::{self, Filter};
use crate::mls::Group;
use crate::{Chat, Device, Failure, Happening, Internet, Network, stock, sync};

/// The name of the one chat that most tests have.
pub(super) const CLUB: &str = "club";

/// The key and the name that each site's profile has. The edges here serve no signed profile.
static PROFILES: LazyLock<Mutex<HashMap<String, (PeerId, String)>>> = LazyLock::new(Mutex::default);

pub(super) struct Member {
    name: &'static str,
    pub(super) site: String,
    pub(super) store: Store,
    /// How many requests the device has made of others.
    pub(super) requests: AtomicUsize,
    pub(super) edge: Option<Server>,
    pub(super) folder: TempDir,
}

impl Network for Member {
    fn post(&self, site: &str, path: &str, body: String) -> Result<Vec<u8>, Failure> {
        self.requests.fetch_add(1, Ordering::Relaxed);
        Internet::of(&self.store).post(site, path, body)
    }

    fn profile(&self, site: &str) -> Result<(PeerId, String), Failure> {
        let profile = PROFILES.lock().unwrap().get(site).cloned();
        profile.ok_or(Failure::Unreachable("nobody is there".into()))
    }
}

impl Member {
    /// Members who know none of the others.
    pub(super) fn strangers<const N: usize>() -> [Self; N] {
        std::array::from_fn(|index| Self::new(["Alice", "Bob", "Carol", "Dan"][index]))
    }

    /// Members who all have each other's cards.
    pub(super) fn contacts<const N: usize>() -> [Self; N] {
        let members = Self::strangers();
        for member in &members {
            members
                .iter()
                .filter(|other| other.name != member.name)
                .for_each(|other| member.meet(other));
            member.visit_mailbox();
        }
        members
    }

    /// Contacts, who are all in a chat that the first has started.
    pub(super) fn club<const N: usize>() -> [Self; N] {
        let members = Self::contacts();
        members[0].start(&members[1..].iter().collect::<Vec<_>>());
        members.iter().for_each(Self::inbox);
        members
    }

    fn new(name: &'static str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let origin = listener.local_addr().unwrap();
        let site = format!("http://{origin}/");
        let store =
            open_store(":memory:".as_ref(), &SigningKey::from_bytes(&random::bytes()), &site);
        let mut member =
            Self { name, site, store, requests: AtomicUsize::new(0), edge: None, folder };
        member.deploy();
        let database = member.folder.path().join("edge.sqlite");
        member.edge = Some(
            Server::start(listener, &member.folder.path().join("site"), Some(&database)).unwrap(),
        );
        member.visit_mailbox();
        member
    }

    pub(super) fn device(&self) -> Device<'_> {
        Device { store: &self.store, network: self }
    }

    pub(super) fn peer(&self) -> PeerId {
        self.store.peer()
    }

    pub(super) fn candidate(&self) -> Candidate {
        Candidate { peer: self.peer(), site: self.site.clone() }
    }

    fn profile_key(&self) -> spxp::SigningKey {
        spxp::SigningKey::from_seed("key".into(), self.store.identity().as_bytes())
    }

    /// Writes a site with the store's key, and nothing else in it.
    pub(super) fn deploy(&self) {
        let site = Site {
            url: &self.site,
            public_key: self.profile_key().public_key(),
            root: "{}",
            friends: "{}",
            keys: &spxp::KeyGraph::default(),
            groups: [].into(),
            memberships: Vec::new(),
            revocations: &[],
            ends: [].into(),
            roster: &[],
            posts: Vec::new(),
            withheld: &[],
            policy: Policy::default(),
        };
        for (path, bytes) in site.bundle() {
            let file = self.folder.path().join("site").join(path);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, bytes).unwrap();
        }
        PROFILES.lock().unwrap().insert(self.site.clone(), (self.peer(), self.name.into()));
    }

    fn meet(&self, other: &Self) {
        let card = other.store.transact(cards::own).unwrap();
        self.store
            .transact(|transaction| cards::import(transaction, card, Some(other.name), false))
            .unwrap();
    }

    fn at_edge(&self, work: impl FnOnce(&Channel<'_>)) {
        let http = Http::default();
        let site = self.site.parse().unwrap();
        let now = spxp::Timestamp::from_millis(maep::Timestamp::now().as_millisecond());
        work(&Channel::sign_in(&http, &site, &self.profile_key(), &random::name(), now).unwrap());
    }

    pub(super) fn visit_mailbox(&self) {
        self.at_edge(|edge| {
            let round = mailbox::restock(&self.store, edge).unwrap().unwrap();
            stock::tend(&self.store, edge, &round).unwrap();
        });
    }

    /// Goes on with `store` on another device, which takes the mailbox over. Returns the old store.
    pub(super) fn change_device(&mut self, store: Store) -> Store {
        let old = std::mem::replace(&mut self.store, store);
        self.deploy();
        self.at_edge(|edge| mailbox::take_over(&self.store, edge).unwrap());
        self.visit_mailbox();
        old
    }

    /// Changes the edge's database behind its back, as the passing of time or a bad owner would.
    pub(super) fn run_at_edge(&self, statement: &str) {
        let database = rusqlite::Connection::open(self.folder.path().join("edge.sqlite")).unwrap();
        database.execute_batch(statement).unwrap();
    }

    /// What `inbox` does. Returns its warnings.
    pub(super) fn troubled_inbox(&self) -> String {
        self.visit_mailbox();
        sync::update_all(self.device()).unwrap().iter().map(ToString::to_string).collect()
    }

    #[track_caller]
    pub(super) fn inbox(&self) {
        assert_eq!(self.troubled_inbox(), "");
    }

    pub(super) fn chat(&self) -> Chat {
        self.device().chat_called(CLUB).unwrap().unwrap()
    }

    #[track_caller]
    pub(super) fn flush(&self) {
        sync::exchange(self.device(), self.chat().number).unwrap();
        assert!(sync::deliver_invitations(self.device(), self.chat().number).unwrap().is_empty());
    }

    pub(super) fn start(&self, others: &[&Self]) {
        let candidates: Vec<_> = others.iter().map(|other| other.candidate()).collect();
        actions::start(self.device(), CLUB, &candidates).unwrap();
        self.flush();
    }

    pub(super) fn add(&self, other: &Self) {
        self.flush();
        actions::add(self.device(), self.chat().number, &[other.candidate()]).unwrap();
        self.flush();
    }

    pub(super) fn remove(&self, other: &Self) {
        actions::remove(self.device(), self.chat().number, &[other.peer()]).unwrap();
        self.flush();
    }

    pub(super) fn try_to_say(&self, text: &str) -> Result<Chat> {
        let number = self.chat().number;
        sync::exchange_from(self.device(), actions::write(self.device(), number, text)?)
    }

    #[track_caller]
    pub(super) fn say(&self, text: &str) {
        assert!(self.try_to_say(text).unwrap().is_active());
    }

    pub(super) fn happenings(&self) -> Vec<Happening> {
        let events = listing::events(&self.store, Filter::Of(self.chat().number)).unwrap();
        events.into_iter().map(|event| event.happening).collect()
    }

    /// The messages that the device has, without a look at any edge.
    pub(super) fn texts(&self) -> Vec<String> {
        let text =
            |happening| if let Happening::Message { text } = happening { Some(text) } else { None };
        self.happenings().into_iter().filter_map(text).collect()
    }

    /// The messages that the device has after [`Self::inbox`].
    #[track_caller]
    pub(super) fn read(&self) -> Vec<String> {
        self.inbox();
        self.texts()
    }

    pub(super) fn group(&self) -> Group {
        let chat = self.chat();
        self.store.try_transact(|transaction| Group::load(transaction, &chat)).unwrap()
    }

    pub(super) fn count(&self, table: &str) -> u32 {
        let query = format!("SELECT count(*) FROM {table}");
        self.store.transact(|transaction| transaction.row::<(u32,)>(&query, [])).unwrap().unwrap().0
    }
}

pub(super) fn open_store(file: &std::path::Path, identity: &SigningKey, site: &str) -> Store {
    let account = Account {
        file: file.into(),
        storage_key: identity.to_bytes().into(),
        identity: identity.clone(),
        site: Some(site.into()),
        profiles: Vec::new(),
    };
    Store::open(account).unwrap()
}
