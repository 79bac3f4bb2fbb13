use anyhow::{Context as _, Result, bail, ensure};
use hosting::mail::Profile;
use maep::PeerId;
use serde_json::json;
use signpost_client::mail::{Contact, Error, Office, State, could_be_address};
use signpost_client::text;
use signpost_generator::social::text_of;

use crate::context::Context;
use crate::friends::{Circle, arguments};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Dm {
    /// A profile's address, or a contact's name or peer id
    #[arg(value_name = "URL|NAME")]
    to: String,
    /// The message. With -, it is read from standard input, and stays out of the shell's history
    text: String,
    /// A quota token that you bought from their relay. It is kept for later messages
    #[arg(long)]
    token: Option<String>,
}

impl Dm {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (circle, text) = (Circle::new(context)?, text::message(&self.text, text_of)?);
        let token = self.token.as_deref().map(str::trim);
        ensure!(
            token.is_none_or(|it| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_graphic())),
            "that is not a quota token"
        );
        let office = circle.office()?;
        let contact = recipient(&circle, &office, &self.to)?;
        ensure!(
            contact.site.is_some(),
            "{} has no mailbox; `signpost-peer send` reaches them directly",
            contact.label()
        );
        let peer = contact.peer;
        // First, since a device that cannot get the answer should not ask.
        if circle.is_live() {
            match circle.collect(&office) {
                Err(error)
                    if matches!(
                        error.downcast_ref(),
                        Some(Error::HeldElsewhere | Error::TakenOver)
                    ) =>
                {
                    return Err(error);
                }
                Err(error) => terminal::warn(format!("your own mailbox was not reached: {error}")),
                Ok(_) => {}
            }
        }
        let id = office.work(|desk| {
            desk.amend(&peer, |it| {
                it.token = token.map(|it| (it.into(), None)).or(it.token.take())
            })?;
            desk.write(&peer, &text)
        })?;
        if !contact.is_known() {
            circle.restock();
        }
        let setback = office.insist(&peer, &id)?;
        let (state, contact) =
            office.work(|desk| Ok((desk.state(&peer, &id)?, desk.contact(&peer)?)))?;
        let (state, name) = (state.unwrap_or(State::Queued), contact.label());
        if let Some(reason) = state.failure() {
            bail!("the message to {name} failed: {reason}");
        }
        if let Some(setback) = setback.filter(|_| state == State::Queued) {
            terminal::warn(format!(
                "it is not sent yet: {}\n  ╰─ Each `signpost inbox` tries again, for seven days.",
                setback.reason
            ));
        }
        let quota = contact.token.and_then(|(_, quota)| quota);
        if let Some(it) = quota {
            terminal::note(format!(
                "Left of your quota: {} messages and {} bytes, until {}.",
                it.messages, it.bytes, it.expires_at
            ));
        }
        let result = json!({ "id": id, "to": contact.uri, "peer_id": peer, "state": state.word(), "quota": quota });
        context.report(&result, [format!("{id}  message to {name}: {}", state.word())])
    }
}

fn recipient(circle: &Circle, office: &Office, name: &str) -> Result<Contact> {
    let known = office.work(|desk| desk.find(name))?;
    let is_it = |it: &signpost_generator::social::Followed| {
        known
            .as_ref()
            .is_some_and(|known| it.key.as_ref().is_some_and(|key| *key.as_bytes() == known.peer.0))
    };
    let remote = match (circle.social().pinned()?.into_iter().find(is_it), known) {
        // It may have moved. If its site is down, the message waits.
        (Some(profile), Some(known)) => {
            match circle.revisit(&profile, std::time::Duration::from_secs(5)) {
                Ok(remote) if remote.is_at_home() => remote,
                Err(error) if crate::friends::is_key_change(&error) => return Err(error),
                _ => return Ok(known),
            }
        }
        (None, Some(known)) => return Ok(known),
        (_, None) => {
            let address = arguments::address(name).ok().filter(|_| could_be_address(name));
            circle.visit(&address.with_context(|| {
                format!("\"{name}\" is neither a profile's address nor a contact; `signpost follow` and `signpost card list` show those")
            })?)?
        }
    };
    let peer = PeerId(*circle.peer(&remote)?.key.as_bytes());
    let profile = Profile::new(peer, remote.name(), remote.uri().to_string());
    Ok(office.work(|desk| desk.amend(&peer, |it| it.set_profile(&profile)))?)
}
