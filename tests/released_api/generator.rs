//! The released API of `signpost-generator`.

use std::collections::BTreeSet;
use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use hosting::Marker;
use hosting::manage::Assignments;
use serde::Serialize;
use signpost_generator::{
    BuildOptions, Built, Diagnostic, Editing, Error, Group, Home, Host, Keyring, Limits, Listed,
    NewPost, NewProfile, Owner, Project, Reader, ReaderLink, Secret, Settings, SiteUrl, State,
};
use spxp::{PublicKey, SigningKey, SymmetricKey, Timestamp};
use url::Url;

types! {
    Settings: Debug + Clone + Default + Send + Sync;
    Host: Debug + Copy + Default + Eq + FromStr + Display + Send + Sync;
    SiteUrl: Debug + Clone + Eq + Default + FromStr + Display + Send + Sync;
    Diagnostic: Debug + Clone + Ord + Display + Send + Sync;
    Error: Debug + Clone + From<Diagnostic> + Display + StdError + Send + Sync;
    Home: Clone + Send + Sync;
    Keyring: Send + Sync;
    Group: Debug + Send + Sync;
    Reader: Debug + Clone + Send + Sync;
    ReaderLink: Debug + Clone + Display + FromStr + Send + Sync;
    Listed: Debug + Clone + Serialize + Send + Sync;
    State: Debug + Copy + Eq + Serialize + Send + Sync;
    Editing: Debug + Send + Sync;
    NewProfile: Debug + Clone + Send + Sync;
    Owner: Send + Sync;
    NewPost: Debug + Clone + Default + Send + Sync;
    Project: Debug + Clone + Send + Sync;
    Secret: Clone + FromStr + Debug + Send + Sync;
    Limits: Debug + Copy + Eq + Send + Sync;
    BuildOptions: Debug + Clone + Send + Sync;
    Built: Debug + Clone + Serialize + Send + Sync;
}

fields! {
    Listed {
        id: String,
        day: Option<String>,
        createts: Option<Timestamp>,
        audience: Vec<String>,
        state: State,
        title: String,
        path: String,
        sealed: bool,
        address: Option<String>,
        author: Option<String>,
        on: Option<String>,
        ..
    }
    NewProfile {
        name: String,
        url: SiteUrl,
        host: Host,
        profile_key: Option<Vec<u8>>,
        ..
    }
    NewPost {
        text: Vec<u8>,
        title: Option<String>,
        link: Option<String>,
        audience: Vec<String>,
        date: Option<String>,
        photos: Vec<PathBuf>,
        video: Option<PathBuf>,
        poster: Option<PathBuf>,
        alts: Vec<String>,
        keeps_originals: bool,
        progress: Option<fn(&Path)>,
        ..
    }
    Limits {
        host: &'static str,
        files: u64,
        file_bytes: u64,
        site_bytes: u64,
        ..
    }
    BuildOptions {
        now: Timestamp,
        out: Option<PathBuf>,
        preview_url: Option<SiteUrl>,
        progress: Option<fn(usize)>,
        ..
    }
    Built {
        folder: PathBuf,
        public: usize,
        private: usize,
        held_back: usize,
        next_due: Option<Timestamp>,
        written: usize,
        removed: usize,
        ..
    }
}

