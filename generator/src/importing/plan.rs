//! Deciding all about an import before anything is written.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;

use content::address::is_reserved;
use content::catalogue::Content;
use import::{Context, Export, Item, Mark, Notes, Reason, Tree};
use spxp::Timestamp;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::lock::Lock;
use vault::origin::Origin;
use vault::{Vault, disk};

use crate::importing::audiences::Audiences;
use crate::importing::entry::Entry;
use crate::importing::naming::Names;
use crate::importing::source::Destination;
use crate::importing::static_files::{self, StaticFile};
use crate::importing::summary::ImportSummary;
use crate::importing::writer::{Task, Writer};
use crate::importing::{batch, enclosed, record};

/// What the owner wants to import.
#[derive(Debug, Clone, Default)]
#[doc(hidden)]
pub struct NewImport {
    /// Folders, archives and files, which together are one export.
    pub paths: Vec<PathBuf>,
    /// The groups that may read it.
    pub to: Vec<String>,
    /// Whether what the export proves was public stays so, even with `to`.
    pub keeps_public: bool,
}

/// An import that is ready to be carried out. It keeps the profile locked.
#[doc(hidden)]
pub struct ImportPlan<'a> {
    vault: &'a Vault,
    lock: Lock,
    content: Content,
    tree: Tree,
    entries: Vec<Entry>,
    /// All that the site has, whether or not they are new.
    static_files: Vec<StaticFile>,
    earlier: Earlier,
    summary: ImportSummary,
}

/// What earlier imports have left.
struct Earlier {
    recorded: HashSet<Mark>,
    /// The post that has each part now.
    posts: HashMap<Mark, Origin>,
}

