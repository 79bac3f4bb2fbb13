//! What every subcommand starts from: the profile's secret, and this device's store of messages.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use libp2p::Multiaddr;
use serde_json::Value;
use signpost_mail::Store;
use signpost_peer::{Node, Options};
use vault::home::Home;
use vault::{Vault, find_profile, mail_account};

use crate::terminal;

pub(crate) struct Context {
    pub(crate) store: Arc<Store>,
    vault: Arc<Vault>,
    home: Home,
    is_json: bool,
}

impl Context {
    pub(crate) fn open(folder: &Path, is_json: bool) -> Result<Self> {
        let home = Home::from_environment()?;
        let vault = Vault::unlock(&find_profile(folder)?, &home)?;
        let store = Store::open(mail_account::account(&vault, &home)?)?;
        Ok(Self { store: Arc::new(store), vault: Arc::new(vault), home, is_json })
    }

    pub(crate) fn start_listener(
        &self,
        listen_on: Vec<Multiaddr>,
        relays: Vec<Multiaddr>,
    ) -> Result<Node> {
        let vault = self.vault.clone();
        let home = self.home.clone();
        let read_profiles = Box::new(move || Ok(mail_account::account(&vault, &home)?.profiles));
        Node::start(self.store.clone(), Options { listen_on, relays, read_profiles })
    }

    /// Starts a node that listens nowhere.
    pub(crate) fn start_dialler(&self) -> Result<Node> {
        self.start_listener(Vec::new(), Vec::new())
    }

    /// Prints a result: `value` on one line for programs, or `lines` for people.
    pub(crate) fn report(
        &self,
        value: &Value,
        lines: impl IntoIterator<Item = String>,
    ) -> Result<()> {
        Ok(if self.is_json {
            terminal::print([value.to_string()])
        } else {
            terminal::print(lines)
        }?)
    }
}
