//! Storing an import in batches, each whole or not at all.
//!
//! While all cores prepare one batch, another thread waits for the disk and git to take the one before.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::{io, thread};

use import::{Mark, Notes};
use rayon::prelude::*;
use vault::diagnostic::Diagnostic;
use vault::git::tracking;
use vault::{disk, loose};

use crate::importing::summary::ImportCounts;
use crate::importing::writer::{Staged, Task, Writer};

/// A batch ends once it has this many files. It is what a kill can lose.
const FILES_IN_A_BATCH: usize = 400;
/// A disk takes many requests to flush in about the time of one.
const FLUSHING_THREADS: usize = 16;

/// What was stored, and what was not.
#[derive(Default)]
pub(super) struct Outcome {
    pub(super) counts: ImportCounts,
    pub(super) marks: Vec<Mark>,
    pub(super) notes: Notes,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) fn run<'a>(
    writer: &Writer<'a>,
    tasks: &[Task<'a>],
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Outcome, Diagnostic> {
    let steps: Vec<_> = tasks.iter().map(|task| writer.files_of(*task).len() + 1).collect();
    let total = steps.iter().sum();
    let done = AtomicUsize::new(0);
    let step = || progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
    let (sender, receiver) = mpsc::sync_channel::<Vec<Staged>>(1);
    thread::scope(|scope| {
        let storing =
            scope.spawn(move || receiver.into_iter().try_for_each(|files| store(writer, &files)));
        let mut outcome = Outcome::default();
        let mut rest = tasks;
        for length in batch_lengths(&steps) {
            let batch = rest.split_off(..length).unwrap_or_default();
            let made = batch.par_iter().map(|task| writer.make(*task, &step).inspect(|_| step()));
            let mut files = Vec::new();
            for (task, made) in batch.iter().zip(made.collect::<Result<Vec<_>, _>>()?) {
                if let (Task::Post(entry), false) = (task, made.staged.is_empty()) {
                    outcome.counts.add_entry(entry);
                }
                outcome.counts.add_files(made.copied);
                outcome.marks.extend(made.marks);
                outcome.notes.absorb(made.notes);
                outcome.warnings.extend(made.warnings);
                files.extend(made.staged);
            }
            // The other thread stops at a fault, which joining it gives.
            if sender.send(files).is_err() {
                break;
            }
        }
        drop(sender);
        storing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(|()| outcome)
    })
}

fn batch_lengths(steps: &[usize]) -> Vec<usize> {
    let mut lengths = Vec::new();
    let mut files = FILES_IN_A_BATCH;
    for step in steps {
        match lengths.last_mut() {
            Some(length) if files < FILES_IN_A_BATCH => *length += 1,
            _ => {
                lengths.push(1);
                files = 0;
            }
        }
        files += step;
    }
    lengths
}

/// Moves `files` into the profile. A note ties all to the last, which is moved last: see [`loose`].
fn store(writer: &Writer<'_>, files: &[Staged]) -> Result<(), Diagnostic> {
    let Some((last, earlier)) = files.split_last() else { return Ok(()) };
    let scratch: Vec<_> = files.iter().map(|file| file.scratch.as_path()).collect();
    flush_all(&scratch, |path| File::options().write(true).open(path)?.sync_all())?;
    let folder = writer.vault.folder();
    loose::tie(folder, writer.lock, &last.origin, earlier.iter().map(|file| &file.origin))?;
    let moved = move_in(earlier).and_then(|()| move_in(std::slice::from_ref(last)));
    // After a fault, this takes back what was moved. If it cannot, the next command does.
    moved.and(loose::settle(folder, writer.lock))?;
    let created: Vec<_> = files.iter().map(|file| file.origin.file.clone()).collect();
    // What git cannot take now is staged when the lock is released.
    let _ = tracking::stage_created(folder, &created);
    Ok(())
}

fn move_in(files: &[Staged]) -> Result<(), Diagnostic> {
    let folders: BTreeSet<_> = files.iter().filter_map(|file| file.origin.file.parent()).collect();
    folders.iter().try_for_each(|folder| disk::create_folder(folder))?;
    for Staged { scratch, origin } in files {
        fs::rename(scratch, &origin.file)
            .map_err(|error| Diagnostic::io("write", &origin.file, &error))?;
    }
    flush_all(&Vec::from_iter(folders), disk::sync_folder)
}

fn flush_all(paths: &[&Path], flush: fn(&Path) -> io::Result<()>) -> Result<(), Diagnostic> {
    let flush_each = |paths: &[&Path]| {
        paths
            .iter()
            .try_for_each(|path| flush(path).map_err(|error| Diagnostic::io("write", path, &error)))
    };
    thread::scope(|scope| {
        let shares = paths.chunks(paths.len().div_ceil(FLUSHING_THREADS).max(1));
        let threads: Vec<_> = shares.map(|share| scope.spawn(move || flush_each(share))).collect();
        threads.into_iter().try_for_each(|thread| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}
