//! `follow` and `unfollow`.

use anyhow::Result;
use serde_json::{Value, json};
use signpost_app::address;
use signpost_app::feed::follow;
use signpost_app::wording::show_key;
use url::Url;
use vault::following::Followed;

use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Follow {
    /// A profile's address. Without it, the profiles in your feed are listed
    #[arg(value_name = "URL", value_parser = address::parse)]
    address: Option<Url>,
}

#[derive(clap::Args)]
pub(crate) struct Unfollow {
    /// A profile's address, or its name in `signpost follow`
    #[arg(value_name = "URL")]
    profile: String,
}

impl Follow {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let Some(address) = self.address else { return list(context, &follow::list(&session)?) };
        let profile = follow::follow(&session, &address)?;
        let name = &profile.name;
        let line = match &profile.key {
            Some(key) => format!("Following {name}. Their key is {}", show_key(key)),
            None => {
                format!(
                    "Following {name}, who signs nothing: their host could write in their name."
                )
            }
        };
        context.report(&to_json(&profile), [line])
    }
}

impl Unfollow {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let profile = follow::unfollow(&context.session()?, &self.profile)?;
        let line = format!("{} is no longer in your feed.", profile.name);
        context.report(&to_json(&profile), [line])?;
        if profile.package.is_some() {
            terminal::note(
                "They are still a contact, and read your posts. `signpost reader remove` ends that.",
            );
        }
        Ok(())
    }
}

fn list(context: &Context, profiles: &[Followed]) -> Result<()> {
    let json: Vec<_> = profiles.iter().map(to_json).collect();
    let rows: Vec<_> =
        profiles.iter().map(|profile| [profile.name.clone(), profile.uri.clone()]).collect();
    context.report(&json, terminal::table(&rows))
}

fn to_json(Followed { name, uri, key, package }: &Followed) -> Value {
    let key = key.as_ref().map(show_key);
    json!({ "name": name, "uri": uri, "key": key, "connected": package.is_some() })
}
