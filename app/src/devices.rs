//! The owner's own phones and tablets, each of which has a link that reads everything and posts.

use std::collections::HashSet;

use hosting::contacts::Discard;
use hosting::roster::Device;
use serde_json::Value;
use signpost_client::Channel;
use signpost_generator::{Diagnostic, Keyring, Reader};
use spxp::KeyId;
use spxp::json::Object;
use vault::ids::PostId;
use vault::keyring::devices;
use vault::settings::profile;

use crate::guest_posts::taken_back;
use crate::readers::{self, Links};
use crate::session::Session;
use crate::{link_posts, live};

/// A device that was just added.
#[derive(Debug)]
pub struct Added {
    /// Its link.
    pub links: Links,
    /// Whether the edge knows of it, so that the link works before the next deploy.
    pub is_edge_told: bool,
}

/// A device in the owner's list.
#[derive(Debug)]
pub struct ListedDevice {
    /// What the owner calls it.
    pub name: String,
    /// The id of its key.
    pub id: KeyId,
    /// Whether it may post for everyone.
    pub may_post_in_public: bool,
}

/// What a removed device has sent, and only the edge has.
#[derive(Debug, Default)]
pub struct Unpulled {
    /// The ids of its posts and corrections.
    pub posts: Vec<String>,
    /// The ids of its comments and reactions.
    pub answers: Vec<String>,
    /// The ids of the posts and comments in the repository that it has deleted.
    pub deletions: Vec<String>,
    /// The parts of those of its posts that are more than corrections.
    new_parts: Vec<PostId>,
}

impl Unpulled {
    /// Whether there is nothing to decide about.
    pub fn is_empty(&self) -> bool {
        self.posts.is_empty() && self.answers.is_empty() && self.deletions.is_empty()
    }
}

/// Adds a device, or says anew whether one that exists may post in public.
pub fn add(session: &Session, name: &str, may_post_in_public: bool) -> Result<Added, live::Error> {
    let settings = session.settings()?;
    if !settings.host().has_edge() {
        let error =
            Diagnostic::new("a profile on a static host has no edge to take a device's posts")
                .fix("Set `host = \"cloudflare\"` under [site] in content/profile.toml.");
        return Err(live::Error::Profile(error.into()));
    }
    let owner = profile::name(session.vault().folder())?;
    let device = Device { may_post_in_public };
    let add = |keyring: &Keyring| devices::add(keyring, name, &owner, device, session.now());
    session.vault().change_keyring(add)?;
    // If nothing is live yet, the first deploy brings it all the same.
    let is_edge_told = live::has_edge(&settings) && live::update_edge(session, &settings).is_ok();
    Ok(Added { links: readers::links(session, name)?, is_edge_told })
}

/// All devices, by name.
pub fn list(session: &Session) -> Result<Vec<ListedDevice>, signpost_generator::Error> {
    let keyring = session.keyring()?;
    let listed = |reader: &Reader| {
        let Device { may_post_in_public } = keyring.writer_of(reader).device()?;
        let id = reader.key().id().clone();
        Some(ListedDevice { name: reader.name().into(), id, may_post_in_public })
    };
    Ok(keyring.readers().filter_map(listed).collect())
}

/// Ends the link of the device called `name`, and tells the edge. It can be repeated.
///
/// The removal is stored first, so it holds whatever else fails. The inner result is the edge's.
pub fn remove(
    session: &Session,
    name: &str,
) -> Result<Result<Unpulled, live::Error>, signpost_generator::Error> {
    let keyring = session.keyring()?;
    let ids = devices::ids_of_all_called(&keyring, name)?;
    if keyring.readers().any(|reader| ids.contains(reader.key().id())) {
        session.owner().remove_reader(name, None)?;
    }
    let ask_edge = || {
        let settings = session.settings()?;
        if !live::has_edge(&settings) {
            return Ok(Unpulled::default());
        }
        live::with_edge(session, &settings, |edge| unpulled(session, edge, &ids))
    };
    Ok(ask_edge())
}

/// Deletes what a removed device has sent, and undoes its deletions.
pub fn discard(session: &Session, unpulled: &Unpulled) -> Result<(), live::Error> {
    let Unpulled { posts, answers, deletions, new_parts } = unpulled;
    if !new_parts.is_empty() {
        link_posts::note_deleted(session, new_parts.clone())?;
    }
    live::with_edge(session, &session.settings()?, |edge| {
        let by_link =
            hosting::link_posts::Discard { posts: posts.clone(), deletions: deletions.clone() };
        edge.discard_link_posts(&by_link)?;
        Ok(edge.discard(&Discard { posts: answers.clone(), ..Discard::default() })?)
    })
}

fn unpulled(
    session: &Session,
    edge: &Channel<'_>,
    devices: &HashSet<KeyId>,
) -> Result<Unpulled, live::Error> {
    let pulled = session.vault().pulled()?;
    let mut posts = link_posts::unpulled(session, edge)?;
    posts.retain(|post| devices.contains(&post.reader));
    let mut answers = edge.guests()?;
    answers.retain(|answer| {
        devices.contains(&answer.reader) && !pulled.files.contains_key(&answer.id)
    });
    let is_pulled =
        |id: &str| PostId::parse(id).is_some_and(|id| pulled.link_posts.contains_key(&id));
    let new = posts.iter().filter(|post| post.is_new && !is_pulled(&post.id));
    let is_by_a_device = |call: &Object| {
        call.get("reader")
            .and_then(Value::as_str)
            .is_some_and(|reader| devices.contains(&reader.into()))
    };
    let deletions =
        taken_back::unpulled(&pulled, edge)?.into_iter().filter(|(_, call)| is_by_a_device(call));
    Ok(Unpulled {
        new_parts: new.flat_map(link_posts::part_ids).collect(),
        deletions: deletions.map(|(id, _)| id.to_string()).collect(),
        posts: posts.into_iter().map(|post| post.id).collect(),
        answers: answers.into_iter().map(|answer| answer.id).collect(),
    })
}

#[cfg(test)]
mod tests {
    use vault::keyring::writing::Writing;

    use super::*;
    use crate::groups;
    use crate::readers::Whom;
    use crate::testing::TestProfile;

    #[test]
    fn device_is_listed_among_the_devices_and_is_no_member_of_anything() {
        let TestProfile { session, .. } = &TestProfile::new();
        add(session, "Phone", true).unwrap();
        assert!(list(session).unwrap()[0].may_post_in_public);
        assert!(readers::list(session).unwrap().is_empty());
        assert!(groups::list(session).unwrap().iter().all(|group| group.readers.is_empty()));
        assert!(readers::allow(session, Whom::Group("family"), &[]).unwrap().is_empty());
        assert!(readers::add(session, "phone", &["family"], Writing::default()).is_err());
        assert!(readers::remove(session, "Phone", Some("family")).is_err());
    }

    #[test]
    fn removal_can_be_repeated_and_never_removes_a_reader() {
        let alice = TestProfile::new();
        alice.add_reader("Gran");
        add(&alice.session, "Phone", false).unwrap();
        for _ in 0..2 {
            assert!(remove(&alice.session, "phone").unwrap().unwrap().is_empty());
        }
        assert!(list(&alice.session).unwrap().is_empty());
        assert!(remove(&alice.session, "Gran").is_err());
        alice.add_reader("Phone");
        remove(&alice.session, "Phone").unwrap().unwrap();
        assert_eq!(readers::list(&alice.session).unwrap().len(), 2);
    }
}
