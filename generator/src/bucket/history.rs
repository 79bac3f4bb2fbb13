//! The originals that git's commits still point to.

use std::collections::{BTreeMap, HashSet};

use rayon::prelude::*;
use vault::Vault;
use vault::bucket::Pointer;
use vault::diagnostic::{Diagnostic, Error};
use vault::git::repository::{Blob, Repository};
use vault::sealed::Sealed;

/// Git is asked for this many files at a time.
const BATCH: usize = 5000;

/// The paths of the originals that any commit of this clone names, or its index or its stash. It
/// fails wherever it cannot be sure.
pub fn originals_in_history(vault: &Vault) -> Result<HashSet<String>, Error> {
    let Some(repository) = Repository::of(vault.folder())? else { return Ok(HashSet::new()) };
    if repository.text(&["rev-parse", "--is-shallow-repository"], "")? == "true" {
        let error =
            Diagnostic::new("this clone is shallow, so it cannot tell what old commits need");
        return Err(error.fix("Run `git fetch --unshallow` first.").into());
    }
    // The profile may have been in another folder once, and another profile may share the repository.
    let own = format!("{}content/sealed/media/", repository.prefix_of(vault.folder().root()));
    let sealed = Sealed::list(&vault.folder().content(), vault.secret())?;
    let original = |(blob, bytes): (&&Blob, Vec<u8>)| {
        let is_sealed = blob.path.contains("content/sealed/media/");
        let bytes = match is_sealed.then(|| sealed.open_copy(&bytes)) {
            Some(None) if blob.path.starts_with(&own) => return Err(does_not_open(blob)),
            opened => opened.flatten().unwrap_or(bytes),
        };
        let pointer = Pointer::parse(&bytes).map_err(|error| error.in_file(&blob.path))?;
        Ok(pointer.map(|pointer| pointer.path().to_owned()))
    };
    let versions = versions(&repository)?;
    let mut originals = HashSet::new();
    for batch in versions.values().collect::<Vec<_>>().chunks(BATCH) {
        let lengths = batch.iter().zip(repository.lengths(batch)?);
        let small = lengths.filter(|(_, length)| *length <= Pointer::MAX_STORED_BYTES);
        let small: Vec<_> = small.map(|(blob, _)| *blob).collect();
        let found = small.par_iter().zip(repository.read(&small)?).map(original);
        originals.extend(found.collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
    }
    Ok(originals)
}

/// Every version of every file below a `content/`, by its id.
fn versions(repository: &Repository) -> Result<BTreeMap<String, Blob>, Diagnostic> {
    let log = ["log", "--all", "--reflog", "--root", "--diff-merges=separate", "--format="];
    let all = repository.changes(&[&log[..], &["--no-show-signature"]].concat())?;
    let all = all.into_iter().chain(repository.index()?);
    let in_content = all.filter(|blob| blob.path.contains("content/"));
    Ok(in_content.map(|blob| (blob.id().into(), blob)).collect())
}

fn does_not_open(blob: &Blob) -> Diagnostic {
    Diagnostic::new(
        "an old commit has this file under an earlier secret, so what it needs is unknown",
    )
    .in_file(&blob.path)
    .fix("Add --forget-history to keep only what content/ needs now.")
}
