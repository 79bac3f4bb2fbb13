//! `signpost import`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::json;
use signpost_app::importing;
use signpost_app::wording::count;
use signpost_generator::{ImportNote, ImportReason, ImportSummary, NewImport};

use crate::context::Context;
use crate::{progress, prompt, terminal};

/// How many places of each kind are shown before the question, so that it stays on the screen.
const SHOWN_BEFORE: usize = 3;

#[derive(clap::Args)]
pub(crate) struct Import {
    /// A site's folder, or an export: its archives, folders or files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// A group that may read it. Everything but a generator's site needs one
    #[arg(long, value_name = "GROUP")]
    to: Vec<String>,
    /// Keep public what the export proves was public. The rest goes to the group
    #[arg(long)]
    keep_public: bool,
    /// Say what would be imported and left out, and write nothing
    #[arg(long)]
    dry_run: bool,
}

impl Import {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let paths = self.paths.iter().map(|path| context.path(path)).collect();
        let new = NewImport { paths, to: self.to, keeps_public: self.keep_public };
        let plan = importing::plan(&session, &new)?;
        if self.dry_run {
            return report(context, plan.summary(), true);
        }
        if !plan.summary().is_empty() {
            let lines = overview(plan.summary(), "To import", SHOWN_BEFORE);
            terminal::note(lines.join("\n"));
            ensure!(
                !prompt::is_possible() || prompt::confirm("Import it?")?,
                "nothing was imported"
            );
        }
        let summary = importing::carry_out(&session, plan)?;
        progress::clear();
        report(context, &summary, false)?;
        if !summary.is_empty() {
            terminal::note(
                "Look at it with `signpost serve`. It goes out with the next deploy, and notifies nobody.",
            );
        }
        Ok(())
    }
}

fn report(context: &Context, summary: &ImportSummary, is_dry_run: bool) -> Result<()> {
    let mut value = json!(summary);
    value["dry_run"] = is_dry_run.into();
    context.report(
        &value,
        overview(summary, if is_dry_run { "To import" } else { "Imported" }, usize::MAX),
    )
}

/// What is left out and what needs a look, with at most `shown` places of each kind, and then what comes in.
fn overview(summary: &ImportSummary, verb: &str, shown: usize) -> Vec<String> {
    let mut lines = section("Left out:", &summary.left_out, &summary.notes, shown);
    lines.extend(section("To look at:", &summary.to_check, &summary.notes, shown));
    let counts = summary.counts;
    let source = summary.source.description();
    if summary.is_empty() {
        lines.push(format!("There is nothing new to import in {source}."));
    } else {
        let things = [
            (counts.posts, count(counts.posts, "post")),
            (counts.pages, count(counts.pages, "page")),
            (counts.pictures, count(counts.pictures, "picture")),
            (counts.clips, count(counts.clips, "clip")),
            (counts.files, count(counts.files, "other file")),
            (
                counts.old_addresses,
                format!(
                    "{} old address{}",
                    counts.old_addresses,
                    if counts.old_addresses == 1 { "" } else { "es" }
                ),
            ),
        ];
        let readers = [
            (counts.public, format!("{} for everyone", counts.public)),
            (
                counts.private,
                format!("{} for {}, sealed", counts.private, summary.to.join(" and ")),
            ),
            (counts.drafts, format!("{} for nobody yet", count(counts.drafts, "draft"))),
        ];
        lines.push(format!("{verb} from {source}: {}.", joined(things, ", ")));
        lines.extend(
            (counts.posts + counts.pages > 0)
                .then(|| format!("Who may read them: {}.", joined(readers, "; "))),
        );
    }
    if summary.already_imported > 0 {
        lines.push(format!(
            "An earlier import has brought {}.",
            count(summary.already_imported, "item")
        ));
    }
    lines
}

fn section(
    heading: &str,
    numbers: &BTreeMap<ImportReason, usize>,
    notes: &[ImportNote],
    shown: usize,
) -> Vec<String> {
    let mut lines = Vec::from_iter((!numbers.is_empty()).then(|| heading.into()));
    for (reason, number) in numbers {
        lines.push(format!("  {number} {}", reason.nouns()[usize::from(*number != 1)]));
        let mut places = notes.iter().filter(|note| note.reason == *reason);
        for ImportNote { file, line, detail, .. } in places.by_ref().take(shown) {
            lines.push(format!(
                "    {file}{}: {detail}",
                line.map(|line| format!(":{line}")).unwrap_or_default()
            ));
        }
        lines.extend(places.next().map(|_| "    … --dry-run lists them all".into()));
    }
    lines
}

/// The phrases whose number is not zero.
fn joined(phrases: impl IntoIterator<Item = (usize, String)>, separator: &str) -> String {
    let phrases: Vec<_> =
        phrases.into_iter().filter(|(number, _)| *number > 0).map(|(_, phrase)| phrase).collect();
    phrases.join(separator)
}
