//! Hands each stream that the peer opens to its protocol.

use std::sync::Arc;

use anyhow::Result;
use libp2p::Stream;
use maep::stream::{HELLO, MOST_STREAMS, RPC};
use tokio::task::JoinSet;

use super::state::Link;
use super::{answers, hello, identity};
use crate::streams::Incoming;

/// How many streams of any protocol one connection may have open. Those past it are reset.
const MOST_OPEN: usize = 2 * MOST_STREAMS;

/// Returns when the connection has ended, or when a task fails and it has to be closed.
pub(crate) async fn serve(link: Arc<Link>, mut incoming: Incoming) {
    let mut tasks = JoinSet::new();
    tasks.spawn(identity::check_peer(link.clone()));
    tasks.spawn(identity::push_changes(link.clone()));
    loop {
        tokio::select! {
            biased;
            Some(Ok(outcome)) = tasks.join_next() => if let Err(error) = outcome {
                return link.shared.warn(format!("{}: the connection is closed: {error}", link.peer));
            },
            stream = incoming.recv() => {
                let Some((protocol, stream)) = stream else { return };
                if tasks.len() < MOST_OPEN {
                    tasks.spawn(answer(link.clone(), protocol, stream));
                }
            }
        }
    }
}

async fn answer(link: Arc<Link>, protocol: &str, stream: Stream) -> Result<()> {
    match protocol {
        identify::PROTOCOL => identity::answer(&link, stream).await,
        RPC => answers::answer(&link, stream).await?,
        _ => {
            let Ok(_permit) = link.untrusted_permits.try_acquire() else { return Ok(()) };
            match protocol {
                HELLO => hello::answer(&link, stream).await?,
                _ => identity::take_push(&link, stream).await?,
            }
        }
    }
    Ok(())
}
