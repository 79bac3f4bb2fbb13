//! What the commands for private messages share.

use anyhow::Result;
use serde_json::Value;
use signpost_client::Http;
use signpost_client::mail::{Contact, Error, Message, Office, Status, Undelivered, Watcher, Which};

use crate::context::now;
use crate::friends::Circle;
use crate::terminal;

/// Each visit counts towards the requests that the host allows in a day.
const SECONDS_BETWEEN_VISITS: u32 = 60;

impl Circle {
    pub(crate) fn office(&self) -> Result<Office> {
        Ok(Office::open(self.social().account(&self.home)?)?)
    }

    /// The store, for a command that does its other work also where there can be none, as in CI.
    pub(crate) fn office_if_any(&self) -> Result<Option<Office>> {
        self.social().keeps_mail(&self.home).then(|| self.office()).transpose()
    }

    /// Takes in the mail, and returns how many one-time prekeys the edge has.
    pub(crate) fn collect(&self, office: &Office) -> Result<usize> {
        let status = self.with_edge(|edge| Ok(office.collect(edge)?))?;
        warn_of(&status);
        Ok(status.one_time_prekeys)
    }

    /// Takes in the mail, and sends the answers and all else that is queued. What fails at the
    /// owner's edge is only a warning.
    pub(crate) fn exchange_mail(&self, office: &Office) -> Result<Vec<Undelivered>> {
        if let Some(Err(error)) = self.is_live().then(|| self.collect(office)) {
            terminal::warn(format!("no new messages were fetched: {error}"));
        }
        Ok(office.deliver()?)
    }

    /// Prints each new message and change of state, until it is stopped.
    pub(crate) fn watch_mail(&self, office: &Office, is_json: bool) -> Result<()> {
        let http = Http::default();
        let mut watcher = Watcher::new(&http, self.settings.url().as_url());
        let mut last_failure = None;
        loop {
            for _ in 0..SECONDS_BETWEEN_VISITS {
                let news = Listed::read(office, Which::Unseen)?;
                let show =
                    |it: &Listed| if is_json { vec![it.to_json().to_string()] } else { it.lines() };
                terminal::print(news.iter().flat_map(show))?;
                Listed::mark_seen(office, news)?;
                std::thread::sleep(std::time::Duration::from_secs(1));
            }
            // Reading the keyring fails once the secret is replaced, and this store with it.
            let collect = || {
                warn_of(&watcher.collect(office, self.owner.keyring()?.signing_key(), now())?);
                anyhow::Ok(())
            };
            let failure = self.is_live().then(collect).and_then(Result::err);
            let failure = failure.map(|error| format!("no new messages were fetched: {error}"));
            if let Some(warning) = failure.as_ref().filter(|_| failure != last_failure) {
                terminal::warn(warning);
            }
            last_failure = failure;
            office.deliver()?;
            office.scrub()?;
        }
    }

    /// Publishes prekeys, if this device holds the mailbox or nobody does. A failure is only a warning.
    pub(crate) fn restock(&self) {
        let restock = || match self.is_live().then(|| self.office_if_any()).transpose()?.flatten() {
            Some(office) => self.with_edge(|edge| match office.restock(edge) {
                Ok(()) | Err(Error::HeldElsewhere) => Ok(()),
                Err(error) => Err(error.into()),
            }),
            None => Ok(()),
        };
        if let Err(error) = restock() {
            terminal::warn(format!("the mailbox was not brought up to date: {error}"));
        }
    }
}

fn warn_of(status: &Status) {
    if status.unreadable > 0 {
        terminal::warn(format!(
            "{} came for another device or an earlier key\n  ╰─ Their senders' Signpost sends them again if it can.",
            terminal::count(status.unreadable, "message")
        ));
    }
    if status.has_copy {
        terminal::warn(
            "a copy of this device's SIGNPOST_HOME has fetched mail, which will not come here\n  \
             ╰─ Run `signpost mailbox take-over` on the one device that should get your mail.",
        );
    }
}

/// A message, with whom it is from or to.
pub(crate) struct Listed(pub(crate) Message, pub(crate) Contact);

impl Listed {
    pub(crate) fn read(office: &Office, which: Which) -> Result<Vec<Self>> {
        Ok(office.work(|desk| {
            let with_contact =
                |it: Message| desk.contact(&it.peer).map(|contact| Self(it, contact));
            desk.messages(which)?.into_iter().map(with_contact).collect()
        })?)
    }

    pub(crate) fn mark_seen(office: &Office, listed: Vec<Self>) -> Result<()> {
        let messages: Vec<_> = listed.into_iter().map(|it| it.0).collect();
        Ok(office.work(|desk| desk.mark_seen(&messages))?)
    }

    pub(crate) fn to_json(&self) -> Value {
        self.0.to_json(&self.1)
    }

    pub(crate) fn lines(&self) -> Vec<String> {
        self.0.lines(&self.1)
    }
}