items! {
    Settings::url => fn(&Settings) -> &SiteUrl;
    Settings::host => fn(&Settings) -> Host;
    Settings::seals => fn(&Settings) -> bool;
    Settings::has_key_in_dns => fn(&Settings) -> bool;
    SiteUrl::as_url => fn(&SiteUrl) -> &Url;
    SiteUrl::profile_uri => fn(&SiteUrl) -> String;
    Diagnostic::message => fn(&Diagnostic) -> &str;
    Diagnostic::advice => fn(&Diagnostic) -> Option<&str>;
    Diagnostic::file => fn(&Diagnostic) -> Option<&str>;
    Diagnostic::line => fn(&Diagnostic) -> Option<usize>;
    Diagnostic::redacted => fn(&Diagnostic) -> Diagnostic;
    Error::diagnostics => fn(&Error) -> &[Diagnostic];
    Project::check_commit => fn(&Project, &Home) -> Result<(), Error>;
    Project::has_hook => fn(&Project) -> bool;
    Project::is_behind_upstream => fn(&Project) -> Result<bool, Error>;
    Project::repository_bytes => fn(&Project) -> Result<u64, Error>;
    Project::push_site => fn(&Project, &Marker) -> Result<(), Error>;
    Home::from_environment => fn() -> Result<Home, Error>;
    Home::folder => fn(&Home) -> &Path;
    Home::secret_file => fn(&Home, &Secret) -> PathBuf;
    Group::name => fn(&Group) -> &str;
    Group::parents => fn(&Group) -> Vec<&str>;
    Reader::name => fn(&Reader) -> &str;
    Reader::key => fn(&Reader) -> &SymmetricKey;
    Reader::groups => fn(&Reader) -> Vec<&str>;
    Keyring::public_key => fn(&Keyring) -> PublicKey;
    Keyring::signing_key => fn(&Keyring) -> &SigningKey;
    Keyring::readers_named => for<'a> fn(&'a Keyring, &str) -> Result<Vec<&'a Reader>, Error>;
    Keyring::revocations => fn(&Keyring) -> &[String];
    ReaderLink::new => fn(&SiteUrl, SymmetricKey) -> ReaderLink;
    ReaderLink::key => fn(&ReaderLink) -> &SymmetricKey;
    ReaderLink::credential => fn(&ReaderLink) -> String;
    Owner::add_group => fn(&Owner, &str, Option<&str>) -> Result<bool, Error>;
    Owner::remove_group => fn(&Owner, &str) -> Result<(), Error>;
    Owner::detach_group => fn(&Owner, &str, &str) -> Result<(), Error>;
    Owner::add_reader => fn(&Owner, &str, &[&str]) -> Result<bool, Error>;
    Owner::remove_reader => fn(&Owner, &str, Option<&str>) -> Result<(), Error>;
    Owner::list
        => fn(&Owner, Option<&str>, Timestamp, &mut Vec<Diagnostic>) -> Result<Vec<Listed>, Error>;
    Editing::file => fn(&Editing) -> &Path;
    Editing::is_resumed => fn(&Editing) -> bool;
    Editing::path => fn(&Editing) -> String;
    Editing::abandon => fn(Editing) -> Result<(), Error>;
    Owner::begin_edit => fn(&Owner, &str, &Home) -> Result<Editing, Error>;
    Owner::finish_edit => fn(&Owner, Editing, &mut Vec<Diagnostic>) -> Result<bool, Error>;
    Owner::delete => fn(&Owner, &str, &mut Vec<Diagnostic>) -> Result<String, Error>;
    Owner::init => fn(&Path, &NewProfile, &Home, &mut Vec<Diagnostic>) -> Result<Owner, Error>;
    Owner::throwaway => fn(Project) -> Result<Owner, Error>;
    Owner::project => fn(&Owner) -> &Project;
    Owner::secret => fn(&Owner) -> &Secret;
    Owner::keyring => fn(&Owner) -> Result<Keyring, Error>;
    Owner::post => fn(&Owner, &NewPost, Timestamp, &mut Vec<Diagnostic>) -> Result<Listed, Error>;
    Owner::pull_removals => fn(&Owner, &Marker) -> Result<usize, Error>;
    Owner::pull_assignments => fn(&Owner, Assignments) -> Result<usize, Error>;
    Owner::seal => fn(&Owner, &mut Vec<Diagnostic>) -> Result<Vec<String>, Error>;
    Owner::unseal => fn(&Owner, Option<&str>) -> Result<Vec<String>, Error>;
    Project::find => fn(&Path) -> Result<Project, Error>;
    Project::root => fn(&Project) -> &Path;
    Project::content => fn(&Project) -> PathBuf;
    Project::site => fn(&Project) -> PathBuf;
    Project::settings => fn(&Project) -> Result<Settings, Error>;
    Project::has_keyring => fn(&Project) -> bool;
    Project::unlock => fn(&Project, &Home) -> Result<Owner, Error>;
    Project::import_secret
        => fn(&Project, &Secret, &Home, &mut Vec<Diagnostic>) -> Result<(), Error>;
    Project::local_folder => fn(&Project) -> Result<PathBuf, Error>;
    Project::complete_wrangler => fn(&Project) -> Result<bool, Error>;
    Project::scaffold => fn(&Project) -> Result<Vec<String>, Error>;
    Project::scaffold_pull => fn(&Project) -> Result<Option<String>, Error>;
    Project::has_workflow => fn(&Project) -> bool;
    Project::check_wrangler => fn(&Project) -> Result<(), Error>;
    Secret::fingerprint => fn(&Secret) -> String;
    Secret::from_bytes => fn(&[u8]) -> Result<Secret, Error>;
    Settings::limits => fn(&Settings) -> Limits;
    Limits::excesses => fn(&Limits, &[(String, u64)]) -> Vec<Diagnostic>;
    BuildOptions::at => fn(Timestamp) -> BuildOptions;
    Owner::build => fn(&Owner, &BuildOptions, &mut Vec<Diagnostic>) -> Result<Built, Error>;
    Project::is_current => fn(&Project, &Marker) -> Result<bool, Error>;
}

// These are generic, or return a type that cannot be named here.
items! {
    signpost_generator::DEFAULT_PORT => u16;
    Home::at => fn(PathBuf) -> Home;
    NewProfile::named => fn(String) -> NewProfile;
    Keyring::readable => for<'a> fn(&'a Keyring, &[&'a str]) -> BTreeSet<&'a str>;
    |keyring| keyring.groups().collect() => fn(&Keyring) -> Vec<&Group>;
    |keyring| keyring.readers().collect() => fn(&Keyring) -> Vec<&Reader>;
    |keyring| keyring.removal_names().collect() => fn(&Keyring) -> Vec<&str>;
    |secret| secret.expose().as_str().into() => fn(&Secret) -> String;
    |secret| secret.expose_age_identity().as_str().into() => fn(&Secret) -> String;
}

items! {
    [Host::Cloudflare, Host::Static] => [Host; 2];
    [State::Published, State::Scheduled, State::Draft, State::Withheld] => [State; 4];
}
