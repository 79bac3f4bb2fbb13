//! The groups that posts can be for. The members of a group that is inside another also read the
//! posts for that one.

use signpost_generator::Group;

use crate::session::Session;
use crate::{live, pull};

/// Why a group was not changed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// There is no such group, or some content is still meant for it.
    #[error("The group was not removed.")]
    NotRemoved(#[source] signpost_generator::Error),
    /// The change is not possible, or the keyring could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// A group in the owner's list.
#[derive(Debug)]
pub struct ListedGroup {
    /// What posts call it.
    pub name: String,
    /// The groups that it is directly inside.
    pub parents: Vec<String>,
    /// The names of the readers who are directly in it.
    pub readers: Vec<String>,
}

/// Adds a group, or puts one that exists into `parent`. Returns whether that changed anything.
pub fn add(session: &Session, name: &str, parent: Option<&str>) -> Result<bool, Error> {
    Ok(session.owner().add_group(name, parent)?)
}

/// All groups.
pub fn list(session: &Session) -> Result<Vec<ListedGroup>, Error> {
    let keyring = session.keyring()?;
    let listed = |group: &Group| {
        let people = keyring.readers().filter(|reader| !reader.is_device());
        let members = people.filter(|reader| reader.groups().contains(&group.name()));
        ListedGroup {
            name: group.name().into(),
            parents: group.parents().into_iter().map(String::from).collect(),
            readers: members.map(|reader| reader.name().into()).collect(),
        }
    };
    Ok(keyring.groups().map(listed).collect())
}

/// Removes a group that no content is meant for.
pub fn remove(session: &Session, name: &str) -> Result<(), Error> {
    take_access_away(session, || session.owner().remove_group(name).map_err(Error::NotRemoved))
}

/// Takes a group out of `parent`.
pub fn detach(session: &Session, name: &str, parent: &str) -> Result<(), Error> {
    take_access_away(session, || Ok(session.owner().detach_group(name, parent)?))
}

/// Guest posts are pulled first, because `change` replaces keys, and the edge withholds the guest
/// posts for older keys until they are pulled. A failure at the edge is only a warning.
fn take_access_away(
    session: &Session,
    change: impl FnOnce() -> Result<(), Error>,
) -> Result<(), Error> {
    pull::try_guest_posts(session);
    change()?;
    live::tell_edge(session);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::posts;
    use crate::testing::{TestProfile, post};

    fn parents_of(session: &Session, name: &str) -> Vec<String> {
        list(session).unwrap().into_iter().find(|group| group.name == name).unwrap().parents
    }

    #[test]
    fn a_group_goes_into_another_once_and_can_be_taken_out() {
        let alice = TestProfile::new();
        assert!(add(&alice.session, "cousins", Some("family")).unwrap());
        assert!(!add(&alice.session, "cousins", Some("family")).unwrap());
        assert_eq!(parents_of(&alice.session, "cousins"), ["family"]);
        detach(&alice.session, "cousins", "family").unwrap();
        assert!(parents_of(&alice.session, "cousins").is_empty());
    }

    #[test]
    fn a_group_stays_while_a_post_is_for_it() {
        let alice = TestProfile::new();
        posts::write(&alice.session, post("Picnic", "family")).unwrap();
        assert!(matches!(remove(&alice.session, "family"), Err(Error::NotRemoved(_))));
        remove(&alice.session, "friends").unwrap();
        assert_eq!(list(&alice.session).unwrap().len(), 1);
    }
}
