//! A preview: the site on loopback, built again whenever a source changes or a post falls due.

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;

use signpost_generator::{
    BuildMemory, BuildOptions, Built, DEFAULT_PORT, Home, Owner, Project, ReaderLink, SiteUrl,
};
use spxp::SymmetricKey;
use tempfile::TempDir;

use super::error::Error;
use super::watcher::{Stopper, Watcher};
use super::{mistakes, server};
use crate::publish::build;
use crate::session::Session;
use crate::sink::Sink;

/// What a preview shows, and where.
#[derive(Debug, Default)]
pub struct PreviewOptions {
    /// Without one, it takes the usual port, or any if that is taken.
    pub port: Option<u16>,
    /// The reader as whom the pages are shown, in place of a stranger.
    pub reader: Option<String>,
    /// Whether it also shows drafts and future posts.
    pub has_drafts: bool,
}

/// What a running preview tells its caller.
#[derive(Debug)]
pub enum PreviewEvent<'a> {
    /// The pages can be opened at this address. It comes once.
    Serving(&'a SiteUrl),
    /// A build failed. Browsers show its mistakes until a change starts another build.
    BuildFailed(build::Error),
}

/// A preview that has its port, and is ready to [run](Self::run).
pub struct Preview {
    session: Session,
    listener: TcpListener,
    url: SiteUrl,
    /// The link with which the pages open, if they are shown as a reader sees them.
    link: Option<ReaderLink>,
    has_drafts: bool,
    is_throwaway: bool,
    /// Holds the built site and the edge's database.
    state: PathBuf,
    /// With drafts or a throw-away identity, `state` is this folder, which goes when the preview ends.
    _temporary: Option<TempDir>,
    watcher: Watcher,
}

impl Preview {
    /// Prepares a preview of `project`. A profile that has no keyring gets a throw-away identity.
    pub fn new(
        project: Project,
        home: Home,
        sink: Arc<dyn Sink>,
        PreviewOptions { port, reader, has_drafts }: PreviewOptions,
    ) -> Result<Self, Error> {
        let is_throwaway = !project.has_keyring();
        let session = if is_throwaway {
            Session::new(Owner::throwaway(project)?, home, sink)
        } else {
            Session::unlock(&project, home, sink)?
        };
        let key = reader.map(|name| key_of(&session, &name)).transpose()?;
        let listener = listen(port, session.sink())?;
        let url = local_url(&session, &listener)?;
        // An edge that has seen a future post would place all later ones after it.
        let temporary = (is_throwaway || has_drafts).then(private_folder).transpose()?;
        let state = match &temporary {
            Some(folder) => folder.path().into(),
            None => state_folder(&session, &url),
        };
        let watcher = Watcher::start(&session.project().content())?;
        let link = key.map(|key| ReaderLink::new(&url, key));
        Ok(Self {
            session,
            listener,
            url,
            link,
            has_drafts,
            is_throwaway,
            state,
            _temporary: temporary,
            watcher,
        })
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
        let mut memory = BuildMemory::default();
        let mut rebuild = || {
            let mut options = BuildOptions::at(self.session.now());
            options.out = Some(site.clone());
            options.preview_url = Some(self.url.clone());
            options.has_drafts = self.has_drafts;
            build::run_with(&self.session, &mut memory, options)
        };
        let first = rebuild();
        let server = server::start(self.listener, &site, &self.state, self.has_drafts)?;
        let credential = self.link.as_ref().map(ReaderLink::credential);
        // Tells the pages and the owner how a build went, and gives the time of the next.
        let show = |outcome: Result<Built, build::Error>, tell: &mut Tell<'_, E>| {
            let name = self.session.now().to_string();
            match outcome {
                Ok(built) => {
                    server.show_preview(&name, credential.as_deref());
                    self.session.sink().note(&format!("Built {}", build::summary(&built)));
                    Ok(built.next_due)
                }
                Err(error) => {
                    let page = mistakes::page(&error.0, &self.url, &name);
                    server.show_failure(&name, credential.as_deref(), page);
                    tell(PreviewEvent::BuildFailed(error)).map(|()| None)
                }
            }
        };

        let mut next_due = show(first, &mut tell)?;
        if self.is_throwaway {
            introduce_throwaway(&self.session, &self.url)?;
        }
        tell(PreviewEvent::Serving(&self.url))?;
        while self.watcher.wait(next_due) {
            next_due = show(rebuild(), &mut tell)?;
        }
        Ok(())
    }
}

type Tell<'a, E> = dyn FnMut(PreviewEvent<'_>) -> Result<(), E> + 'a;

/// A temporary folder that other users of this machine cannot read.
fn private_folder() -> Result<TempDir, Error> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.tempdir().map_err(Error::TemporaryFolder)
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
        let options = PreviewOptions { port: Some(port), ..PreviewOptions::default() };
        Preview::new(project, home, profile.sink.clone(), options)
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
