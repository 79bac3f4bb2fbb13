//! `signpost key rotate`.

use anyhow::Result;
use serde_json::{Value, json};
use signpost_app::rotation::{self, FormerContact, IfUnreachable, NewLink, Rotated};

use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Rotate {
    /// Go on even if the live site cannot be asked for what only it has
    #[arg(long)]
    skip_live_check: bool,
}

impl Rotate {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let if_unreachable =
            if self.skip_live_check { IfUnreachable::GoOn } else { IfUnreachable::Stop };
        let rotated = rotation::rotate(context.session()?, if_unreachable)?;
        let row = |NewLink { name, link }: &NewLink| [name.clone(), link.to_string()];
        let rows: Vec<_> = rotated.readers.iter().map(row).collect();
        context.report(&to_json(&rotated), terminal::table(&rows))?;
        terminal::note(
            "The secret is replaced. The old one still opens old commits, and followers will see a changed key. Now:",
        );
        for (index, step) in next_steps(&rotated).iter().enumerate() {
            terminal::note(format!("{}. {step}", index + 1));
        }
        Ok(())
    }
}

fn to_json(rotated: &Rotated) -> Value {
    let reader =
        |NewLink { name, link }: &NewLink| json!({ "name": name, "link": link.to_string() });
    let contact = |FormerContact { name, uri }: &FormerContact| json!({ "name": name, "uri": uri });
    json!({
        "secret_file": rotated.secret_file.to_string_lossy(),
        "readers": rotated.readers.iter().map(reader).collect::<Vec<_>>(),
        "devices": rotated.devices.iter().map(reader).collect::<Vec<_>>(),
        "contacts": rotated.contacts.iter().map(contact).collect::<Vec<_>>(),
        "chats": rotated.chats,
    })
}

fn next_steps(rotated: &Rotated) -> Vec<String> {
    let mut steps = vec![String::from(
        "Back up the new secret: `signpost key show`. Give it to CI and to your other machines.",
    )];
    if rotated.has_bucket {
        steps.push("Revoke the bucket's keys at your provider, and give new ones: `signpost bucket setup --new-keys`.".into());
    }
    if rotated.has_key_in_dns {
        steps.push("Publish the new record that `signpost key dns` prints.".into());
    }
    steps.push(
        "Commit content/, and deploy. Until then, the old secret opens the live site.".into(),
    );
    steps.push("If others have commented, pull and deploy again, to put that back under your recent posts.".into());
    if !rotated.readers.is_empty() {
        steps.push("Send each reader their new link.".into());
    }
    for NewLink { name, link } in &rotated.devices {
        steps.push(format!("Open this on your device {name}, and send it to nobody: {link}"));
    }
    if !rotated.contacts.is_empty() {
        let names: Vec<_> = rotated.contacts.iter().map(|contact| contact.name.as_str()).collect();
        let names = names.join(", ");
        steps.push(format!("Ask your contacts to remove you, and connect again: {names}."));
    }
    if !rotated.card_holders.is_empty() {
        let names = rotated.card_holders.join(", ");
        steps.push(format!("Have these remove your old card, and send them a new one: {names}."));
    }
    if !rotated.chats.is_empty() {
        let names = rotated.chats.join(", ");
        steps.push(format!("Ask a member of each of these chats to add you again: {names}."));
    }
    steps
}
