//! `DeP2P` identify on a connection: the exchange, pushes, and the address book.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use futures_util::AsyncReadExt;
use identify::{Error, Handling, Listing, MAX_MESSAGE, Record, TIMEOUT};
use libp2p::swarm::StreamUpgradeError;
use libp2p::{Multiaddr, Stream};
use maep::Timestamp;
use maep::stream::frame;
use tokio::time::{sleep, timeout};

use super::{Link, finish, read_exactly};
use crate::address;
use crate::node::Event;
use crate::streams::PROTOCOLS;

const AGENT: &str = concat!("signpost-peer/", env!("CARGO_PKG_VERSION"));
/// More than a second, so that each push has a later time, and none comes too soon.
const BEFORE_A_PUSH: Duration = Duration::from_millis(1250);

impl Link {
    /// What the peer says about itself, verified. It is asked only once.
    pub async fn identity(&self) -> Result<Record, Error> {
        Ok(self.record().await?.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }

    /// Puts `listing` into the address book: a contact's, or anyone's if it was `asked_for`.
    pub async fn note(&self, listing: Listing, is_push: bool, asked_for: bool) -> Result<()> {
        let addresses = listing.addresses.into_iter().flat_map(Multiaddr::try_from);
        let addresses: Vec<_> = addresses.map(|it| address::split(it).0.to_string()).collect();
        let peer = self.peer;
        let noted = self.home.clerk.work(move |desk| {
            if !asked_for && !desk.contact(&peer)?.is_known() {
                return Ok(None);
            }
            let contact = desk.amend(&peer, |it| {
                // One who only dials says nothing about where they listen.
                if is_push || !addresses.is_empty() {
                    it.addresses = addresses;
                }
                it.protocols = listing.protocols;
            });
            contact.map(Some)
        });
        if let Some(contact) = noted.await? {
            self.home.tell(Event::Identified { contact: contact.into(), is_push });
        }
        Ok(())
    }

    pub(super) async fn check_identity(self: Arc<Self>) -> Result<()> {
        match self.identity().await {
            Ok(record) => self.note(record.listing, false, false).await,
            Err(error) if error.handling() == Handling::Ignore => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    pub(super) async fn send_identity(&self, mut stream: Stream) {
        let observed = address::split(self.remote.clone()).0;
        let message =
            self.listing().identify(self.home.office.identity(), AGENT, observed.as_ref());
        drop(finish(&mut stream, &frame(&message), TIMEOUT).await);
    }

    pub(super) async fn take_push(&self, stream: Stream) -> Result<()> {
        let take = async {
            let (bytes, record) = (
                timeout(TIMEOUT, read(stream)).await.or(Err(Error::Timeout))??,
                self.record().await?,
            );
            let mut record = record.lock().unwrap_or_else(PoisonError::into_inner);
            record.push(&bytes, Timestamp::now().as_millisecond()).map(|()| record.listing.clone())
        };
        match take.await {
            Ok(listing) => self.note(listing, true, false).await,
            Err(error) if error.handling() == Handling::Close => Err(error.into()),
            Err(_) => Ok(()),
        }
    }

    pub(super) async fn push_changes(self: Arc<Self>) -> Result<()> {
        let mut addresses = self.home.addresses.subscribe();
        while addresses.changed().await.is_ok() {
            sleep(BEFORE_A_PUSH).await;
            addresses.mark_unchanged();
            if let Ok(mut stream) = self.opener.open(identify::PUSH_PROTOCOL).await {
                let message = self.listing().push(self.home.office.identity());
                drop(finish(&mut stream, &frame(&message), TIMEOUT).await);
            }
        }
        Ok(())
    }

    async fn record(&self) -> Result<&Mutex<Record>, Error> {
        let ask = || async {
            let exchange = async {
                let stream =
                    self.opener.open(identify::PROTOCOL).await.map_err(|error| match error {
                        StreamUpgradeError::NegotiationFailed => Error::ProtocolNotSupported,
                        StreamUpgradeError::Timeout => Error::Timeout,
                        _ => Error::Interrupted,
                    })?;
                Record::new(&read(stream).await?, &self.peer.0, Timestamp::now().as_millisecond())
            };
            timeout(TIMEOUT, exchange).await.unwrap_or(Err(Error::Timeout))
        };
        let twice = || async {
            match ask().await {
                Err(error) if error.handling() == Handling::Retry => ask().await,
                outcome => outcome,
            }
            .map(Mutex::new)
        };
        self.record.get_or_init(twice).await.as_ref().map_err(|error| *error)
    }

    fn listing(&self) -> Listing {
        Listing {
            addresses: self.home.addresses.borrow().iter().map(Multiaddr::to_vec).collect(),
            protocols: PROTOCOLS.iter().map(|name| (*name).into()).collect(),
            time: Timestamp::now().as_second(),
        }
    }
}

async fn read(mut stream: Stream) -> Result<Vec<u8>, Error> {
    let mut prefix = [0; 4];
    stream.read_exact(&mut prefix).await.or(Err(Error::Interrupted))?;
    match u32::from_be_bytes(prefix) as usize {
        length @ ..=MAX_MESSAGE => read_exactly(stream, length).await.or(Err(Error::Interrupted)),
        _ => Err(Error::Malformed),
    }
}
