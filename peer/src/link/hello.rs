//! MAEP's hello, which has to come first on each connection.

use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Context, Result};
use libp2p::Stream;
use maep::Bundle;
use maep::stream::{self, Hello, MAX_HELLO};
use serde_json::json;
use tokio::time::timeout;

use super::{Link, finish, not_a_contact, read_at_most, refuse};

const TO_GREET: Duration = Duration::from_secs(3);

impl Link {
    /// Says hello, and returns the prekeys that the peer offers.
    pub async fn greet(&self) -> Result<Option<Bundle>> {
        let ours = self.hello().await??;
        let exchange = async {
            let mut stream = self.opener.open(stream::HELLO).await?;
            finish(&mut stream, ours.as_bytes(), TO_GREET).await?;
            anyhow::Ok(Hello::negotiate(&read_at_most(stream, MAX_HELLO + 1).await?)?)
        };
        let theirs = timeout(TO_GREET, exchange).await.context("no hello came back")??;
        self.has_greeted.store(true, Ordering::Release);
        Ok(theirs.prekeys)
    }

    pub(super) async fn answer_hello(&self, mut stream: Stream) -> Result<()> {
        let Ok(Ok(theirs)) = timeout(TO_GREET, read_at_most(&mut stream, MAX_HELLO + 1)).await
        else {
            return Ok(());
        };
        match self.hello().await?.and_then(|ours| Hello::negotiate(&theirs).map(|_| ours)) {
            Ok(ours) => {
                self.has_greeted.store(true, Ordering::Release);
                drop(finish(&mut stream, ours.as_bytes(), TO_GREET).await);
                Ok(())
            }
            Err(error) => Err(refuse(stream, error.to_text().as_bytes(), error).await),
        }
    }

    /// Ours, if the peer is a contact.
    async fn hello(&self) -> Result<Result<String, maep::Error>> {
        let peer = self.peer;
        let spk = self.home.clerk.work(move |desk| {
            desk.contact(&peer)?.is_known().then(|| desk.signed_prekey()).transpose()
        });
        Ok(spk
            .await?
            .map(|spk| json!(Hello::new(spk.into())).to_string())
            .ok_or_else(not_a_contact))
    }
}
