//! Writing on a contact's timeline.
//!
//! A post appears once, however often a command is cut short and repeated: it is stored on this machine
//! with its token before it is sent, and stays there until the owner has been told of the success.

use hosting::contacts::short_id;
use serde_json::json;
use signpost_client::remote::publish::{self, BoundPost, Guest};
use signpost_client::remote::{Audience, GroupId, Remote};
use spxp::connect::{Package, Publishing};
use spxp::{Content, Grant};
use url::Url;
use vault::following::{self, Followed};
use vault::local_state;

use crate::address::is_address_of;
use crate::friends::acceptances;
use crate::session::Session;
use crate::{outgoing, remote};

const PUBLIC: &str = vault::audience::Audience::PUBLIC;

/// Why a guest post was not sent.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The profile is no contact.
    #[error("you are not connected with {name}; ask with `signpost connect {uri} --group GROUP`")]
    NotConnected {
        /// What it is called.
        name: String,
        /// The address of its root.
        uri: String,
    },
    /// The contact of this name has given the owner no certificate.
    #[error("{0} has not allowed you to write on their timeline")]
    ReadOnly(String),
    /// The certificate from the contact of this name lacks this grant.
    #[error("{0} has not allowed you to {1}")]
    NotGranted(String, Grant),
    /// The contact of this name takes only posts for groups.
    #[error("{0} takes no public posts from you")]
    NoPublicPosts(String),
    /// More than one group was named.
    #[error("a guest post goes to one group")]
    SeveralGroups,
    /// The owner is in no group of that name there.
    #[error("{name} has given you no group \"{group}\"; --to takes {}", choices.join(", "))]
    UnknownGroup {
        /// The contact's name.
        name: String,
        /// The group that was asked for.
        group: String,
        /// What could be asked for.
        choices: Vec<String>,
    },
    /// The link is not that of a web page.
    #[error("--link takes an address that starts with https://")]
    NotALink,
    /// The text cannot be sent.
    #[error("{0}")]
    Text(#[from] outgoing::TextError),
    /// The other profile could not be used.
    #[error("{0}")]
    Remote(#[from] remote::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// A request failed.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
}

/// A post for someone else's timeline.
#[derive(Debug, Clone, Copy)]
pub struct NewGuestPost<'a> {
    /// Plain text. It may be empty if there is a link.
    pub text: &'a str,
    /// The web page that it is about.
    pub link: Option<&'a str>,
    /// The name of one of their groups. With `public` or none, everyone reads it.
    pub to: &'a [String],
}

/// Who reads a guest post, in the words of the timeline's owner.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Readers {
    /// Everyone.
    Public,
    /// The group of this name, or `private` if the owner was never told its name.
    Group(String),
}

/// A guest post that has arrived.
#[derive(Debug)]
#[must_use = "until it is acknowledged, sending the same words counts as a repeat"]
pub struct Sent {
    /// Its id on that timeline.
    pub id: String,
    /// Whose timeline it is on.
    pub profile: Followed,
    /// Who reads it.
    pub readers: Readers,
    stored_as: String,
}

impl Sent {
    /// Notes that the owner has been told. From now on, the same words make a new post.
    pub fn acknowledge(self, session: &Session) -> Result<(), signpost_generator::Error> {
        local_state::forget(session.vault(), session.home(), &self.stored_as)
    }
}

/// Writes `new` on the timeline of the contact at `address`.
pub fn post(session: &Session, address: &Url, new: NewGuestPost<'_>) -> Result<Sent, Error> {
    let content = content(new)?;
    acceptances::catch_up(session)?;
    let profile = profile_at(session, address)?;
    let (profile, remote) = open(session, &profile)?;
    send(session, &profile, &remote, content, &audience(&profile, new.to)?)
}

/// Opens the profile of a contact. It is returned with what they let the owner write now, which on a
/// Signpost profile may have changed since the two connected.
pub(crate) fn open(session: &Session, profile: &Followed) -> Result<(Followed, Remote), Error> {
    let mut package = package(profile)?.clone();
    let remote = remote::reopen(session, profile, remote::TIMEOUT)?;
    if let Some(card) = profile.reader_key().and_then(|reader| publish::card(&remote, reader)) {
        package.publishing = card.publishing;
    }
    let profile = Followed { package: Some(package), ..profile.clone() };
    publishing(&profile)?;
    Ok((profile, remote))
}

fn package(Followed { name, uri, package, .. }: &Followed) -> Result<&Package, Error> {
    package.as_ref().ok_or_else(|| Error::NotConnected { name: name.clone(), uri: uri.clone() })
}

/// What a contact lets the owner write.
fn publishing(profile: &Followed) -> Result<&Publishing, Error> {
    package(profile)?.publishing.as_ref().ok_or_else(|| Error::ReadOnly(profile.name.clone()))
}

