use anyhow::{Context as _, Result, ensure};
use hosting::outbound::is_loopback;
use serde_json::json;
use signpost_client::remote::{Remote, connect, envelope, read};
use signpost_generator::social::{Contact, Opening, Peer, Role};
use spxp::connect::{Offer, Request, Token, WEB_FLOW};
use spxp::{Jwe, ProfileReference, SymmetricKey};

use crate::context::{Context, now};
use crate::friends::arguments::{self, Named, Terms};
use crate::friends::{Circle, PATIENCE, random_name, show_key, web_flow};
use crate::terminal;

const DAY: i64 = 86_400_000;

#[derive(clap::Args)]
pub(crate) struct Connect {
    /// The other profile's address, or the name of someone you follow
    #[arg(value_name = "URL|NAME", value_parser = arguments::named)]
    profile: Named,
    #[command(flatten)]
    terms: Terms,
    /// For how many days they can accept
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..=365))]
    days: u16,
    /// A token from their page, if you got one without this command's help
    #[arg(long)]
    token: Option<String>,
    /// Make a new request, although there is one already or you are connected
    #[arg(long)]
    again: bool,
}

impl Connect {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let address = circle.address_of(&self.profile)?;
        ensure!(
            !is_loopback(circle.settings.url().as_url()) || is_loopback(&address),
            "nobody else can reach your profile; set `url` under [site] in content/profile.toml, and deploy"
        );
        let mut remote = circle.visit(&address)?;
        let peer = circle.peer(&remote)?;
        connect::endpoint(&remote).with_context(|| {
            format!("cannot connect with {}, but `signpost follow` works", peer.name)
        })?;
        circle
            .with_edge(|edge| circle.complete(&edge.messages()?))
            .context("your own edge has to be live, to take their answer")?;

        let contact = self.contact_on_these_terms(&circle, &peer)?.filter(|_| !self.again);
        let report = |state: &str, line: String| {
            let key = show_key(&peer.key);
            context.report(
                &json!({ "name": peer.name, "uri": peer.uri, "key": key, "state": state }),
                [line],
            )
        };
        remote.renew(PATIENCE);
        if contact.as_ref().is_some_and(|contact| is_connected(contact, &remote)) {
            return report("connected", format!("You are connected with {} already.", peer.name));
        }
        let earlier = contact.as_ref().and_then(open_request);
        let request = match earlier {
            Some(request) => request.clone(),
            None => self.prepare(&circle, &remote, &peer)?,
        };
        // Our answer has to be in place before they can accept.
        circle.with_edge(|_| Ok(()))?;
        remote.renew(PATIENCE);
        self.send(&mut remote, &request, earlier.is_some())
            .context("the request was not delivered; run the same command to try again")?;
        report(
            "requested",
            format!("Asked {} to connect. Their key is {}", peer.name, show_key(&peer.key)),
        )?;
        terminal::note(if earlier.is_some() {
            "This is the same request as before. If they declined it, or their answer was lost, add --again."
        } else {
            "Once they accept, they can read at once, even while you are away. Commit content/ to keep this."
        });
        Ok(())
    }

    /// The contact that `peer` is, unless this command would give them something new.
    fn contact_on_these_terms(&self, circle: &Circle, peer: &Peer) -> Result<Option<Contact>> {
        let mut contacts = circle.social().contacts()?.into_iter();
        let found = contacts.find(|(_, contact)| contact.terms().peer.key.is_same_key(&peer.key));
        Ok(found
            .filter(|(reader, contact)| self.terms.are_met_by(reader, contact))
            .map(|(_, contact)| contact))
    }

    /// Makes the request and the contact, and writes both down.
    fn prepare(&self, circle: &Circle, remote: &Remote, peer: &Peer) -> Result<Jwe> {
        let (keyring, now) = (circle.owner.keyring()?, now());
        let request = Request {
            timestamp: now,
            expires: now.plus_millis(i64::from(self.days) * DAY),
            establish_id: random_name(),
            requester: ProfileReference::new(
                circle.settings.url().profile_uri(),
                Some(keyring.public_key().into()),
            ),
            requestee: ProfileReference::new(remote.uri().as_str(), Some(peer.key.clone().into())),
            response_endpoint: Some(format!("{}{}", circle.settings.url(), hosting::path::CONNECT)),
            offering: [Offer::Read]
                .into_iter()
                .chain(self.terms.allow.iter().filter_map(Offer::of))
                .collect(),
            establish_key: SymmetricKey::new(
                random_name().into(),
                signpost_client::random::bytes(),
            ),
        };
        let sealed = envelope::seal(
            &request.sign(keyring.signing_key()),
            &connect::endpoint(remote)?.0.key,
        )?;
        let Request { establish_id, establish_key, expires, .. } = request;
        let opening = Opening {
            establish_id,
            establish_key,
            expires,
            role: Role::Requester { request: sealed.clone() },
        };
        circle.social().give(peer, self.terms.gift(), Some(opening), now)?;
        Ok(sealed)
    }

    fn send(&self, remote: &mut Remote, request: &Jwe, is_repeated: bool) -> Result<()> {
        let sources = connect::accepted_tokens(remote)?;
        let token = match &self.token {
            Some(value) => Some(Token { method: WEB_FLOW.into(), value: value.trim().into() }),
            None if sources.is_empty() => None,
            // Signpost asks for no second token for a request that it already has.
            None if is_repeated && connect::request(remote, request, None).is_ok() => return Ok(()),
            None => Some(web_flow::token(&sources, remote.uri())?),
        };
        remote.renew(PATIENCE);
        Ok(connect::request(remote, request, token)?)
    }
}

/// Whether the latest exchange is complete, and the key that it gave us still opens something.
fn is_connected(contact: &Contact, remote: &Remote) -> bool {
    let reader = contact.package().and_then(|package| package.reader_key.as_ref());
    let has_ended = reader.is_some()
        && read::keys(remote, reader, &[]).is_ok_and(|keys| keys.keys().count() < 2);
    contact.exchanges().next_back().is_some_and(|(_, is_complete)| is_complete) && !has_ended
}

/// Our latest request, while there is at least an hour left to accept it.
fn open_request(contact: &Contact) -> Option<&Jwe> {
    match contact
        .exchanges()
        .next_back()
        .map(|(exchange, is_complete)| (&exchange.opening, is_complete))?
    {
        (Opening { role: Role::Requester { request }, expires, .. }, false)
            if *expires > now().plus_millis(DAY / 24) =>
        {
            Some(request)
        }
        _ => None,
    }
}
