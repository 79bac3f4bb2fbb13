//! What a name in an audience stands for: a group, or one reader.
//!
//! A post for a reader is encrypted for their [personal group](Reader::personal_group). Names pass
//! from one person to another, so commands write `Gran (1a2b3c4d)`, where the tag alone decides.
//! A bare name counts only while it can mean nobody else. `family (group)` always means the group.

use crate::audience::Audience;
use crate::diagnostic::{Diagnostic, suggest};
use crate::keyring::members::{Group, Reader};
use crate::keyring::record::PersonId;
use crate::keyring::state::Keyring;
use crate::text::fold::fold;

const GROUP_TAG: &str = "group";

/// Whom a name in a post's `audience` leads to.
pub enum Addressee<'a> {
    /// A group, or the personal group of a reader.
    Group(&'a Group),
    /// A reader who was removed.
    Gone,
    /// Either a reader who was removed or one who has their name now, and so neither of them.
    InDoubt(Diagnostic),
}

/// What `name` means in a post, which may have been written long ago.
pub fn in_post<'a>(keyring: &'a Keyring, name: &str) -> Result<Addressee<'a>, Diagnostic> {
    let name = name.trim();
    if let Some(addressee) = group_or_tagged(keyring, name)? {
        return Ok(addressee);
    }
    // A post for a group that was removed must not pass to a reader of its name.
    if keyring.names.has_group(name) {
        return Err(unknown(keyring, name));
    }
    let people = keyring.names.people_called(name);
    let readers: Vec<_> =
        people.iter().filter_map(|person| reader_who_is(keyring, person)).collect();
    match (people.len(), readers.as_slice()) {
        (0, _) => Err(unknown(keyring, name)),
        (_, []) => Ok(Addressee::Gone),
        (1, [reader]) => Ok(Addressee::Group(reader.personal_group())),
        (_, [reader]) => {
            let doubt = format!(
                "this is withheld from \"{name}\", since a reader who was removed had that name too"
            );
            let fix = format!(
                "If it is for the present one, write `{}`.",
                reader.personal_group().name()
            );
            Ok(Addressee::InDoubt(Diagnostic::new(doubt).confidential_fix(fix)))
        }
        _ => Err(ambiguous(name, None, &readers)),
    }
}

/// The groups that still read something that is published for `audience`.
pub fn of_published<'a>(
    keyring: &'a Keyring,
    audience: &Audience,
) -> Result<Audience<&'a Group>, Diagnostic> {
    let Audience::Groups(names) = audience else { return Ok(Audience::Public) };
    let mut groups = Vec::new();
    for name in names.iter() {
        // A build has refused the bare name of a group wherever it could mean a reader.
        if let Some(group) = keyring.find_group(name) {
            groups.push(group);
        } else if let Addressee::Group(group) = in_post(keyring, name)? {
            groups.push(group);
        }
    }
    Audience::private(groups).ok_or_else(|| Diagnostic::new("nobody reads this post any more"))
}

/// How a new post has to spell `name`, so that it keeps the meaning that it has now.
pub fn spelling(keyring: &Keyring, name: &str) -> Result<String, Diagnostic> {
    let name = name.trim();
    match group_or_tagged(keyring, name)? {
        Some(Addressee::Group(group)) => {
            // Where the name is not contested, the capitals can still single out the reader.
            let is_meant = |reader: &&Reader| {
                !reader.predates_addressing && reader.name() == name && group.name() != name
            };
            Ok(match keyring.readers().find(is_meant) {
                Some(reader) => reader.personal_group().name().into(),
                None => spelling_of(keyring, group),
            })
        }
        Some(_) => Err(Diagnostic::new(format!("{name} is no longer a reader"))
            .fix("`signpost reader list` shows who is.")),
        None => match readers_called(keyring, name).as_slice() {
            [] => Err(unknown(keyring, name)),
            [reader] => Ok(reader.personal_group().name().into()),
            readers => Err(ambiguous(name, None, readers)),
        },
    }
}