/// Sends `content` to `profile`, which is open as `remote`, or finishes sending it.
pub(crate) fn send(
    session: &Session,
    profile: &Followed,
    remote: &Remote,
    content: Content,
    audience: &Audience,
) -> Result<Sent, Error> {
    let publishing = publishing(profile)?;
    let grant = content.grant();
    if !publishing.certificate.grants().contains(&grant) {
        return Err(Error::NotGranted(profile.name.clone(), grant));
    }
    if *audience == Audience::Public && !publishing.post_public {
        return Err(Error::NoPublicPosts(profile.name.clone()));
    }
    let keyring = session.keyring()?;
    let uri = session.settings()?.url().profile_uri();
    let reader = profile.reader_key();
    let guest = Guest { key: keyring.signing_key(), uri: &uri, publishing, reader };

    let stored_as = storage_name(profile, audience, &content);
    let bound = match outgoing::unfinished(session, &stored_as, |bound: &BoundPost| bound.made) {
        Some(earlier) if publish::resend(remote, &earlier, reader)? => earlier,
        _ => {
            let bound = publish::bind(remote, &guest, content, audience, session.now())?;
            local_state::remember(session.vault(), session.home(), &stored_as, &bound)?;
            publish::send(remote, &bound)?;
            bound
        }
    };
    let readers = readers(publishing, audience);
    Ok(Sent { id: short_id(&bound.token), profile: profile.clone(), readers, stored_as })
}

fn content(NewGuestPost { text, link, .. }: NewGuestPost<'_>) -> Result<Content, Error> {
    let Some(link) = link else { return Ok(Content::text(outgoing::text(text)?)) };
    let message = (!text.trim().is_empty()).then(|| outgoing::text(text)).transpose()?;
    let link = Url::parse(link).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    Ok(Content::Web { message, link: link.ok_or(Error::NotALink)?.into() })
}

/// The profile at `address`, with its package if it is a contact under this or another address.
fn profile_at(session: &Session, address: &Url) -> Result<Followed, Error> {
    let pinned = following::pinned(session.vault())?;
    if let Some(profile) = pinned.iter().find(|profile| is_address_of(address, &profile.uri)) {
        return Ok(profile.clone());
    }
    let found = remote::as_followed(&remote::open(session, address)?);
    Ok(pinned.into_iter().find(|profile| profile.is(&found)).unwrap_or(found))
}

/// The audience that `to` names among the groups of `profile`.
fn audience(profile: &Followed, to: &[String]) -> Result<Audience, Error> {
    let wanted = match to {
        [] => PUBLIC.into(),
        [name] => name.trim().to_lowercase(),
        _ => return Err(Error::SeveralGroups),
    };
    let publishing = publishing(profile)?;
    if wanted == PUBLIC {
        return Ok(Audience::Public);
    }
    if let Some((_, id)) = groups(publishing).find(|(name, _)| name.to_lowercase() == wanted) {
        return Ok(Audience::Group(id));
    }
    let choices = groups(publishing).map(|(name, _)| name).chain([PUBLIC]);
    Err(Error::UnknownGroup {
        name: profile.name.clone(),
        group: wanted,
        choices: choices.map(String::from).collect(),
    })
}

fn readers(publishing: &Publishing, audience: &Audience) -> Readers {
    let Audience::Group(group) = audience else { return Readers::Public };
    let named = groups(publishing).find(|(_, id)| id == group);
    Readers::Group(named.map_or("private", |(name, _)| name).into())
}

/// The groups that the owner may post for, by name.
fn groups(publishing: &Publishing) -> impl Iterator<Item = (&str, GroupId)> {
    let groups = publishing.post_private.iter().flat_map(|private| &private.groups);
    groups.map(|(name, id)| (name.as_str(), GroupId::new(id)))
}

/// A name that is the same whenever the same thing is sent to the same people.
fn storage_name(profile: &Followed, audience: &Audience, content: &Content) -> String {
    let link = if let Content::Web { link, .. } = content { Some(link) } else { None };
    let target = content.target().map(|target| target.seqts);
    let what = json!([content.grant(), content.message(), link, target]);
    format!("sending {}", json!([profile.key, audience.group(), what]))
}

#[cfg(test)]
mod tests {
    use spxp::connect::{Package, PrivatePublishing};

    use super::*;
    use crate::testing::bob_key;

    fn contact_with_group(name: &str, id: &str) -> Followed {
        let mut package = Package::new("exchange");
        package.publishing = Some(Publishing {
            certificate: bob_key().certify(&bob_key().public_key(), &[Grant::Post], None),
            post_public: true,
            post_private: Some(PrivatePublishing {
                publish_key: bob_key(),
                groups: [(name.into(), id.into())].into(),
            }),
        });
        let uri = "https://bob.example/spxp.json".into();
        Followed { name: "Bob".into(), uri, key: None, package: Some(package) }
    }

    #[test]
    fn group_is_found_in_any_case() {
        let audience = audience(&contact_with_group("Family", "g1"), &[" FAMILY".into()]);
        assert_eq!(audience.unwrap(), Audience::Group(GroupId::new("g1")));
    }

    #[test]
    fn misspelled_group_does_not_make_a_post_public() {
        let error = audience(&contact_with_group("family", "g1"), &["famly".into()]).unwrap_err();
        let expected = "Bob has given you no group \"famly\"; --to takes family, public";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn link_needs_no_text_and_has_to_be_a_web_page() {
        let with_link = |link| content(NewGuestPost { text: " ", link: Some(link), to: &[] });
        assert!(matches!(with_link("https://a.example"), Ok(Content::Web { message: None, .. })));
        assert!(matches!(with_link("javascript:void(0)"), Err(Error::NotALink)));
    }

    #[test]
    fn post_that_an_earlier_version_left_unfinished_is_found() {
        let audience = Audience::Group(GroupId::new("g1"));
        let name =
            storage_name(&contact_with_group("family", "g1"), &audience, &Content::text("Hi"));
        assert_eq!(name, r#"sending [null,"g1",["post","Hi",null,null]]"#);
    }
}
