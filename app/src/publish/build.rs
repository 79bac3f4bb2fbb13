//! Building the site: signing, encrypting and writing it.

use signpost_generator::{BuildMemory, BuildOptions, Built};

use crate::session::Session;
use crate::wording::count;

/// The profile has mistakes, or the site could not be written. The last site is left whole.
#[derive(Debug, thiserror::Error)]
#[error("Nothing was published.")]
pub struct Error(#[source] pub signpost_generator::Error);

/// Builds the site.
pub fn run(session: &Session, mut options: BuildOptions) -> Result<Built, Error> {
    options.progress = session.sink().media_progress().photos_prepared;
    session.sink().warnings_of(|warnings| session.owner().build(&options, warnings)).map_err(Error)
}

/// Like [`run`], for a caller that builds again and again, and holds on to `memory` in between.
pub(crate) fn run_with(
    session: &Session,
    memory: &mut BuildMemory,
    mut options: BuildOptions,
) -> Result<Built, Error> {
    options.progress = session.sink().media_progress().photos_prepared;
    let build = |warnings: &mut _| session.owner().build_with(memory, &options, warnings);
    session.sink().warnings_of(build).map_err(Error)
}

/// "3 posts (2 public, 1 private; 1 held back)".
pub fn summary(built: &Built) -> String {
    let Built { public, private, held_back, .. } = built;
    let held_back = if *held_back > 0 { format!("; {held_back} held back") } else { String::new() };
    format!("{} ({public} public, {private} private{held_back})", count(public + private, "post"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::posts;
    use crate::testing::{TestProfile, post};

    fn build(profile: &TestProfile) -> Result<Built, Error> {
        run(&profile.session, BuildOptions::at(profile.session.now()))
    }

    #[test]
    fn the_summary_counts_each_kind_of_post() {
        let alice = TestProfile::new();
        posts::write(&alice.session, post("Picnic", "family")).unwrap();
        alice.write("content/posts/later.md", "---\ndate: 2999-01-01\n---\nLater\n");
        assert_eq!(summary(&build(&alice).unwrap()), "1 post (0 public, 1 private; 1 held back)");
    }

    #[test]
    fn a_doubtful_audience_stops_the_build_and_names_its_file() {
        let alice = TestProfile::new();
        alice.write("content/posts/picnic.md", "---\ndate: 2024-06-22\naudience: famly\n---\nHi\n");
        let Error(mistakes) = build(&alice).unwrap_err();
        assert_eq!(mistakes.diagnostics()[0].file(), Some("content/posts/picnic.md"));
    }
}
