use std::net::{IpAddr, Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context as _, Result};
use notify::{RecursiveMode, Watcher};
use signpost_edge::Server;
use signpost_generator::{BuildOptions, DEFAULT_PORT, Home, Owner, Project, ReaderLink, SiteUrl};
use spxp::{SymmetricKey, Timestamp};

use super::build;
use crate::context::{Context, now};
use crate::terminal;

/// Saving one file is several events, which should start one build.
const SETTLE: Duration = Duration::from_millis(80);

#[derive(clap::Args)]
pub(crate) struct Serve {
    /// The port; 0 takes any free one [default: 7797]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Show the pages as this reader sees them
    #[arg(long = "as", value_name = "READER", conflicts_with_all = ["site", "bind"])]
    reader: Option<String>,
    /// Be a home server for the site that was built into this folder. It takes no secret
    #[arg(long, value_name = "DIR")]
    site: Option<PathBuf>,
    /// The address that a home server listens on [default: 127.0.0.1]
    #[arg(long, value_name = "ADDRESS", requires = "site")]
    bind: Option<IpAddr>,
}

enum Event {
    Change,
    Stop,
}

impl Serve {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        match &self.site {
            Some(site) => self.host(context, &context.path(site)),
            None => self.preview(context),
        }
    }

    fn host(&self, context: &Context, site: &Path) -> Result<()> {
        let marker = std::fs::read(site.join(hosting::path::MARKER))
            .ok()
            .and_then(|bytes| hosting::Marker::parse(&bytes));
        let marker = marker.with_context(|| {
            format!("there is no built site in {}; make one with `signpost build`", site.display())
        })?;
        let name: String = url::form_urlencoded::byte_serialize(marker.url.as_bytes()).collect();
        let listener = self.listen(self.port.unwrap_or(DEFAULT_PORT))?;
        let url =
            format!("http://{}{}", listener.local_addr()?, hosting::path::base_of(&marker.url));
        let _server =
            start(listener, site, &Home::from_environment()?.folder().join("sites").join(name))?;
        let (sender, stop) = mpsc::channel();
        ctrlc::set_handler(move || drop(sender.send(Event::Stop)))?;
        announce(context, &url)?;
        wait(&stop, None);
        Ok(())
    }

    fn preview(&self, context: &Context) -> Result<()> {
        let (project, home) = (context.project()?, Home::from_environment()?);
        let is_throwaway = !project.has_keyring();
        let owner = if is_throwaway { Owner::throwaway(project)? } else { context.owner()? };
        let key = self.reader.as_deref().map(|name| key_of(&owner, name)).transpose()?;
        let listener = self.listen(self.port.unwrap_or(DEFAULT_PORT)).or_else(|error| {
            anyhow::ensure!(self.port.is_none(), error);
            terminal::warn(format!("port {DEFAULT_PORT} is taken, so this preview is on another"));
            self.listen(0)
        })?;
        let url = preview_url(owner.project(), &listener)?;
        let scratch = is_throwaway
            .then(tempfile::tempdir)
            .transpose()
            .context("cannot make a temporary folder")?;
        let state = scratch
            .as_ref()
            .map_or_else(|| state_folder(&home, &owner, &url), |scratch| scratch.path().into());

        let (events, _watcher) = watch(&owner.project().content())?;
        let link = key.map(|key| ReaderLink::new(&url, key).credential());
        let rebuild = || {
            let mut options = BuildOptions::at(now());
            (options.out, options.preview_url) = (Some(state.join("site")), Some(url.clone()));
            let built = build::build(&owner, &options).inspect_err(terminal::fail).ok()?;
            terminal::note(format!("Built {}", build::posts(&built)));
            Some(built)
        };
        let mut built = rebuild();
        let server = start(listener, &state.join("site"), &state)?;
        let reload_pages = || server.show_preview(&now().to_string(), link.as_deref());
        reload_pages();
        if is_throwaway {
            introduce_throwaway(&owner, &url)?;
        }
        announce(context, url.as_url().as_str())?;
        while wait(&events, built.and_then(|built| built.next_due)) {
            built = rebuild().inspect(|_| reload_pages());
        }
        Ok(())
    }

    fn listen(&self, port: u16) -> Result<TcpListener> {
        let address = self.bind.unwrap_or(Ipv4Addr::LOCALHOST.into());
        TcpListener::bind((address, port)).with_context(|| {
            format!("cannot listen on port {port} of {address}; choose another with --port")
        })
    }
}

fn key_of(owner: &Owner, reader: &str) -> Result<SymmetricKey> {
    Ok(owner.keyring()?.readers_named(reader)?[0].key().clone())
}

fn start(listener: TcpListener, site: &Path, state: &Path) -> Result<Server> {
    std::fs::create_dir_all(state).with_context(|| format!("cannot create {}", state.display()))?;
    Server::start(listener, site, Some(&state.join("edge.sqlite")))
        .context("cannot start the server")
}

fn announce(context: &Context, url: &str) -> Result<()> {
    context.report(&serde_json::json!({ "url": url }), [url])
}

/// On loopback, with the path of the real address, so that links are tried as they will be.
fn preview_url(project: &Project, listener: &TcpListener) -> Result<SiteUrl> {
    let path = project
        .settings()
        .map_or_else(|_| "/".into(), |settings| settings.url().as_url().path().to_owned());
    Ok(format!("http://{}{path}", listener.local_addr()?).parse()?)
}

/// Each profile has its own state for each address, so a preview never mixes with the live site.
fn state_folder(home: &Home, owner: &Owner, url: &SiteUrl) -> PathBuf {
    let port = url.as_url().port_or_known_default().unwrap_or_default();
    home.folder().join("serve").join(format!("{}-{port}", owner.secret().fingerprint()))
}

fn introduce_throwaway(owner: &Owner, url: &SiteUrl) -> Result<()> {
    terminal::note(
        "This profile has no keyring, so it is signed with a throw-away identity that ends with this command.",
    );
    for reader in owner.keyring()?.readers() {
        let link = ReaderLink::new(url, reader.key().clone());
        terminal::note(format!("This reader link opens its private posts:\n  {link}"));
    }
    Ok(())
}

fn watch(content: &Path) -> Result<(Receiver<Event>, impl Watcher + use<>)> {
    let (sender, events) = mpsc::channel();
    let stop = sender.clone();
    ctrlc::set_handler(move || drop(stop.send(Event::Stop)))?;
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        // A build reads every file, which must not start the next one.
        if !event.is_ok_and(|event| event.kind.is_access()) {
            let _ = sender.send(Event::Change);
        }
    })?;
    watcher
        .watch(content, RecursiveMode::Recursive)
        .with_context(|| format!("cannot watch {}", content.display()))?;
    Ok((events, watcher))
}

/// Waits for a change, or for a post that is `due`. Returns `false` when it is time to stop.
fn wait(events: &Receiver<Event>, due: Option<Timestamp>) -> bool {
    let until = |due: Timestamp| {
        Duration::from_millis((due.millis() - now().millis()).try_into().unwrap_or_default())
    };
    let mut patience = due.map_or(Duration::MAX, until);
    loop {
        match events.recv_timeout(patience) {
            Ok(Event::Change) => patience = SETTLE,
            Err(RecvTimeoutError::Timeout) => return true,
            Ok(Event::Stop) | Err(RecvTimeoutError::Disconnected) => return false,
        }
    }
}