/// A name for `group` that can mean nothing else.
pub fn spelling_of(keyring: &Keyring, group: &Group) -> String {
    if is_contested(keyring, group) { tagged_group(group.name()) } else { group.name().into() }
}

/// `None` if `name` is neither the name of a group nor ends in a known tag.
fn group_or_tagged<'a>(
    keyring: &'a Keyring,
    name: &str,
) -> Result<Option<Addressee<'a>>, Diagnostic> {
    if let Some(group) = keyring.find_group(name) {
        if is_contested(keyring, group) {
            return Err(ambiguous(name, Some(group), &readers_called(keyring, name)));
        }
        return Ok(Some(Addressee::Group(group)));
    }
    let Some((stem, tag)) = name.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')) else {
        return Ok(None);
    };
    if fold(tag) == GROUP_TAG {
        return Ok(Some(Addressee::Group(keyring.group(stem)?)));
    }
    Ok(keyring.names.person_tagged(&fold(tag)).map(|person| {
        reader_who_is(keyring, person)
            .map_or(Addressee::Gone, |reader| Addressee::Group(reader.personal_group()))
    }))
}

/// Whether the name of `group` could also mean a reader, and that would make a difference.
///
/// A link that is named after a group that it opens does not contest the name. Neither does a reader
/// from before posts could be for one person, since the posts of that time meant the group.
fn is_contested(keyring: &Keyring, group: &Group) -> bool {
    let people = keyring.names.people_called(group.name());
    if people.is_empty() {
        return false;
    }
    let has_rival =
        readers_called(keyring, group.name()).iter().any(|reader| !reader.predates_addressing);
    let could_be_meant = keyring.names.is_group_named_after_a_reader(group.name())
        || (has_rival && !keyring.names.was_group_joined_by_a_namesake(group.name()));
    let reads_it = |reader: &&Reader| {
        !reader.is_device && keyring.readable(&reader.groups()).contains(group.name())
    };
    let members = keyring.readers().filter(reads_it).map(|reader| &reader.person);
    could_be_meant && (people.len() > 1 || members.ne(people))
}

fn reader_who_is<'a>(keyring: &'a Keyring, person: &PersonId) -> Option<&'a Reader> {
    keyring.readers().find(|reader| reader.person == *person)
}

fn readers_called<'a>(keyring: &'a Keyring, name: &str) -> Vec<&'a Reader> {
    keyring.readers_named(name).unwrap_or_default()
}

/// The spelling that always means the group called `name`.
pub fn tagged_group(name: &str) -> String {
    format!("{name} ({GROUP_TAG})")
}

fn unknown(keyring: &Keyring, name: &str) -> Diagnostic {
    let groups = keyring.groups().map(Group::name);
    let advice = suggest(name, groups.chain(keyring.readers().map(Reader::name)));
    Diagnostic::new(format!("no group is called \"{name}\""))
        .confidential_fix(format!("{advice} `signpost group add` makes a new one."))
}

