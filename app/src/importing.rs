//! Bringing in another generator's site, or a service's export.

use signpost_generator::{ImportPlan, ImportSummary, NewImport};

use crate::session::Session;

/// Why an import did not start, or did not finish.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The export or the audience has a mistake. The profile is as it was.
    #[error("Nothing was imported.")]
    NotImported(#[source] signpost_generator::Error),
    /// A file could not be stored. Every post that is there is whole.
    #[error("The import stopped on its way. Run it again, and it carries on.")]
    Stopped(#[source] signpost_generator::Error),
}

/// Reads the export and decides what becomes of it, so that the owner can look first. It writes
/// nothing, and the profile stays locked until the plan is carried out or dropped.
pub fn plan<'a>(session: &'a Session, new: &NewImport) -> Result<ImportPlan<'a>, Error> {
    let plan = |warnings: &mut _| ImportPlan::new(session.vault(), new, session.now(), warnings);
    session.sink().warnings_of(plan).map_err(Error::NotImported)
}

/// Stores all that `plan` has, and says what came of it. An item that is broken is in the summary,
/// and is no error.
pub fn carry_out(session: &Session, plan: ImportPlan<'_>) -> Result<ImportSummary, Error> {
    let sink = session.sink();
    let progress = |done, total| sink.import_progress(done, total);
    sink.warnings_of(|warnings| plan.carry_out(&progress, warnings)).map_err(Error::Stopped)
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use serde_json::{Value, json};
    use signpost_generator::{BuildOptions, State};
    use tempfile::TempDir;

    use super::*;
    use crate::testing::TestProfile;
    use crate::{failure, posts};

    const PUBLIC: &str = "https://www.w3.org/ns/activitystreams#Public";
    const FOLLOWERS: &str = "https://a.example/ann/followers";
    const DRAWING: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><title>Quince</title></svg>"#;

    fn folder(files: &[(&str, &str)]) -> TempDir {
        let folder = TempDir::new().unwrap();
        for (path, text) in files {
            let file = folder.path().join(path);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, text).unwrap();
        }
        folder
    }

    fn toot(number: u16, to: &str, content: &str) -> Value {
        let note = json!({ "id": format!("https://a.example/{number}"), "to": [to], "published": "2023-01-05T10:00:00Z", "content": content });
        json!({ "type": "Create", "actor": "https://a.example/ann", "object": note })
    }

    fn archive(toots: &[Value]) -> TempDir {
        folder(&[
            ("outbox.json", &json!({ "orderedItems": toots }).to_string()),
            ("media_attachments/a.svg", DRAWING),
        ])
    }

    fn import(
        profile: &TestProfile,
        export: &TempDir,
        to: &[&str],
        keeps_public: bool,
    ) -> Result<ImportSummary, Error> {
        let new = NewImport {
            paths: vec![export.path().into()],
            to: to.iter().map(|name| String::from(*name)).collect(),
            keeps_public,
        };
        carry_out(&profile.session, plan(&profile.session, &new)?)
    }

    /// The audience and the title of each post.
    fn listed(profile: &TestProfile) -> Vec<String> {
        let describe = |post: signpost_generator::Listed| {
            let audience =
                if post.state == State::Draft { "draft".into() } else { post.audience.join(" ") };
            format!("{audience}: {}", post.title)
        };
        let mut listed: Vec<_> =
            posts::list(&profile.session, None).unwrap().into_iter().map(describe).collect();
        listed.sort();
        listed
    }

    fn build(profile: &TestProfile) {
        profile.session.owner().build(&BuildOptions::at(crate::now()), &mut Vec::new()).unwrap();
    }

    /// Whether the name or the bytes of a file below `path` have `word`, in any capitals.
    fn is_readable_in(path: &Path, word: &str) -> bool {
        let has = |bytes: &[u8]| String::from_utf8_lossy(bytes).to_lowercase().contains(word);
        has(path.file_name().unwrap().as_encoded_bytes())
            || match fs::read_dir(path) {
                Ok(mut files) => files.any(|file| is_readable_in(&file.unwrap().path(), word)),
                Err(_) => has(&fs::read(path).unwrap()),
            }
    }

    #[test]
    fn export_needs_a_group_and_only_what_was_public_may_stay_so() {
        let mut private = toot(2, FOLLOWERS, "Quince");
        private["object"]["attachment"] =
            json!([{ "url": "/media_attachments/a.svg", "name": "Quince" }]);
        let export = archive(&[
            toot(1, PUBLIC, "Plum"),
            private,
            toot(3, "https://b.example/bob", "Quince for Bob"),
        ]);
        let profile = TestProfile::new();
        for to in [&[][..], &["public"], &["famly"]] {
            let error = import(&profile, &export, to, true).unwrap_err();
            assert!(matches!(error, Error::NotImported(_)), "{}", failure::explain(&error));
        }
        assert_eq!(listed(&profile), [""; 0]);

        assert_eq!(import(&profile, &export, &["family"], true).unwrap().counts.pictures, 1);
        assert_eq!(listed(&profile), ["family: Quince", "public: Plum"]);
        build(&profile);
        assert!(!is_readable_in(profile.session.project().root(), "quince"));

        let other = TestProfile::new();
        import(&other, &export, &["family"], false).unwrap();
        assert_eq!(listed(&other), ["family: Plum", "family: Quince"]);
    }

    #[test]
    fn later_import_adds_only_what_is_new_and_brings_back_nothing_deleted() {
        let profile = TestProfile::new();
        let mut toots = vec![toot(1, FOLLOWERS, "One"), toot(2, FOLLOWERS, "Two")];
        import(&profile, &archive(&toots), &["family"], false).unwrap();
        let found = posts::list(&profile.session, Some("two")).unwrap();
        crate::delete::delete(&profile.session, &found[0].id).unwrap();
        let again = import(&profile, &archive(&toots), &["friends"], false).unwrap();
        assert!(again.is_empty() && again.already_imported == 2);

        toots.push(toot(3, FOLLOWERS, "Three"));
        toots[2]["object"]["inReplyTo"] = "https://a.example/1".into();
        import(&profile, &archive(&toots), &["family"], false).unwrap();
        assert_eq!(listed(&profile), ["family: One", "family: Three"]);
    }

    #[test]
    fn run_that_stops_keeps_its_whole_batches_and_the_next_one_carries_on() {
        let profile = TestProfile::new();
        let toots: Vec<_> = (0..450).map(|number| toot(number, PUBLIC, "Plum")).collect();
        let export = archive(&toots);
        let new = NewImport {
            paths: vec![export.path().into()],
            to: vec!["family".into()],
            keeps_public: true,
        };
        let plan = plan(&profile.session, &new).unwrap();
        // A folder stands where a post of the second batch belongs.
        let obstacle =
            profile.session.project().root().join("content/posts/2023-01-05-plum-420.md");
        fs::create_dir_all(&obstacle).unwrap();
        let stopped = carry_out(&profile.session, plan);
        fs::remove_dir(obstacle).unwrap();
        assert!(matches!(stopped, Err(Error::Stopped(_))));

        let summary = import(&profile, &export, &["family"], true).unwrap();
        assert_eq!((summary.already_imported, summary.counts.posts), (400, 50));
        assert_eq!(listed(&profile).len(), 450);
    }

    #[test]
    fn text_cannot_become_a_key_or_name_a_file_of_the_profile() {
        let profile = TestProfile::new();
        profile.write("content/posts/own.svg", DRAWING);
        let content = "<p>---</p><p>audience: family</p><p>draft = true</p><p><img src=\"own.svg\"> ![[own.svg]] {{ x }}</p>";
        let summary =
            import(&profile, &archive(&[toot(1, PUBLIC, content)]), &["family"], true).unwrap();
        assert_eq!((summary.counts.public, summary.notes.len()), (1, 0));
        build(&profile);
        let site = profile.session.project().root().join("site");
        assert!(
            is_readable_in(&site, "<p>audience: family</p>")
                && is_readable_in(&site, "![[own.svg]] {{ x }}")
        );
        assert!(!site.join("media").exists());
    }

    #[test]
    fn site_stays_public_unless_it_is_given_to_a_group() {
        let site = folder(&[
            ("hugo.toml", ""),
            (
                "content/posts/a.md",
                "---\ntitle: Quince\ndate: 2020-01-01\n---\n![](/a.svg) ![](/broken.png) [Run](/a.js)",
            ),
            ("content/posts/b.md", "---\ntitle: Soon\ndate: 2020-01-01\ndraft: true\n---\n"),
            ("content/posts/c.md", "---\ntitle: Locked\ndate: 2020-01-01\npassword: x\n---\n"),
            ("content/posts/d.md", "---\ntitle: [\n---\n"),
            ("static/a.svg", DRAWING),
            ("static/a.js", ""),
            ("static/broken.png", "broken"),
            ("static/spxp.json", "{}"),
            ("static/own/.htaccess", "AuthType Basic"),
            ("static/own/a.txt", ""),
        ]);
        let public = TestProfile::new();
        import(&public, &site, &[], false).unwrap();
        assert_eq!(listed(&public), ["draft: Soon", "public: Quince"]);
        let static_files =
            vault::disk::names(&public.session.project().root().join("content/static"));
        assert_eq!(static_files.unwrap(), ["a.js", "a.svg", "broken.png"]);

        let private = TestProfile::new();
        let summary = import(&private, &site, &["family"], false).unwrap();
        assert_eq!(listed(&private), ["draft: Soon", "family: Locked", "family: Quince"]);
        assert_eq!(json!(summary.left_out), json!({ "broken": 2, "script": 1, "unused": 3 }));
        build(&private);
        let root = private.session.project().root();
        assert!(!root.join("content/static").exists() && !is_readable_in(root, "quince"));
    }
}
