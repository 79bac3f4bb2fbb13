//! `follow` and `unfollow`.

use anyhow::{Result, ensure};
use serde_json::json;
use signpost_generator::social::Followed;
use url::Url;

use crate::context::{Context, now};
use crate::friends::arguments::{self, is_address_of};
use crate::friends::feed::cache_name;
use crate::friends::{Circle, followed, show_key};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Follow {
    /// A profile's address. Without it, the profiles in your feed are listed
    #[arg(value_name = "URL", value_parser = arguments::address)]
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
        let circle = Circle::new(context)?;
        let known = circle.social().followed()?;
        let Some(address) = self.address else {
            let rows: Vec<_> = known.iter().map(|it| [it.name.clone(), it.uri.clone()]).collect();
            return context
                .report(&known.iter().map(describe).collect::<Vec<_>>(), terminal::table(&rows));
        };
        let profile = followed(&circle.visit(&address)?);
        if !known.iter().any(|it| it.is(&profile) && it.uri == profile.uri) {
            circle.social().follow(&profile, now())?;
        }
        tell_edge(&circle);
        let line = match &profile.key {
            Some(key) => format!("Following {}. Their key is {}", profile.name, show_key(key)),
            None => format!(
                "Following {}, who signs nothing: their host could write in their name.",
                profile.name
            ),
        };
        context.report(&describe(&profile), [line])
    }
}

impl Unfollow {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let (mut found, address) =
            (circle.social().followed()?, arguments::address(&self.profile).ok());
        found.retain(|it| {
            it.name == self.profile
                || address.as_ref().is_some_and(|url| is_address_of(url, &it.uri))
        });
        ensure!(
            !found.is_empty(),
            "you do not follow {}; `signpost follow` lists whom you do",
            self.profile
        );
        ensure!(
            found.iter().all(|it| it.uri == found[0].uri),
            "several profiles have that name; give the address"
        );
        for profile in &found {
            circle.social().unfollow(profile, now())?;
            circle.social().forget(&circle.home, &cache_name(profile))?;
        }
        tell_edge(&circle);
        context.report(
            &describe(&found[0]),
            [format!("{} is no longer in your feed.", found[0].name)],
        )?;
        if found[0].package.is_some() {
            terminal::note(
                "They are still a contact, and read your posts. `signpost reader remove` ends that.",
            );
        }
        Ok(())
    }
}

/// Those whom the owner follows may ping.
fn tell_edge(circle: &Circle) {
    if circle.is_live()
        && let Err(error) = circle.with_edge(|_| Ok(()))
    {
        terminal::warn(format!(
            "the edge was not told who may ping: {error}\n  ╰─ The next `signpost pull` or `signpost deploy` tells it."
        ));
    }
}

fn describe(Followed { name, uri, key, package }: &Followed) -> serde_json::Value {
    json!({ "name": name, "uri": uri, "key": key.as_ref().map(show_key), "connected": package.is_some() })
}
