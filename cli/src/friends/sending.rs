//! Writing on a contact's timeline, once, however often a command is cut short and repeated.

use anyhow::{Context as _, Result, ensure};
use serde::de::DeserializeOwned;
use serde_json::json;
use signpost_client::remote::publish::{self, BoundPost, Guest};
use signpost_client::remote::{Audience, GroupId, Remote};
use signpost_generator::social::Followed;
use spxp::connect::Publishing;
use spxp::{Content, Timestamp};

use super::Circle;
use crate::context::{Context, now};

/// In bytes. Encrypted and with its certificate, it stays within the edge's 64 KiB.
const LONGEST_TEXT: usize = 20_000;

/// What a contact lets us write.
pub(crate) fn publishing(profile: &Followed) -> Result<&Publishing> {
    let name = &profile.name;
    let package = profile.package.as_ref().with_context(|| {
        format!(
            "you are not connected with {name}; ask with `signpost connect {} --group GROUP`",
            profile.uri
        )
    })?;
    package
        .publishing
        .as_ref()
        .with_context(|| format!("{name} has not allowed you to write on their timeline"))
}

/// `text` as it is sent: with plain line ends, and no space around it.
pub(crate) fn message(text: &str) -> Result<String> {
    let text = text.trim_start_matches('\u{feff}').trim().replace("\r\n", "\n");
    ensure!(!text.is_empty(), "there is no text to send");
    ensure!(
        json!(text).to_string().len() <= LONGEST_TEXT,
        "the text is longer than the limit of 20,000 bytes"
    );
    Ok(text)
}

impl Circle {
    /// What a run that was cut short has left under `name`. A day after it was `made`, the same
    /// words are something new.
    pub(crate) fn unfinished<T: DeserializeOwned>(
        &self,
        name: &str,
        made: fn(&T) -> Timestamp,
    ) -> Option<T> {
        self.social()
            .recall(&self.home, name)
            .filter(|it| now() < made(it).plus_millis(24 * 3_600_000))
    }

    /// Sends `post` to `profile`, for the group with the id `group` or in public, and reports it.
    pub(crate) fn send(
        &self,
        context: &Context,
        (profile, remote): (&Followed, &Remote),
        post: Content,
        group: Option<&str>,
    ) -> Result<()> {
        let (publishing, grant) = (publishing(profile)?, post.grant());
        ensure!(
            publishing.certificate.grants().contains(&grant),
            "{} has not allowed you to {grant}",
            profile.name
        );
        ensure!(
            group.is_some() || publishing.post_public,
            "{} takes no public posts from you",
            profile.name
        );
        let (keyring, uri) = (self.owner.keyring()?, self.settings.url().profile_uri());
        let reader = profile.reader_key();
        let guest = Guest { key: keyring.signing_key(), uri: &uri, publishing, reader };

        let link = if let Content::Web { link, .. } = &post { Some(link) } else { None };
        let about = (&grant, post.message(), link, post.target().map(|target| target.seqts));
        let name = format!("sending {}", json!([profile.key, group, about]));
        let bound = match self.unfinished(&name, |bound: &BoundPost| bound.made) {
            Some(bound) if publish::resend(remote, &bound, reader)? => bound,
            _ => {
                let audience = group.map(GroupId::new).map_or(Audience::Public, Audience::Group);
                let bound = publish::bind(remote, &guest, post, &audience, now())?;
                self.social().remember(&self.home, &name, &bound)?;
                publish::send(remote, &bound).map(|()| bound)?
            }
        };

        let groups = publishing.post_private.iter().flat_map(|private| &private.groups);
        let named = groups
            .into_iter()
            .find(|(_, id)| Some(id.as_str()) == group)
            .map(|(name, _)| name.as_str());
        let audience = group.map_or("public", |_| named.unwrap_or("private"));
        let id = hosting::contacts::short_id(&bound.token);
        let whom = if group.is_some() {
            format!("for their group {audience}")
        } else {
            "in public".into()
        };
        context.report(
            &json!({ "id": id, "on": profile.uri, "audience": [audience] }),
            [format!("Sent to the timeline of {}, {whom}.", profile.name)],
        )?;
        Ok(self.social().forget(&self.home, &name)?)
    }
}
