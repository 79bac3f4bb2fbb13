//! `profile.toml`, `friends.toml` and `private.toml`.

use std::path::Path;

use spxp::ProfileReference;

use crate::diagnostic::{Diagnostic, Error, Report};
use crate::folder::Folder;
use crate::names::PROFILE;
use crate::origin::Origin;
use crate::settings::details::Person;
use crate::settings::site::Settings;
use crate::settings::{details, site};
use crate::text::fold::fold_key;
use crate::text::source::Source;
use crate::text::tree;
use crate::text::tree::Entry;

#[derive(Default)]
pub struct Profile {
    /// `None` if the file could not be read.
    pub source: Option<Source>,
    pub person: Person,
    pub settings: Settings,
    pub default_audience_line: usize,
}

impl Profile {
    /// Keeps what it can of a file with mistakes, so that the same run can check the posts.
    pub fn read(content: &Path, report: &mut Report) -> Self {
        let origin = Origin::clear(content, PROFILE);
        if !origin.file.exists() {
            let error = origin.place(Diagnostic::new("the profile's settings are missing"));
            report.error(error.fix("Create the file with the line `name = \"Your Name\"`."));
            return Self::default();
        }
        Source::open(origin, report).map(|source| Self::parse(source, report)).unwrap_or_default()
    }

    pub fn parse(source: Source, report: &mut Report) -> Self {
        let mut profile = Self::default();
        let Some(entries) = entries(&source, report) else { return profile };
        for entry in &entries {
            if entry.name == "site" {
                for setting in table(&source, entry, report) {
                    let is_member = details::KEYS.iter().any(|key| fold_key(key) == setting.name);
                    report.check(if is_member {
                        Err(misplaced(&source, setting, "above"))
                    } else {
                        profile.settings.set(&source, setting)
                    });
                    if setting.name == "defaultaudience" {
                        profile.default_audience_line = setting.line;
                    }
                }
            } else if entry.name == "footer" {
                // It is text about the owner as much as a setting, so either place is right.
                report.check(profile.settings.set(&source, entry));
            } else if site::KEYS.iter().any(|key| fold_key(key) == entry.name) {
                report.error(misplaced(&source, entry, "below"));
            } else {
                report.check(profile.person.set(&source, entry, &["site"]));
            }
        }
        if profile.person.name.is_none() {
            report.error(
                source
                    .at(1, "the profile has no name")
                    .fix("Put `name = \"Your Name\"` on the first line."),
            );
        }
        Self { source: Some(source), ..profile }
    }
}

/// The `[site]` table of the profile in `folder`.
pub fn settings(folder: &Folder) -> Result<Settings, Error> {
    Ok(without_mistakes(folder)?.settings)
}

/// The public name of the profile in `folder`.
pub fn name(folder: &Folder) -> Result<String, Error> {
    Ok(without_mistakes(folder)?.person.name.unwrap_or_default())
}

fn without_mistakes(folder: &Folder) -> Result<Profile, Error> {
    let mut report = Report::default();
    let profile = Profile::read(&folder.content(), &mut report);
    report.finish(&mut Vec::new())?;
    Ok(profile)
}

fn misplaced(source: &Source, entry: &Entry, side: &str) -> Diagnostic {
    source
        .at(entry.line, format!("`{}` is in the wrong place", entry.key))
        .fix(format!("Move it {side} the line [site]."))
}

/// The public friends.
pub fn friends(source: &Source, report: &mut Report) -> Vec<ProfileReference> {
    let mut found = Vec::new();
    for entry in entries(source, report).unwrap_or_default() {
        if is_friends(&entry) {
            found.extend(references(source, &entry, report));
        } else {
            report.error(entry.unknown(source, &["friends"]));
        }
    }
    found
}

/// What `private.toml` shows to one group.
pub struct Section {
    pub group: String,
    pub line: usize,
    pub person: Person,
    pub friends: Vec<ProfileReference>,
}

pub fn sections(source: &Source, report: &mut Report) -> Vec<Section> {
    let mut sections = Vec::new();
    for group in report.check(tree::toml(source, 0..source.text.len())).unwrap_or_default() {
        if group.node.entries().is_none() {
            let error = source.at(group.line, format!("`{}` is not for any group", group.key));
            report.error(error.fix("Put it below a line that names one, such as [family]."));
            continue;
        }
        let mut person = Person::default();
        let mut friends = Vec::new();
        for entry in table(source, &group, report) {
            if is_friends(entry) {
                friends.extend(references(source, entry, report));
            } else {
                report.check(person.set(source, entry, &["friends"]));
            }
        }
        sections.push(Section { group: group.key, line: group.line, person, friends });
    }
    sections
}

fn is_friends(entry: &Entry) -> bool {
    matches!(entry.name.as_str(), "friends" | "friend")
}

fn references(source: &Source, entry: &Entry, report: &mut Report) -> Vec<ProfileReference> {
    entry
        .node
        .items()
        .iter()
        .filter_map(|item| report.check(details::reference(source, item)))
        .collect()
}

fn entries(source: &Source, report: &mut Report) -> Option<Vec<Entry>> {
    let entries = report.check(tree::toml(source, 0..source.text.len()))?;
    report.errors(tree::repeats(source, &entries));
    Some(entries)
}

fn table<'a>(source: &Source, entry: &'a Entry, report: &mut Report) -> &'a [Entry] {
    let entries = report.check(entry.table(source)).unwrap_or_default();
    report.errors(tree::repeats(source, entries));
    entries
}
