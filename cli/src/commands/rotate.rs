//! `key rotate`.

use anyhow::{Result, bail};
use serde_json::json;
use signpost_app::messages;
use signpost_client::{Channel, Http};
use signpost_generator::ReaderLink;
use signpost_mail::Store;
use signpost_mail::handover::Handover;

use crate::context::{Context, now};
use crate::friends::Circle;
use crate::publish::live;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Rotate {
    /// Go on even if the live site cannot be asked for what only it has
    #[arg(long)]
    skip_live_check: bool,
}

impl Rotate {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let old = Circle::new(context)?;
        if let Err(error) = take_in(&old)
            && !self.skip_live_check
        {
            bail!(
                "cannot take in what only the live site has, which the new keys would not open: {error:#}\n  \
                 ╰─ --skip-live-check goes on without it."
            );
        }
        let (old_key, contacts) =
            (old.owner.keyring()?.signing_key().clone(), old.social().contacts()?);
        let handover = Handover::read(&messages::open(&old.session()?)?)?;
        let cards = handover.card_holders();
        let carry_over = |account| handover.write(&Store::open(account)?);
        let new = Circle { owner: old.owner.rotate(&old.home, carry_over)?, ..old };
        let (keyring, url) = (new.owner.keyring()?, new.settings.url());

        // Until the next deploy, the edge knows only the old key.
        let end_links = || {
            Channel::sign_in(&Http::default(), url.as_url(), &old_key, "rotation", now())?
                .revoke(keyring.revocations())
        };
        if new.is_live()
            && let Err(error) = end_links()
        {
            terminal::warn(format!("the old links work until the next deploy: {error}"));
        }

        let link = |reader: &signpost_generator::Reader| {
            ReaderLink::new(url, reader.key().clone()).to_string()
        };
        let readers: Vec<_> = keyring.readers().map(|it| [it.name().into(), link(it)]).collect();
        let contacts: Vec<_> =
            contacts.iter().map(|(reader, it)| (reader.name(), &it.terms().peer.uri)).collect();
        let result = json!({
            "secret_file": new.home.secret_file(new.owner.secret()).to_string_lossy(),
            "readers": readers.iter().map(|[name, link]| json!({ "name": name, "link": link })).collect::<Vec<_>>(),
            "contacts": contacts.iter().map(|(name, uri)| json!({ "name": name, "uri": uri })).collect::<Vec<_>>(),
        });
        context.report(&result, terminal::table(&readers))?;
        let names: Vec<_> = contacts.iter().map(|(name, _)| *name).collect();
        let steps = [
            Some("Back up the new secret: `signpost key show`. Give it to CI and to your other machines.".into()),
            new.settings.has_key_in_dns().then(|| "Publish the new record that `signpost key dns` prints.".into()),
            Some("Commit content/, and deploy. Until then, the old secret opens the live site.".into()),
            (!readers.is_empty()).then(|| "Send each reader their new link.".into()),
            (!names.is_empty()).then(|| format!("Ask your contacts to remove you, and connect again: {}.", names.join(", "))),
            (!cards.is_empty()).then(|| format!("Have these remove your old card, and send them a new one: {}.", cards.join(", "))),
        ];
        terminal::note(
            "The secret is replaced. The old one still opens old commits, and followers will see a changed key. Now:",
        );
        steps
            .into_iter()
            .flatten()
            .zip(1..)
            .for_each(|(step, number): (String, u8)| terminal::note(format!("{number}. {step}")));
        Ok(())
    }
}

/// Pulls, and fetches the mail.
fn take_in(circle: &Circle) -> Result<()> {
    if live::require_address(&circle.settings).is_err() || live::marker(&circle.settings)?.is_none()
    {
        return Ok(());
    }
    signpost_app::pull::pull(&circle.session()?)?;
    if circle.is_live() {
        messages::fetch_and_deliver(&circle.session()?)?;
    }
    Ok(())
}
