//! Adding and removing groups and readers.

use content::catalogue::Content;
use vault::Vault;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::keyring::{Group, Keyring, Reader, addressing, changes};
use vault::settings::profile;
use vault::text::fold::fold;
use vault::text::source::Source;

/// Adds a group, or puts one that exists into `parent`. Returns whether that changed anything.
pub(crate) fn add_group(vault: &Vault, name: &str, parent: Option<&str>) -> Result<bool, Error> {
    vault.change_keyring(|keyring| changes::add_group(keyring, name, parent))
}

/// Removes a group. That is refused while any content is still meant for it.
pub(crate) fn remove_group(vault: &Vault, name: &str) -> Result<(), Error> {
    let remove = |keyring: &Keyring| {
        let removal = changes::remove_group(keyring, name, None)?;
        refuse_if_named(vault, name)?;
        refuse_if_guests_wrote_to(vault, keyring.group(name)?)?;
        Ok(removal)
    };
    vault.change_keyring(remove).map(drop)
}

/// Takes a group out of `parent`.
pub(crate) fn detach_group(vault: &Vault, name: &str, parent: &str) -> Result<(), Error> {
    vault.change_keyring(|keyring| changes::remove_group(keyring, name, Some(parent))).map(drop)
}

/// Adds a reader, or puts one that exists into more groups. Returns whether that changed anything.
pub(crate) fn add_reader(vault: &Vault, name: &str, groups: &[&str]) -> Result<bool, Error> {
    vault.change_keyring(|keyring| changes::add_reader(keyring, name, groups))
}

/// Takes a reader out of `group`, or with `None` ends their link for good.
///
/// An edge hands keys to a contact before any deploy, so another clone may have given them one that
/// no marker tells of. Nothing here can ask the edge, and so a contact's end replaces every key.
pub(crate) fn remove_reader(vault: &Vault, name: &str, group: Option<&str>) -> Result<(), Error> {
    let remove = |keyring: &Keyring| {
        let removal = changes::remove_reader(keyring, name, group)?;
        let is_contact = |reader: &Reader| keyring.any_contact(reader.key().id()).is_some();
        let ends_a_contact =
            group.is_none() && keyring.readers_named(name)?.into_iter().any(is_contact);
        Ok(if ends_a_contact { removal.replacing_every_key() } else { removal })
    };
    vault.change_keyring(remove).map(drop)
}

/// A later group of the same name would have the same id, and so be shown what they wrote.
fn refuse_if_guests_wrote_to(vault: &Vault, group: &Group) -> Result<(), Error> {
    let pulled = vault.pulled()?;
    let guests = pulled.guests.values().map(|guest| (guest.id, guest.audience()));
    let replies = pulled.replies.values().map(|reply| (reply.id, reply.audience.clone()));
    let ids: Vec<_> = guests
        .chain(replies)
        .filter(|(_, audience)| audience.groups().contains(group.id()))
        .map(|(id, _)| id.to_string())
        .collect();
    if ids.is_empty() {
        return Ok(());
    }
    Err(Diagnostic::new("the group still has guest posts or comments")
        .fix(format!("Remove each with `signpost delete`: {}", ids.join(" ")))
        .into())
}

/// Fails with each place in `content/` that names the group.
fn refuse_if_named(vault: &Vault, name: &str) -> Result<(), Error> {
    let content = Content::without_mistakes(vault)?;
    let spellings =
        [name.trim().into(), addressing::tagged_group(name.trim())].map(|name| fold(&name));
    let is_the_group = |group: &String| spellings.contains(&fold(group));
    let mention = |source: &Source, line| {
        source
            .at(line, "the group is still named here")
            .fix("Name another audience first, or delete this.")
    };
    // Other mistakes are for the next build to report.
    let mut ignored = Report::default();
    let mut mentions = content.posts(&mut ignored, |post, _| {
        let line = post.visibility.line?;
        let is_named = post.visibility.audience.groups().iter().any(is_the_group);
        is_named.then(|| mention(&post.source, line))
    });
    if let Some(source) = content.private(&mut ignored) {
        let sections = profile::sections(&source, &mut ignored).into_iter();
        let sections = sections.filter(|section| is_the_group(&section.group));
        mentions.extend(sections.map(|section| mention(&source, section.line)));
    }
    if content.settings().default_audience.groups().iter().any(is_the_group) {
        let line = content.profile.default_audience_line;
        mentions.extend(content.profile.source.iter().map(|source| mention(source, line)));
    }
    let mut report = Report::default();
    report.errors(mentions);
    report.finish(&mut Vec::new())
}
