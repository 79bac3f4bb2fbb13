//! MAEP's hello, which has to come first on each connection.

use std::time::Duration;

use anyhow::{Context, Result};
use libp2p::Stream;
use maep::Bundle;
use maep::stream::{HELLO, Hello, MAX_HELLO};
use serde_json::json;
use signpost_mail::{contacts, rotation};
use tokio::time::timeout;

use super::intake::not_a_contact;
use super::io::{read_at_most, refuse, write_and_close};
use super::state::Link;

const TIMEOUT: Duration = Duration::from_secs(3);
/// One byte more than a hello may have, so that a longer one is refused and not cut short.
const READ_LIMIT: usize = MAX_HELLO + 1;

/// Says hello, and returns the prekeys that the peer offers.
pub async fn greet(link: &Link) -> Result<Option<Bundle>> {
    let ours = own_hello(link).await?.ok_or_else(not_a_contact)?;
    let exchange = async {
        let mut stream = link.opener.open(HELLO).await?;
        write_and_close(&mut stream, ours.as_bytes(), TIMEOUT).await?;
        anyhow::Ok(Hello::negotiate(&read_at_most(stream, READ_LIMIT).await?)?)
    };
    let theirs = timeout(TIMEOUT, exchange).await.context("no hello came back")??;
    link.mark_greeted();
    Ok(theirs.prekeys)
}

/// Answers the peer's hello. An error means that the connection has to be closed.
pub(super) async fn answer(link: &Link, mut stream: Stream) -> Result<()> {
    let Ok(Ok(theirs)) = timeout(TIMEOUT, read_at_most(&mut stream, READ_LIMIT)).await else {
        return Ok(());
    };
    let ours = own_hello(link).await?.ok_or_else(not_a_contact);
    match ours.and_then(|ours| Hello::negotiate(&theirs).map(|_| ours)) {
        Ok(ours) => {
            link.mark_greeted();
            drop(write_and_close(&mut stream, ours.as_bytes(), TIMEOUT).await);
            Ok(())
        }
        Err(error) => {
            refuse(stream, error.to_text().as_bytes()).await;
            Err(error.into())
        }
    }
}

/// The text of our hello, or `None` if the peer is not a contact.
async fn own_hello(link: &Link) -> Result<Option<String>> {
    let peer = link.peer;
    let spk = link.shared.store_thread.submit(move |transaction| {
        let is_known = contacts::get(transaction, &peer)?.is_known();
        is_known.then(|| rotation::signed_prekey(transaction)).transpose()
    });
    Ok(spk.await?.map(|spk| json!(Hello::new(spk.into())).to_string()))
}
