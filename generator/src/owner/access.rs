//! Adding and removing groups and readers.

use crate::content::profile;
use crate::content::text::fold;
use crate::diagnostic::Report;
use crate::keyring::{self, Record};
use crate::records::Records;
use crate::{Diagnostic, Error, Group, Keyring, Owner};

impl Owner {
    /// Adds a group, or puts one that exists into `parent`. Returns whether that changed anything.
    pub fn add_group(&self, name: &str, parent: Option<&str>) -> Result<bool, Error> {
        self.record(|keyring| keyring.add_group(name, parent))
    }

    /// Removes a group. That is refused while any content is still meant for it.
    pub fn remove_group(&self, name: &str) -> Result<(), Error> {
        let remove = |keyring: &Keyring| {
            let removal = keyring.remove_group(name, None)?;
            self.refuse_if_used(name)?;
            self.refuse_if_guests_used(keyring.group(name)?)?;
            Ok(removal)
        };
        self.record(remove).map(drop)
    }

    /// Takes a group out of `parent`.
    pub fn detach_group(&self, name: &str, parent: &str) -> Result<(), Error> {
        self.record(|keyring| keyring.remove_group(name, Some(parent))).map(drop)
    }

    /// Adds a reader, or puts one that exists into more groups. Returns whether that changed anything.
    pub fn add_reader(&self, name: &str, groups: &[&str]) -> Result<bool, Error> {
        self.record(|keyring| keyring.add_reader(name, groups))
    }

    /// Takes a reader out of `group`, or with `None` ends their link for good.
    pub fn remove_reader(&self, name: &str, group: Option<&str>) -> Result<(), Error> {
        self.record(|keyring| keyring.remove_reader(name, group)).map(drop)
    }

    fn record(
        &self,
        change: impl FnOnce(&Keyring) -> Result<Record, Error>,
    ) -> Result<bool, Error> {
        let lock = self.lock_to_change()?;
        let record = change(&self.keyring()?)?;
        if !record.is_empty() {
            self.keyring_records().append(&lock, &record)?;
        }
        Ok(!record.is_empty())
    }

    pub(crate) fn keyring_records(&self) -> Records {
        Records::new(keyring::folder::path(&self.project), &self.secret)
    }

    /// A later group of the same name would have the same id, and so be shown them.
    fn refuse_if_guests_used(&self, group: &Group) -> Result<(), Error> {
        let (pulled, id) = (self.pulled()?, Some(group.id()));
        let guests = pulled.guests.values().filter(|it| it.group.as_deref() == id).map(|it| &it.id);
        let replies = pulled
            .replies
            .values()
            .filter(|it| it.groups.iter().any(|it| it == group.id()))
            .map(|it| &it.id);
        let ids: Vec<_> = guests.chain(replies).map(String::as_str).collect();
        if ids.is_empty() {
            return Ok(());
        }
        Err(Diagnostic::new("the group still has guest posts or comments")
            .fix(format!("Remove each with `signpost delete`: {}", ids.join(" ")))
            .into())
    }

    fn refuse_if_used(&self, name: &str) -> Result<(), Error> {
        let content = self.sound_content()?;
        let is_it = |group: &String| fold(group) == fold(name.trim());
        let (message, fix) =
            ("the group is still named here", "Name another audience first, or delete this.");
        // Other mistakes are the next build's to report.
        let mut unheard = Report::default();
        let mut mentions = content.posts(&mut unheard, |post, _| {
            let line = post
                .visibility
                .line
                .filter(|_| post.visibility.audience.groups().iter().any(is_it))?;
            Some(post.source.at(line, message).fix(fix))
        });
        if let Some(source) = content.private(&mut unheard) {
            let sections =
                profile::sections(&source, &mut unheard).into_iter().filter(|it| is_it(&it.group));
            mentions.extend(sections.map(|section| source.at(section.line, message).fix(fix)));
        }
        if content.settings().default_audience.groups().iter().any(is_it) {
            let line = content.profile.default_audience_line;
            mentions.extend(
                content.profile.source.iter().map(|source| source.at(line, message).fix(fix)),
            );
        }
        let mut report = Report::default();
        report.errors(mentions);
        report.finish(&mut Vec::new())
    }
}