fn ambiguous(name: &str, group: Option<&Group>, readers: &[&Reader]) -> Diagnostic {
    let problem = match group {
        Some(_) => format!("\"{name}\" could mean a group or a reader"),
        None => format!("\"{name}\" could mean several readers"),
    };
    let readers = readers.iter().map(|reader| reader.personal_group().name().to_owned());
    let choices = group.map(|group| tagged_group(group.name())).into_iter().chain(readers);
    let choices: Vec<_> = choices.map(|choice| format!("\"{choice}\"")).collect();
    Diagnostic::new(problem).confidential_fix(format!("Write {}.", choices.join(" or ")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::keyring::changes::{add_group, add_reader, remove_group, remove_reader};
    use crate::keyring::record::Fact;
    use crate::keyring::testing::Checkout;

    /// The name of the group that a post for `name` is encrypted for, or why there is none.
    fn meaning(checkout: &Checkout, name: &str) -> String {
        match in_post(&checkout.keyring(), name) {
            Ok(Addressee::Group(group)) => group.name().into(),
            Ok(Addressee::Gone) => "gone".into(),
            Ok(Addressee::InDoubt(_)) => "in doubt".into(),
            Err(error) => error.message().into(),
        }
    }

    #[test]
    fn post_for_a_removed_reader_never_reaches_the_next_of_that_name() {
        let first = Checkout::with_reader("Gran", &["family"]);
        let written = spelling(&first.keyring(), "gran").unwrap();
        assert_eq!([meaning(&first, &written), meaning(&first, "GRAN")], [written.as_str(); 2]);

        let removed = first.after(|keyring| remove_reader(keyring, "Gran", None));
        assert_eq!([meaning(&removed, &written), meaning(&removed, "Gran")], ["gone"; 2]);

        let second = removed.after(|keyring| add_reader(keyring, "Gran", &["family"]));
        assert_eq!([meaning(&second, &written), meaning(&second, "Gran")], ["gone", "in doubt"]);
        let new = spelling(&second.keyring(), "Gran").unwrap();
        assert_ne!(new, written);
        assert_eq!(meaning(&second, &new), new);
    }

    #[test]
    fn name_of_two_readers_is_refused() {
        let base = Checkout::with_reader("Ann", &[]);
        let add = || base.after(|keyring| add_reader(keyring, "Kim", &["family"]));
        let merged = add().merged_with(&add());
        assert_eq!(meaning(&merged, "Kim"), "\"Kim\" could mean several readers");
        assert!(spelling(&merged.keyring(), "Kim").is_err());
    }

    #[test]
    fn link_that_is_named_after_its_group_leaves_the_name_to_the_group() {
        let member = Checkout::with_reader("Family", &["family"])
            .after(|keyring| add_reader(keyring, "Ann", &["family"]));
        assert_eq!(meaning(&member, "family"), "family");
        assert_eq!(spelling(&member.keyring(), "family").unwrap(), "family");
        assert!(spelling(&member.keyring(), "Family").unwrap().starts_with("Family ("));

        let former_member =
            member.after(|keyring| remove_reader(keyring, "Family", Some("family")));
        assert_eq!(meaning(&former_member, "family"), "family");
    }

    #[test]
    fn name_of_a_group_and_of_a_reader_outside_it_is_refused() {
        let both = Checkout::with_reader("Family", &["friends"]);
        assert_eq!(meaning(&both, "family"), "\"family\" could mean a group or a reader");
        assert!(spelling(&both.keyring(), "family").is_err());
        assert_eq!(spelling(&both.keyring(), "Family (group)").unwrap(), "family (group)");
        assert_eq!(meaning(&both, "family (group)"), "family");
    }

    #[test]
    fn reader_from_before_addressing_leaves_the_name_to_the_group() {
        let mut old = Checkout::with_reader("Family", &["friends"]);
        for fact in old.records.iter_mut().flat_map(|record| &mut record.facts) {
            if let Fact::Reader { person, .. } = fact {
                *person = None;
            }
        }
        assert_eq!(meaning(&old, "family"), "family");
        assert_eq!(meaning(&old.renewed(), "family"), "family");
    }

    #[test]
    fn post_passes_neither_from_a_reader_to_a_group_nor_back() {
        let later_group = Checkout::with_reader("Gran", &["family"])
            .after(|keyring| remove_reader(keyring, "Gran", None))
            .after(|keyring| add_group(keyring, "gran", None))
            .after(|keyring| add_reader(keyring, "Eve", &["gran"]));
        assert_eq!(meaning(&later_group, "Gran"), "\"Gran\" could mean a group or a reader");

        let later_reader = Checkout::with_reader("Ann", &[])
            .after(|keyring| remove_group(keyring, "friends", None))
            .after(|keyring| add_reader(keyring, "Friends", &["family"]));
        assert_eq!(meaning(&later_reader, "friends"), "no group is called \"friends\"");
    }
}
