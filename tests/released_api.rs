//! A program written against the Rust API of version 0.1.0, which every later version has to run.
//!
//! The submodules list each public item with its type, so that removing or changing one fails to
//! compile. The tests use the API as a program would. Add to both, but change nothing in them: a
//! change that is needed here would be needed in other people's programs too.

#![expect(clippy::type_complexity, reason = "each signature is spelt out as it was released")]

/// Each type implements these traits.
macro_rules! types {
    ($($type:ty: $first:ident $(<$argument:ty>)? $(+ $bound:ident $(<$parameter:ty>)?)*;)*) => {$(
        const _: () = {
            const fn implements<T: $first $(<$argument>)? $(+ $bound $(<$parameter>)?)*>() {}
            implements::<$type>();
        };
    )*};
}

/// Each struct has these public fields. Without `..` it has no others, so a program can make one.
macro_rules! fields {
    () => {};
    ($type:path { $($field:ident: $kind:ty,)* .. } $($rest:tt)*) => {
        const _: fn($type) = |value| { $(let _: &$kind = &value.$field;)* };
        fields!($($rest)*);
    };
    ($type:path { $($field:ident: $kind:ty,)* } $($rest:tt)*) => {
        const _: fn($type) -> ($($kind,)*) = |value| {
            type Whole = $type;
            let Whole { $($field),* } = value;
            ($($field,)*)
        };
        fields!($($rest)*);
    };
}

/// Each function or constant has this type.
macro_rules! items {
    ($($item:expr => $type:ty;)*) => { $(const _: $type = $item;)* };
}

mod connecting;
mod generator;
mod hosts;
mod network;
mod protocol;

use std::net::TcpListener;
use std::path::Path;

use hosting::path;
use signpost_client::{Channel, Http, Visit, VisitOptions, live_marker};
use signpost_edge::Server;
use signpost_generator::{
    BuildOptions, Home, Host, NewPost, NewProfile, Owner, Project, ReaderLink, Secret, State,
};
use spxp::json::to_object;
use spxp::{
    Content, KeyGraph, KeyId, Keychain, Post, Sealer, SigningKey, SymmetricKey, Timestamp, Verifier,
};
use tempfile::TempDir;

fn now() -> Timestamp {
    Timestamp::from_millis(jiff::Timestamp::now().as_millisecond())
}

/// Makes a profile in `folder` with a public post, a post for the family, and Gran as its reader.
fn profile(folder: &Path, url: &str, host: Host) -> Owner {
    let home = Home::at(folder.join("home"));
    let mut new = NewProfile::named("Alice");
    new.url = url.parse().unwrap();
    new.host = host;
    let owner = Owner::init(&folder.join("profile"), &new, &home, &mut Vec::new()).unwrap();
    assert!(owner.add_reader("Gran", &["family"]).unwrap());
    for (text, audience, date) in
        [("Loud", "public", "2024-06-22"), ("Quiet", "family", "2024-06-23")]
    {
        let mut post = NewPost::default();
        post.text = text.into();
        post.audience = vec![audience.into()];
        post.date = Some(date.into());
        assert_eq!(owner.post(&post, now(), &mut Vec::new()).unwrap().state, State::Published);
    }
    owner
}

