//! The readers' own archive: the months that have posts for them, and how many posts and photos.
//!
//! Readers who hold the same round keys share one file. Its name and its key both come from all of
//! those keys together, so nobody who lacks one of them can find the file or open it, and it is
//! replaced with any of them. The browser's `reader/archive.js` has the same rules.

use std::collections::{BTreeMap, HashMap};

use jiff::civil;
use serde_json::json;
use sha2::{Digest, Sha512};
use spxp::json::Object;
use spxp::{KeyId, SymmetricKey};
use vault::audience::Audience;
use vault::keyring::Keyring;

use crate::entry::Entry;
use crate::served_keys::ServedKeys;
use crate::signing;

const VERSION: &str = "1";
const LABEL: &str = "signpost/1/archive";
/// The list of months is padded to a multiple of this many bytes, since a host sees a file's size.
const PADDED_TO: usize = 1024;

#[derive(Default)]
struct Count {
    posts: usize,
    photos: usize,
}

/// By the first day of each month.
type Months = BTreeMap<civil::Date, Count>;

/// One file for each set of round keys that some reader holds, by its path in the site.
pub(super) fn files(
    keyring: &Keyring,
    served: &ServedKeys<'_>,
    entries: &[Entry],
) -> Vec<(String, String)> {
    let held = keyring.readers().map(|reader| served.held_by(reader, keyring));
    // With no round key in it, a file's key would be known to everyone.
    let keyed = held.filter(|keys| !keys.is_empty()).map(|keys| (key_for(keys.clone()), keys));
    let distinct: BTreeMap<_, _> = keyed.map(|file| (file.0.id().clone(), file)).collect();
    let counts = count_by_audience(entries);
    let file = |(key, round_keys): &(SymmetricKey, Vec<_>)| {
        let index = keyring.signing_key().sign(index(&months_for(round_keys, &counts)));
        let sealed = keyring.sealer().seal(&index, &[key], None);
        (format!("archive/{}.json", key.id()), json!(sealed).to_string())
    };
    distinct.values().map(file).collect()
}

/// The one pass over all entries. Each file then adds up a few audiences.
fn count_by_audience(entries: &[Entry]) -> Vec<(&Audience<KeyId>, Months)> {
    let mut counts = HashMap::new();
    for Entry { audience, listing, .. } in entries {
        let Some(listing) = listing else { continue };
        let (_, months) = counts.entry(audience.groups()).or_insert((audience, Months::new()));
        let count = months.entry(listing.day.first_of_month()).or_default();
        count.posts += 1;
        count.photos += listing.photos;
    }
    counts.into_values().collect()
}

fn months_for(round_keys: &[&SymmetricKey], counts: &[(&Audience<KeyId>, Months)]) -> Months {
    let may_read = |audience: &Audience<KeyId>| match audience {
        Audience::Public => true,
        Audience::Groups(ids) => round_keys.iter().any(|key| ids.contains(key.id())),
    };
    let mut sum = Months::new();
    let readable = counts.iter().filter(|(audience, _)| may_read(audience));
    for (month, count) in readable.flat_map(|(_, months)| months) {
        let total = sum.entry(*month).or_default();
        total.posts += count.posts;
        total.photos += count.photos;
    }
    sum
}

/// What is signed. The newest month is first, and numbers are text, as a signature needs them.
fn index(months: &Months) -> Object {
    let months = months.iter().rev().map(|(month, count)| {
        json!({
            "month": month.strftime("%Y-%m").to_string(),
            "posts": count.posts.to_string(),
            "photos": count.photos.to_string(),
        })
    });
    signing::padded(json!({ "version": VERSION, "months": months.collect::<Vec<_>>() }), PADDED_TO)
}

/// The key of the file for those who hold just these keys. Its id is the file's name.
fn key_for(mut round_keys: Vec<&SymmetricKey>) -> SymmetricKey {
    round_keys.sort_by_key(|key| key.id());
    let mut hash = Sha512::new_with_prefix(LABEL);
    for key in round_keys {
        hash.update(key.expose());
    }
    let hash = hash.finalize();
    SymmetricKey::new(hex::encode(&hash[32..48]).into(), std::array::from_fn(|index| hash[index]))
}

#[cfg(test)]
mod tests {
    use spxp::Timestamp;
    use vault::ids::PostId;

    use super::*;
    use crate::entry::{Kind, Listing};

    fn key(id: &str, byte: u8) -> SymmetricKey {
        SymmetricKey::new(id.into(), [byte; 32])
    }

    fn entry(groups: &[&str], day: &str, photos: usize) -> Entry {
        let groups = groups.iter().copied().map(KeyId::from);
        Entry {
            id: PostId(0),
            seqts: Timestamp::MAX,
            dated: Timestamp::MAX,
            is_closed: false,
            is_imported: false,
            audience: Audience::private(groups).unwrap_or(Audience::Public),
            kind: Kind::Own,
            listing: Some(Listing { day: day.parse().unwrap(), photos }),
            json: String::new().into(),
        }
    }

    fn index_for(round_keys: &[&SymmetricKey], entries: &[Entry]) -> Object {
        index(&months_for(round_keys, &count_by_audience(entries)))
    }

    #[test]
    fn archive_counts_each_post_of_its_readers_once_and_no_other() {
        let entries = [
            entry(&["family.1", "work.1"], "2024-06-30", 2),
            entry(&["family.1"], "2024-06-01", 40),
            entry(&["choir.1"], "2024-05-01", 1),
            entry(&[], "2023-12-24", 0),
        ];
        let index = index_for(&[&key("family.1", 1), &key("work.1", 2)], &entries);
        let expected = json!([
            { "month": "2024-06", "posts": "2", "photos": "42" },
            { "month": "2023-12", "posts": "1", "photos": "0" },
        ]);
        assert_eq!(index["months"], expected);
    }

    #[test]
    fn size_of_an_archive_does_not_follow_its_numbers() {
        let size = |entries: &[Entry]| spxp::json::canonical(&index_for(&[], entries)).len();
        assert_eq!(size(&[]), size(&[entry(&[], "2024-06-01", 1000), entry(&[], "2024-07-01", 1)]));
    }

    #[test]
    fn name_and_key_of_an_archive_depend_on_every_round_key_but_not_on_their_order() {
        let family = key("family.1", 1);
        let work = key("work.1", 2);
        let both = key_for(vec![&family, &work]);
        assert_eq!(both.id().as_str(), "59ba946e9d3e05a5b345c3f394e9d6a1");
        assert_eq!(key_for(vec![&work, &family]).expose(), both.expose());
        for other in [key_for(vec![&family]), key_for(vec![&family, &key("work.2", 3)])] {
            assert_ne!(other.id(), both.id());
            assert_ne!(other.expose(), both.expose());
        }
    }
}
