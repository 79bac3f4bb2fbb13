//! A preview: the site on loopback, built again whenever a source changes or a post falls due.

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;

use signpost_generator::{
    BuildOptions, Built, DEFAULT_PORT, Home, Owner, Project, ReaderLink, SiteUrl,
};
use spxp::SymmetricKey;
use tempfile::TempDir;

use super::error::Error;
use super::server;
use super::watcher::{Stopper, Watcher};
use crate::publish::build;
use crate::session::Session;
use crate::sink::Sink;

/// What a running preview tells its caller.
#[derive(Debug)]
pub enum PreviewEvent<'a> {
    /// The pages can be opened at this address. It comes once.
    Serving(&'a SiteUrl),
    /// A build failed. The last good site stays up, and the next change starts another build.
    BuildFailed(build::Error),
}

/// A preview that has its port, and is ready to [run](Self::run).
pub struct Preview {
    session: Session,
    listener: TcpListener,
    url: SiteUrl,
    /// The link with which the pages open, if they are shown as a reader sees them.
    link: Option<ReaderLink>,
    /// Holds the built site and the edge's database.
    state: PathBuf,
    /// For a throw-away identity, `state` is this folder, which goes when the preview ends.
    throwaway: Option<TempDir>,
    watcher: Watcher,
}

impl Preview {
    /// Prepares a preview of `project`, as strangers see it or as `reader` does. Without a `port`,
    /// it takes the usual one, or any if that is taken. A profile that has no keyring gets a
    /// throw-away identity.
    pub fn new(
        project: Project,
        home: Home,
        sink: Arc<dyn Sink>,
        port: Option<u16>,
        reader: Option<&str>,
    ) -> Result<Self, Error> {
        let is_throwaway = !project.has_keyring();
        let session = if is_throwaway {
            Session::new(Owner::throwaway(project)?, home, sink)
        } else {
            Session::unlock(&project, home, sink)?
        };
        let key = reader.map(|name| key_of(&session, name)).transpose()?;
        let listener = listen(port, session.sink())?;
        let url = local_url(&session, &listener)?;
        let throwaway =
            is_throwaway.then(tempfile::tempdir).transpose().map_err(Error::TemporaryFolder)?;
        let state = match &throwaway {
            Some(folder) => folder.path().into(),
            None => state_folder(&session, &url),
        };
        let watcher = Watcher::start(&session.project().content())?;
        let link = key.map(|key| ReaderLink::new(&url, key));
        Ok(Self { session, listener, url, link, state, throwaway, watcher })
    }

    /// The means to end [`Self::run`].
    pub fn stopper(&self) -> Stopper {
        self.watcher.stopper()
    }

    /// Builds and serves until it is stopped, or until `tell` fails.
    pub fn run<E: From<Error>>(
        self,
        mut tell: impl FnMut(PreviewEvent<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let site = self.state.join("site");
        let rebuild = || build_preview(&self.session, &self.url, site.clone());
        let mut next_due = None;
        match rebuild() {
            Ok(built) => next_due = built.next_due,
            Err(error) => tell(PreviewEvent::BuildFailed(error))?,
        }

        let server = server::start(self.listener, &site, &self.state)?;
        let credential = self.link.as_ref().map(ReaderLink::credential);
        let reload_pages =
            || server.show_preview(&self.session.now().to_string(), credential.as_deref());
        reload_pages();
        if self.throwaway.is_some() {
            introduce_throwaway(&self.session, &self.url)?;
        }
        tell(PreviewEvent::Serving(&self.url))?;

        while self.watcher.wait(next_due.take()) {
            match rebuild() {
                Ok(built) => {
                    next_due = built.next_due;
                    reload_pages();
                }
                Err(error) => tell(PreviewEvent::BuildFailed(error))?,
            }
        }
        Ok(())
    }
}

fn build_preview(session: &Session, url: &SiteUrl, out: PathBuf) -> Result<Built, build::Error> {
    let mut options = BuildOptions::at(session.now());
    options.out = Some(out);
    options.preview_url = Some(url.clone());
    let built = build::run(session, options)?;
    session.sink().note(&format!("Built {}", build::summary(&built)));
    Ok(built)
}

fn key_of(session: &Session, reader: &str) -> Result<SymmetricKey, Error> {
    Ok(session.keyring()?.readers_named(reader)?[0].key().clone())
}

fn listen(port: Option<u16>, sink: &dyn Sink) -> Result<TcpListener, Error> {
    let on_loopback = |port| server::listen(Ipv4Addr::LOCALHOST.into(), port);
    match port {
        Some(port) => on_loopback(port),
        None => on_loopback(DEFAULT_PORT).or_else(|_| {
            sink.warn(&format!("port {DEFAULT_PORT} is taken, so this preview is on another"));
            on_loopback(0)
        }),
    }
}

/// The preview's address. It has the path of the real one, so that links work as they will there.
fn local_url(session: &Session, listener: &TcpListener) -> Result<SiteUrl, Error> {
    let settings = session.settings();
    let path = settings.as_ref().map_or("/", |settings| settings.url().as_url().path());
    Ok(format!("http://{}{path}", listener.local_addr()?).parse()?)
}

/// Each profile has its own state for each address, so a preview never mixes with the live site.
fn state_folder(session: &Session, url: &SiteUrl) -> PathBuf {
    let port = url.as_url().port_or_known_default().unwrap_or_default();
    let profile = session.owner().secret().fingerprint();
    session.home().folder().join("serve").join(format!("{profile}-{port}"))
}

fn introduce_throwaway(session: &Session, url: &SiteUrl) -> Result<(), Error> {
    session.sink().note(
        "This profile has no keyring, so it is signed with a throw-away identity that ends with this command.",
    );
    for reader in session.keyring()?.readers() {
        let link = ReaderLink::new(url, reader.key().clone());
        session.sink().note(&format!("This reader link opens its private posts:\n  {link}"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestProfile;

    fn preview(profile: &TestProfile, port: u16) -> Result<Preview, Error> {
        let project = profile.session.project().clone();
        let home = profile.session.home().clone();
        Preview::new(project, home, profile.sink.clone(), Some(port), None)
    }

    #[test]
    fn a_port_that_was_asked_for_is_not_swapped_for_another() {
        let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let refused = preview(&TestProfile::new(), taken.local_addr().unwrap().port());
        assert!(matches!(refused, Err(Error::Listen { .. })));
    }

    #[test]
    fn a_preview_serves_even_if_its_first_build_fails() {
        let alice = TestProfile::new();
        alice.write("content/posts/broken.md", "---\ndate: someday\n---\nHello\n");
        let preview = preview(&alice, 0).unwrap();
        preview.stopper().stop();
        let mut events = Vec::new();
        let note = |event: PreviewEvent<'_>| {
            events.push(match event {
                PreviewEvent::BuildFailed(_) => "failed",
                PreviewEvent::Serving(_) => "serving",
            });
            Ok::<_, Error>(())
        };
        preview.run(note).unwrap();
        assert_eq!(events, ["failed", "serving"]);
    }
}