#[test]
fn program_builds_serves_and_reads_a_profile_and_revokes_a_reader() {
    let folder = TempDir::new().unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/", listener.local_addr().unwrap());
    let owner = profile(folder.path(), &address, Host::Cloudflare);
    let built = owner.build(&BuildOptions::at(now()), &mut Vec::new()).unwrap();
    assert_eq!((built.public, built.private), (1, 1));
    let database = folder.path().join("edge.sqlite");
    let server = Server::start(listener, &built.folder, Some(&database)).unwrap();
    assert_eq!(server.site_url(), Some(address.clone()));

    let http = Http::default();
    let settings = owner.project().settings().unwrap();
    let site = settings.url().as_url();
    let root = http.get(&site.join(path::ROOT).unwrap()).unwrap().object().unwrap();
    assert_eq!(root["name"], "Alice");
    let marker = live_marker(&http, site, now()).unwrap().unwrap();
    assert!(owner.project().is_current(&marker).unwrap());

    let keyring = owner.keyring().unwrap();
    let gran = keyring.readers_named("Gran").unwrap()[0];
    let link: ReaderLink =
        ReaderLink::new(settings.url(), gran.key().clone()).to_string().parse().unwrap();
    let mut options = VisitOptions::default();
    options.readers.push(link.key().clone());
    let messages = || -> Vec<String> {
        let visit = Visit::run(&http, site, &options).unwrap();
        assert!(visit.faults.is_empty(), "{:?}", visit.faults);
        visit.posts.iter().map(|post| post.value().content.message().unwrap().into()).collect()
    };
    assert_eq!(messages(), ["Quiet", "Loud"]);

    owner.remove_reader("Gran", None).unwrap();
    let channel = Channel::sign_in(&http, site, keyring.signing_key(), "test", now()).unwrap();
    channel.revoke(owner.keyring().unwrap().revocations()).unwrap();
    assert_eq!(messages(), ["Loud"]);
    assert_eq!(owner.pull_assignments(channel.assignments().unwrap()).unwrap(), 0);
}

#[test]
fn program_unlocks_a_profile_elsewhere_and_edits_it() {
    let folder = TempDir::new().unwrap();
    let first = profile(folder.path(), "https://alice.example/", Host::Static);
    let secret: Secret = first.secret().expose().parse().unwrap();
    drop(first);

    let home = Home::at(folder.path().join("other-home"));
    let project = Project::find(&folder.path().join("profile")).unwrap();
    assert!(project.unlock(&home).is_err());
    let warnings = &mut Vec::new();
    project.import_secret(&secret, &home, warnings).unwrap();
    let owner = project.unlock(&home).unwrap();

    let quiet = owner.list(Some("Quiet"), now(), warnings).unwrap().remove(0);
    assert!(quiet.sealed && quiet.audience == ["family"]);
    let editing = owner.begin_edit(&quiet.id, &home).unwrap();
    let text = std::fs::read_to_string(editing.file()).unwrap();
    std::fs::write(editing.file(), text.replace("Quiet", "Hushed")).unwrap();
    assert!(owner.finish_edit(editing, warnings).unwrap());
    assert_eq!(owner.list(Some("Hushed"), now(), warnings).unwrap().len(), 1);
    assert_eq!(owner.unseal(None).unwrap().len(), 1);
    assert_eq!(owner.seal(warnings).unwrap().len(), 1);
    owner.delete(&quiet.id, warnings).unwrap();
    assert_eq!(owner.list(None, now(), warnings).unwrap().len(), 1);

    let error = owner.add_reader("Bob", &["famly"]).unwrap_err();
    assert!(error.diagnostics()[0].message().contains("famly"));
}

#[test]
fn program_signs_and_encrypts_with_the_protocol_alone() {
    let key = SigningKey::from_seed("profile".into(), &[1; 32]);
    let mut post = Post::new(Content::text("Hello"));
    post.seqts = Some(Timestamp::from_millis(0));
    let signed = key.sign(to_object(&post).unwrap());
    let verified = Verifier::new(key.public_key()).post(&signed, &Keychain::default()).unwrap();
    assert_eq!(verified.unwrap().value(), &post);

    let sealer = Sealer::new(&[2; 32]);
    let reader = SymmetricKey::new("reader".into(), [3; 32]);
    let group = SymmetricKey::new(KeyId::of_round("group", "0"), [4; 32]);
    let mut graph = KeyGraph::default();
    graph.add_reader(&sealer, &reader, &group).unwrap();
    let mut keychain = Keychain::from_iter([reader]);
    keychain.unlock(&graph).unwrap();
    let unlocked = keychain.keys().find(|key| key.id() == group.id()).unwrap();
    let opened = sealer.seal(&signed, &[&group], None).open(unlocked).unwrap();
    assert_eq!(spxp::json::parse(&opened).unwrap(), signed);
}
