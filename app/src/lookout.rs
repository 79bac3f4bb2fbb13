//! Asks the edge once a minute whether anything has come in, for `inbox --watch`.
//!
//! On Cloudflare, an open event stream counts as time of the Durable Object, and a visit to the
//! mailbox reads every prekey. A day of either would take much of the free plan. So those who watch
//! pings and messages wait for this one small answer, and act only when it has changed.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use hosting::manage::Arrivals;
use signpost_client::{Channel, Http, random};
use url::Url;

use crate::live;
use crate::session::Session;

const BETWEEN_LOOKS: Duration = Duration::from_mins(1);

/// The outcome of each look. With `None` the edge did not say, so anything may have come in.
pub type Looks = Receiver<Option<Arrivals>>;

/// Starts looking, for `N` watchers. It goes on until all of them have left.
pub fn start<const N: usize>(session: Arc<Session>) -> Result<[Looks; N], live::Error> {
    let settings = session.settings()?;
    let mut watchers = Vec::new();
    let looks = std::array::from_fn(|_| {
        let (sender, receiver) = mpsc::channel();
        watchers.push(sender);
        receiver
    });
    thread::spawn(move || {
        let http = Http::default();
        let mut lookout = Lookout::new(&http, settings.url().as_url());
        while !watchers.is_empty() {
            thread::sleep(BETWEEN_LOOKS);
            // A watcher that is told nothing goes to the edge itself, and reports what is wrong.
            let arrivals =
                live::has_edge(&settings).then(|| lookout.look(&session).ok()?).flatten();
            watchers.retain(|watcher| watcher.send(arrivals.clone()).is_ok());
        }
    });
    Ok(looks)
}

/// One device at the edge, which signs in again only when its token is no longer taken.
struct Lookout<'a> {
    http: &'a Http,
    site: &'a Url,
    device: String,
    edge: Option<Channel<'a>>,
}

impl<'a> Lookout<'a> {
    fn new(http: &'a Http, site: &'a Url) -> Self {
        let device = format!("lookout-{}", spxp::base64url::encode(random::bytes::<16>()));
        Self { http, site, device, edge: None }
    }

    fn look(&mut self, session: &Session) -> Result<Option<Arrivals>, live::Error> {
        // This fails once the secret is replaced, which the watchers have to notice.
        let keyring = session.keyring()?;
        if let Some(edge) = &self.edge {
            match edge.arrivals() {
                Err(error) if error.status() == Some(401) => {}
                outcome => return Ok(outcome?),
            }
        }
        let key = keyring.signing_key();
        let edge = Channel::sign_in(self.http, self.site, key, &self.device, session.now())?;
        Ok(self.edge.insert(edge).arrivals()?)
    }
}