impl<'a> ImportPlan<'a> {
    /// Reads the export, and writes nothing.
    pub fn new(
        vault: &'a Vault,
        new: &NewImport,
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Error> {
        let audiences = Audiences::new(&vault.keyring()?, &new.to, new.keeps_public)?;
        let (tree, Export { source, items, static_files, mut notes }) =
            read(vault, &new.paths, now, warnings)?;
        audiences.check_enough_for(source)?;

        let lock = vault.lock_to_change()?;
        let content = Content::without_mistakes(vault)?;
        let (earlier, mut names) = Earlier::of(vault, &content)?;
        let (items, already_imported) = earlier.new_parts_of(items, &mut notes);
        let mut entries = Vec::new();
        for mut item in items {
            // Signpost's own list of tags, or of a year, takes over such an address.
            item.aliases.retain(|alias| !is_reserved(alias.trim_matches('/')));
            if let Some(audience) = audiences.of(item.reach) {
                entries.push(Entry {
                    name: names.take(&item, !audience.is_public()),
                    item,
                    audience,
                });
            } else {
                notes.list(
                    Reason::NeedsGroup,
                    &item.file,
                    "it had a password, or was marked as private",
                );
            }
        }
        let static_files = if audiences.group.is_some() {
            note_unused(static_files.values(), &entries, &mut notes);
            Vec::new()
        } else {
            static_files::choose(
                static_files,
                &entries,
                &tree,
                content.settings().limits().file_bytes,
                &mut notes,
            )
        };
        let to = audiences.group.map(|group| group.names()).unwrap_or_default();
        let summary = ImportSummary::new(source, to, already_imported);
        let mut plan = Self { vault, lock, content, tree, entries, static_files, earlier, summary };
        plan.count(notes, warnings);
        Ok(plan)
    }

    /// What it will do.
    pub fn summary(&self) -> &ImportSummary {
        &self.summary
    }

    /// Stores it all, and says what came of it. `progress` is told how many files of how many are
    /// done, from any thread.
    pub fn carry_out(
        self,
        progress: &(dyn Fn(usize, usize) + Sync),
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<ImportSummary, Error> {
        let stored = self.earlier.posts.iter().map(|(mark, origin)| {
            (*mark, Destination { path: origin.path.clone(), is_sealed: origin.is_sealed })
        });
        let planned = self.entries.iter().filter_map(|entry| {
            Some((
                entry.item.mark()?,
                Destination { path: entry.path(), is_sealed: entry.is_sealed() },
            ))
        });
        let static_paths =
            self.static_files.iter().map(|file| (file.file.as_str(), file.path.as_str())).collect();
        let writer = Writer::new(
            self.vault,
            &self.lock,
            &self.content,
            &self.tree,
            stored.chain(planned).collect(),
            static_paths,
        );
        // Static files come first, so that no post is ever there without those that it shows.
        let tasks: Vec<_> = self
            .new_static_files()
            .map(Task::Static)
            .chain(self.entries.iter().map(Task::Post))
            .collect();
        let outcome = batch::run(&writer, &tasks, progress)?;

        let all = outcome.marks.into_iter().chain(self.earlier.posts.keys().copied());
        let unrecorded: BTreeSet<_> =
            all.filter(|mark| !self.earlier.recorded.contains(mark)).collect();
        record::append(self.vault, &self.lock, &unrecorded)?;
        warnings.extend(outcome.warnings);
        let mut summary = ImportSummary { counts: outcome.counts, ..self.summary.clone() };
        summary.add_notes(outcome.notes);
        Ok(summary)
    }

    fn new_static_files(&self) -> impl Iterator<Item = &StaticFile> {
        self.static_files.iter().filter(|file| !self.earlier.recorded.contains(&file.mark))
    }

    fn count(&mut self, mut notes: Notes, warnings: &mut Vec<Diagnostic>) {
        let mut counts = self.summary.counts;
        let in_static: HashSet<_> =
            self.static_files.iter().map(|file| file.file.as_str()).collect();
        counts.add_files(self.new_static_files().map(|file| file.file.as_str()));
        for entry in &self.entries {
            counts.add_entry(entry);
            counts.add_files(enclosed::files_of(
                entry,
                |file| in_static.contains(file),
                &mut notes,
            ));
        }
        // A picture is published in two sizes, in the site or a bucket. A public post has a page.
        let media = if self.content.sealed.bucket_in_use().is_some() {
            0
        } else {
            counts.pictures + counts.clips
        };
        let site_files = 2 * media + counts.files + counts.public;
        let limits = self.content.settings().limits();
        if site_files as u64 > limits.files {
            let message = format!(
                "this may add {site_files} files to the site, and {} takes {}",
                limits.host, limits.files
            );
            warnings.push(
                Diagnostic::new(message)
                    .fix("Run `signpost bucket setup` first, import a part of it, or choose a plan that takes more."),
            );
        }
        self.summary.counts = counts;
        self.summary.add_notes(notes);
    }
}

impl Earlier {
    /// Reads every post once, and so also gives the names that are taken.
    fn of(vault: &Vault, content: &Content) -> Result<(Self, Names), Error> {
        let found = content.posts(&mut Report::default(), |post, _| {
            Some((Names::taken_by(&post), post.imported, post.source.origin))
        });
        let mut posts = HashMap::new();
        let mut taken = HashSet::new();
        for (names, marks, origin) in found {
            taken.extend(names);
            let marks = marks.iter().flat_map(|marks| marks.split(' ')).filter_map(Mark::from_hex);
            posts.extend(marks.map(|mark| (mark, origin.clone())));
        }
        Ok((
            Self { recorded: record::load(vault)?, posts },
            Names::new(vault.folder().content(), taken),
        ))
    }

    /// What is new of `items`, oldest first, and how many have nothing new.
    fn new_parts_of(&self, items: Vec<Item>, notes: &mut Notes) -> (Vec<Item>, usize) {
        let mut seen = HashSet::new();
        let mut new_items = Vec::new();
        let mut known = 0;
        for mut item in items {
            item.parts.retain(|part| {
                !self.recorded.contains(&part.mark) && !self.posts.contains_key(&part.mark)
            });
            let is_copy = item.mark_of_copies.is_some_and(|mark| self.recorded.contains(&mark));
            let had_new_parts = !item.parts.is_empty() && !is_copy;
            // The parts of an export may overlap.
            item.parts.retain(|part| seen.insert(part.mark));
            if !had_new_parts {
                known += 1;
            } else if item.parts.is_empty() {
                notes.count(Reason::Duplicate, 1);
            } else if item.is_empty() {
                notes.list(Reason::Empty, &item.file, "an item has no title, text or picture");
            } else {
                new_items.push(item);
            }
        }
        new_items.sort_by_key(|item| item.when().map(|when| when.instant));
        (new_items, known)
    }
}

fn read(
    vault: &Vault,
    paths: &[PathBuf],
    now: Timestamp,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Tree, Export), Error> {
    let root = disk::absolute(vault.folder().root())?;
    for path in paths {
        let path = disk::absolute(path)?;
        if path == root || path.starts_with(root.join("content")) {
            let error =
                Diagnostic::new(format!("{} is a part of the profile itself", path.display()));
            return Err(error
                .fix("Keep the old site or the export in a folder outside the profile.")
                .into());
        } else if path.starts_with(&root) && path.exists() {
            let warning = Diagnostic::new(format!("{} is inside the repository", path.display()));
            warnings
                .push(warning.fix("Move it away after the import, or git may get it as it is."));
        }
    }
    let mut refused = Notes::default();
    let tree = Tree::open(paths, &root, &mut refused)?;
    let now = jiff::Timestamp::from_millisecond(now.millis()).unwrap_or_default();
    let read = import::read(Context { tree: &tree, zone: &vault.settings()?.timezone, now });
    let mut export = read.inspect_err(|_| {
        let refusals = refused.listed.iter().take(10);
        warnings.extend(
            refusals
                .map(|note| Diagnostic::new(format!("{} is refused: {}", note.file, note.detail))),
        );
    })?;
    export.notes.absorb(refused);
    Ok((tree, export))
}

/// With a group, a site's static file comes in only as a part of a post that uses it.
fn note_unused<'a>(files: impl Iterator<Item = &'a String>, entries: &[Entry], notes: &mut Notes) {
    let used: HashSet<_> = entries.iter().flat_map(|entry| entry.item.files()).collect();
    for file in files.filter(|file| !used.contains(file.as_str())) {
        let reason = if import::path::is_script(file) { Reason::Script } else { Reason::Unused };
        notes.list(reason, file, "with --to, nothing is put into content/static/");
    }
}
