//! `post --on`.

use anyhow::{Context as _, Result, bail};
use signpost_generator::social::Followed;
use spxp::Content;
use url::Url;

use crate::context::Context;
use crate::friends::arguments::is_address_of;
use crate::friends::{Circle, PATIENCE, followed, sending};

pub(super) fn run(
    context: &Context,
    address: &Url,
    to: &[String],
    text: &str,
    link: Option<String>,
) -> Result<()> {
    let post = match link {
        Some(link) => {
            let link =
                Url::parse(&link).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
            let message = (!text.trim().is_empty()).then(|| sending::message(text)).transpose()?;
            Content::Web {
                message,
                link: link.context("--link takes an address that starts with https://")?.into(),
            }
        }
        None => Content::text(sending::message(text)?),
    };
    let circle = Circle::new(context)?;
    circle.catch_up()?;
    let pinned = circle.social().pinned()?;
    let profile = if let Some(profile) = pinned.iter().find(|it| is_address_of(address, &it.uri)) {
        profile.clone()
    } else {
        let met = followed(&circle.visit(address)?);
        pinned.into_iter().find(|profile| profile.is(&met)).unwrap_or(met)
    };
    let group = group(&profile, to)?;
    circle.send(context, (&profile, &circle.revisit(&profile, PATIENCE)?), post, group)
}

/// The id of the one group of theirs that `to` names, or `None` for a public post.
fn group<'a>(profile: &'a Followed, to: &[String]) -> Result<Option<&'a str>> {
    let groups =
        || sending::publishing(profile).map(|it| it.post_private.iter().flat_map(|it| &it.groups));
    let wanted = match to {
        [] => "public".into(),
        [name] => name.trim().to_lowercase(),
        _ => bail!("a guest post goes to one group"),
    };
    match groups()?.find(|(name, _)| name.to_lowercase() == wanted) {
        _ if wanted == "public" => Ok(None),
        Some((_, id)) => Ok(Some(id)),
        None => {
            let names: Vec<_> =
                groups()?.map(|(name, _)| name.as_str()).chain(["public"]).collect();
            bail!(
                "{} has given you no group \"{wanted}\"; --to takes {}",
                profile.name,
                names.join(", ")
            )
        }
    }
}
