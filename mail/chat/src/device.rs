//! What all work on chats starts from: this device's store, and its way to other sites.

use std::{panic, thread};

use serde::de::DeserializeOwned;
use signpost_mail::{Store, Transaction};

use crate::chat::{Chat, Number};
use crate::error::Result;
use crate::network::{Failure, Network};
use crate::person::{Person, Proof};
use crate::records;

const REQUESTS_AT_ONCE: usize = 16;

#[derive(Clone, Copy)]
pub struct Device<'a> {
    pub store: &'a Store,
    pub network: &'a dyn Network,
}

impl Device<'_> {
    pub fn chats(self) -> Result<Vec<Chat>> {
        self.store.try_transact(|transaction| records::all(transaction))
    }

    pub fn chat(self, number: Number) -> Result<Chat> {
        self.store.try_transact(|transaction| records::get(transaction, number))
    }

    pub fn chat_called(self, name: &str) -> Result<Option<Chat>> {
        self.store.try_transact(|transaction| records::called(transaction, name))
    }

    /// Runs `change` on a chat, in a transaction of its own.
    pub(crate) fn update<T>(
        self,
        number: Number,
        change: impl FnOnce(&mut Transaction<'_>, &mut Chat) -> Result<T>,
    ) -> Result<T> {
        self.store.try_transact(|transaction| records::update(transaction, number, change))
    }

    pub(crate) fn post<T: DeserializeOwned>(
        self,
        site: &str,
        path: &str,
        body: String,
    ) -> Result<T, Failure> {
        let answer = self.network.post(site, path, body)?;
        serde_json::from_slice(&answer).map_err(|_| Failure::NoChats(site.into()))
    }

    /// Asks the site that `person` names whether it is theirs.
    pub(crate) fn prove(self, person: &Person, now: i64) -> Proof {
        match self.network.profile(&person.site) {
            Ok((peer, name)) if peer == person.peer => Proof::Confirmed { name },
            Ok(_) => Proof::Refuted,
            Err(_) => Proof::Missing { asked_at: now },
        }
    }
}

/// Calls `ask` for several `items` at once, so that a slow site holds up no other.
pub(crate) fn in_parallel<T: Sync, A: Send>(items: &[T], ask: impl Fn(&T) -> A + Sync) -> Vec<A> {
    let ask_all = |items: &[T]| {
        thread::scope(|scope| {
            let threads: Vec<_> = items.iter().map(|item| scope.spawn(|| ask(item))).collect();
            let answers = threads.into_iter().map(|thread| thread.join());
            answers
                .map(|answer| answer.unwrap_or_else(|cause| panic::resume_unwind(cause)))
                .collect::<Vec<_>>()
        })
    };
    items.chunks(REQUESTS_AT_ONCE).flat_map(ask_all).collect()
}
