//! `DeP2P` identify on a connection: the exchange, pushes, and the address book.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::AsyncReadExt;
use identify::{Error, Handling, Listing, MAX_MESSAGE, Record, TIMEOUT};
use libp2p::swarm::StreamUpgradeError;
use libp2p::{Multiaddr, Stream};
use maep::Timestamp;
use maep::stream::frame;
use signpost_mail::contacts;
use tokio::time::{sleep, timeout};

use super::io::{read_exactly, write_and_close};
use super::state::Link;
use crate::address;
use crate::event::Event;
use crate::streams::PROTOCOLS;

const AGENT: &str = concat!("signpost-peer/", env!("CARGO_PKG_VERSION"));
/// This is more than a second, so that each push has a later time and none comes too soon.
const PUSH_DELAY: Duration = Duration::from_millis(1250);

/// How the peer's listing came to us.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Occasion {
    Connection,
    Push,
    /// The owner asked for it.
    Request,
}

/// What the peer says about itself, verified. It goes into the address book even if the peer is a
/// stranger.
pub async fn identify_peer(link: &Link) -> Result<Record> {
    let record = current_record(link).await.context("the peer is not identified")?;
    note_listing(link, record.listing.clone(), Occasion::Request).await?;
    Ok(record)
}

/// Identifies the peer of a new connection. An error means that the connection has to be closed.
pub(super) async fn check_peer(link: Arc<Link>) -> Result<()> {
    match current_record(&link).await {
        Ok(record) => note_listing(&link, record.listing, Occasion::Connection).await,
        Err(error) if error.handling() == Handling::Ignore => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Tells the peer who we are, and the address at which we see it.
pub(super) async fn answer(link: &Link, mut stream: Stream) {
    let observed = address::without_peer(&link.remote);
    let message = own_listing(link).identify(link.identity(), AGENT, observed.as_ref());
    drop(write_and_close(&mut stream, &frame(&message), TIMEOUT).await);
}

/// Takes in a change of the peer's listing. An error means that the connection has to be closed.
pub(super) async fn take_push(link: &Link, stream: Stream) -> Result<()> {
    match read_push(link, stream).await {
        Ok(listing) => note_listing(link, listing, Occasion::Push).await,
        Err(error) if error.handling() == Handling::Close => Err(error.into()),
        Err(_) => Ok(()),
    }
}

/// Tells the peer whenever our addresses change.
pub(super) async fn push_changes(link: Arc<Link>) -> Result<()> {
    let mut addresses = link.shared.addresses.subscribe();
    while addresses.changed().await.is_ok() {
        sleep(PUSH_DELAY).await;
        addresses.mark_unchanged();
        if let Ok(mut stream) = link.opener.open(identify::PUSH_PROTOCOL).await {
            let message = own_listing(&link).push(link.identity());
            drop(write_and_close(&mut stream, &frame(&message), TIMEOUT).await);
        }
    }
    Ok(())
}

/// Puts `listing` into the address book. A stranger's goes there only if the owner asked for it.
async fn note_listing(link: &Link, listing: Listing, occasion: Occasion) -> Result<()> {
    let addresses = listing.addresses.into_iter().flat_map(Multiaddr::try_from);
    let addresses: Vec<_> =
        addresses.map(|address| address::without_peer(&address).to_string()).collect();
    let peer = link.peer;
    let is_push = occasion == Occasion::Push;
    let noted = link.shared.store_thread.submit(move |transaction| {
        if occasion != Occasion::Request && !contacts::get(transaction, &peer)?.is_known() {
            return Ok(None);
        }
        let contact = contacts::update(transaction, &peer, |contact| {
            // A peer that only dials lists no address, which says nothing about where it listens.
            if is_push || !addresses.is_empty() {
                contact.addresses = addresses;
            }
            contact.protocols = listing.protocols;
        })?;
        Ok(Some(contact))
    });
    if let Some(contact) = noted.await? {
        link.shared.report(Event::Identified { contact: contact.into(), is_push });
    }
    Ok(())
}

async fn read_push(link: &Link, stream: Stream) -> Result<Listing, Error> {
    let push = timeout(TIMEOUT, read_message(stream)).await.or(Err(Error::Timeout))??;
    let mut record = record(link).await?.lock().unwrap_or_else(PoisonError::into_inner);
    record.push(&push, Timestamp::now().as_millisecond())?;
    Ok(record.listing.clone())
}

async fn current_record(link: &Link) -> Result<Record, Error> {
    Ok(record(link).await?.lock().unwrap_or_else(PoisonError::into_inner).clone())
}

/// The peer's record. It is asked for once on a connection, with one retry if the failure may pass.
async fn record(link: &Link) -> Result<&Mutex<Record>, Error> {
    let ask_with_retry = || async {
        let record = match ask(link).await {
            Err(error) if error.handling() == Handling::Retry => ask(link).await,
            outcome => outcome,
        };
        record.map(Mutex::new)
    };
    link.record.get_or_init(ask_with_retry).await.as_ref().map_err(|error| *error)
}

async fn ask(link: &Link) -> Result<Record, Error> {
    let exchange = async {
        let stream = link.opener.open(identify::PROTOCOL).await.map_err(|error| match error {
            StreamUpgradeError::NegotiationFailed => Error::ProtocolNotSupported,
            StreamUpgradeError::Timeout => Error::Timeout,
            _ => Error::Interrupted,
        })?;
        Record::new(&read_message(stream).await?, &link.peer.0, Timestamp::now().as_millisecond())
    };
    timeout(TIMEOUT, exchange).await.unwrap_or(Err(Error::Timeout))
}

fn own_listing(link: &Link) -> Listing {
    Listing {
        addresses: link.shared.addresses.borrow().iter().map(Multiaddr::to_vec).collect(),
        protocols: PROTOCOLS.iter().map(|name| (*name).into()).collect(),
        time: Timestamp::now().as_second(),
    }
}

async fn read_message(mut stream: Stream) -> Result<Vec<u8>, Error> {
    let mut prefix = [0; 4];
    stream.read_exact(&mut prefix).await.or(Err(Error::Interrupted))?;
    match u32::from_be_bytes(prefix) as usize {
        length @ ..=MAX_MESSAGE => read_exactly(stream, length).await.or(Err(Error::Interrupted)),
        _ => Err(Error::Malformed),
    }
}
