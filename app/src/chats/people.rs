//! From the ways in which the owner names people to their keys.

use maep::PeerId;
use signpost_chat::actions::Candidate;
use signpost_chat::listing::{Named, Trust};
use signpost_client::remote::could_be_address;
use signpost_mail::Store;

use super::error::Error;
use crate::messages::send::find_recipient;
use crate::session::Session;
use crate::{address, parallel};

/// Those whom `names` stand for, each of them once. A name may also be an address.
pub(super) fn candidates(
    session: &Session,
    store: &Store,
    names: &[String],
) -> Result<Vec<Candidate>, Error> {
    if names.len() >= maep::chat::MOST_MEMBERS {
        return Err(signpost_chat::Error::TooManyMembers.into());
    }
    let mut candidates = Vec::<Candidate>::new();
    for contact in
        parallel::map(names.iter().collect(), |name| find_recipient(session, store, name))?
    {
        let contact = contact?;
        let site = contact.site.clone().ok_or_else(|| Error::NoEdge(contact.label()))?;
        if candidates.iter().all(|earlier| earlier.peer != contact.peer) {
            candidates.push(Candidate { peer: contact.peer, site });
        }
    }
    Ok(candidates)
}

/// The one of `members` whom `name` stands for. It asks no site, since theirs may be gone.
pub(super) fn member(members: &[Named], name: &str) -> Result<PeerId, Error> {
    let is_meant = |member: &&Named| {
        if let Ok(peer) = name.trim_start_matches("maep:").parse::<PeerId>() {
            member.peer == peer
        } else if could_be_address(name) {
            let given = address::parse(name).ok().zip(member.site.as_deref());
            given.is_some_and(|(address, site)| address::is_address_of(&address, site))
        } else {
            member.name().is_some_and(|known| known.to_lowercase() == name.trim().to_lowercase())
        }
    };
    match members.iter().filter(is_meant).collect::<Vec<_>>().as_slice() {
        [] => Err(Error::NotAMember(name.into())),
        [Named { trust: Trust::Owner, .. }] => Err(Error::RemovesOwner),
        [member] => Ok(member.peer),
        _ => Err(Error::AmbiguousMember(name.into())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn member_is_meant_by_name_address_or_peer_id_and_never_by_a_guess() {
        let named = |key, host: &str, trust| Named {
            peer: PeerId([key; 32]),
            site: Some(format!("https://{host}.example/")),
            trust,
        };
        let members = [
            named(1, "alice", Trust::Owner),
            named(2, "bob", Trust::Contact("Bob".into())),
            named(3, "eve", Trust::Verified("bob.example".into())),
            named(4, "eve", Trust::Refuted),
        ];
        for name in ["bob", "bob.example", &members[1].peer.to_string()] {
            assert_eq!(member(&members, name).unwrap(), members[1].peer, "{name}");
        }
        assert!(matches!(member(&members, "eve.example"), Err(Error::AmbiguousMember(_))));
        assert!(matches!(member(&members, "alice.example"), Err(Error::RemovesOwner)));
        assert!(matches!(member(&members, "Dan"), Err(Error::NotAMember(_))));
    }
}
