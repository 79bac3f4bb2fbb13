//! The owner's export: all that is in `content/`, sealed or not, published or not.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use content::catalogue::Content;
use content::post::Post;
use rayon::prelude::*;
use spxp::Timestamp;
use vault::Vault;
use vault::diagnostic::{Diagnostic, Error, Report};

use crate::export::archive::{Archive, Exported, Row};
use crate::export::download;
use crate::export::entry::{Entry, Heading};
use crate::export::neighbours::Neighbours;
use crate::export::own_post::OwnPost;
use crate::export::place::Place;
use crate::export::pulled::{Answers, guest_posts, partner_who_wrote};
use crate::posts::listed::{Listed, State};
use crate::posts::listing::listed;

/// Writes the profile to `folder`. A post with a mistake does not stop that: it becomes a warning.
pub(crate) fn export(
    vault: &Vault,
    folder: &Path,
    now: Timestamp,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Exported, Error> {
    let _lock = vault.lock_to_read()?;
    let mut report = Report::default();
    let content = Content::of(vault, &mut report)?;
    let person = &content.profile.person;
    let name = person.name.as_deref().unwrap_or_default();
    let zone = &content.settings().timezone;
    let pulled = vault.pulled()?;
    let mut answers = Answers::of(&pulled, name, zone);
    let mut archive = Archive::create(folder, name)?;

    let mut posts = content.posts(&mut report, |post, _| {
        Some((listed(vault, &post, content.settings().url(), now), post))
    });
    posts.sort_by(|(left, _), (right, _)| {
        (left.createts, &left.path).cmp(&(right.createts, &right.path))
    });
    let (listings, posts): (Vec<_>, Vec<_>) = posts.into_iter().unzip();
    let keyring = vault.keyring()?;
    let prepare = |(listed, post): (Listed, &Post)| {
        let entry = Entry {
            author: partner_who_wrote(post.id(vault.secret()), &pulled, &keyring),
            marks: marks(&listed),
            answers: answers.take(&post.part_ids(vault.secret())),
            ..Entry::default()
        };
        (archive.place(heading(post, listed)), entry)
    };
    let (places, entries): (Vec<_>, Vec<_>) = listings.into_iter().zip(&posts).map(prepare).unzip();
    let neighbours = Neighbours::new(content.settings().url(), &posts, &places);
    let write = |(post, mut place, entry): (&Post, Place, Entry)| {
        let mut report = Report::default();
        let id = post.id(vault.secret());
        let own = OwnPost::save(&content, post, id, &neighbours, &mut place, &mut report)?;
        let (entry, files) = own.into_entry(entry);
        Ok((archive.write(&place, entry)?, files, report))
    };
    let written = (&posts, places, entries)
        .into_par_iter()
        .map(write)
        .collect::<Result<Vec<_>, Diagnostic>>()?;

    let mut rows: Vec<Row> = Vec::new();
    let mut saved = HashSet::new();
    for (row, files, own_report) in written {
        rows.push(row);
        saved.extend(files);
        report.absorb(own_report);
    }
    for (id, seen) in guest_posts(&pulled) {
        let mut place = archive.place(seen.heading(zone));
        let (entry, _) = download::save(&[&seen], &mut place, &|_| Ok(None))?;
        rows.push(archive.write(&place, Entry { answers: answers.take(&[id]), ..entry })?);
    }
    let missing = save_the_rest(&content, &archive, &saved, &mut report)?;
    report.tolerate(warnings);
    Ok(archive.finish(person.details.about.as_deref(), rows, answers.into_rest(), missing)?)
}

fn heading(post: &Post, listed: Listed) -> Heading {
    Heading {
        is_page: post.is_page(),
        day: post.date.map(|date| date.day),
        created: listed.createts,
        title: post.title.clone(),
        first_words: listed.title,
    }
}

fn marks(listed: &Listed) -> Vec<String> {
    let audience = (!listed.audience.is_empty()).then(|| listed.audience.join(", "));
    let state = match listed.state {
        State::Published => None,
        State::Scheduled => Some("scheduled"),
        State::Draft | State::Withheld => Some("not published"),
    };
    audience.into_iter().chain(state.map(String::from)).collect()
}

/// Copies every file that is not `saved` yet: the settings, `static/`, photos that no post shows,
/// and posts that do not parse. Returns how many could not be read.
fn save_the_rest(
    content: &Content,
    archive: &Archive,
    saved: &HashSet<PathBuf>,
    report: &mut Report,
) -> Result<usize, Diagnostic> {
    let mut missing = 0;
    let clear = content.files.all().iter().cloned();
    for origin in
        clear.chain(content.sealed.unopened()).filter(|origin| !saved.contains(&origin.file))
    {
        match report.check(content.sealed.read(&origin)) {
            Some((path, bytes)) => archive.save_other(&path, &bytes)?,
            None => missing += 1,
        }
    }
    Ok(missing)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use vault::pulled::{Record, Reply, Response};
    use walkdir::WalkDir;

    use super::*;
    use crate::testing::{TestProfile, drawing, now};

    fn files_in(folder: &Path) -> Vec<String> {
        let entries = WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
        let files = entries.filter(|entry| entry.file_type().is_file());
        files.map(|file| file.file_name().to_string_lossy().into()).collect()
    }

    #[test]
    fn sealed_album_comes_out_with_its_text_its_photos_and_its_comments() {
        let ann = TestProfile::new();
        let id = ann.post_album("Picnic <b>", "family", &[10, 20]);
        let second = vault::ids::PostId::parse(&id).unwrap().of_part(1, ann.vault.secret());
        let reply = Reply {
            id: vault::ids::PostId(1),
            createts: now(),
            on: second,
            audience: vault::audience::Audience::Public,
            response: Response::Comment("<i>Crumbs".into()),
        };
        let lock = ann.vault.lock_to_change().unwrap();
        ann.vault.pulled_records().write(&lock, "a.age", &Record::Reply(reply)).unwrap();
        drop(lock);

        let out = ann.outside("out");
        let exported = export(&ann.vault, &out, now(), &mut Vec::new()).unwrap();
        assert_eq!(
            (exported.posts, exported.photos, exported.comments, exported.missing),
            (1, 2, 1, 0)
        );
        let read = |name: &str| {
            fs::read_to_string(out.join("posts/2024-06-22-picnic-b").join(name)).unwrap()
        };
        assert_eq!(read("2024-06-22-picnic-b-02.svg"), drawing(20));
        assert!(read("2024-06-22-picnic-b.md").contains("- file: 2024-06-22-picnic-b-02.svg\n"));
        assert!(read("comments.txt").ends_with("on photo 2:\n    <i>Crumbs\n"));
        let page = read("index.html");
        assert!(page.contains("Picnic &lt;b&gt;") && page.contains("&lt;i&gt;Crumbs"), "{page}");
        assert_eq!(files_in(&out.join("other")), ["profile.toml"]);
    }

    #[test]
    fn link_to_another_post_leads_to_its_page_on_the_disk() {
        let ann = TestProfile::new();
        ann.write(
            "posts/2024-06-01-a.md",
            "Jam\n\n[[Quince]], [b](2024-06-02-b.md), [c](/2024/06/02/b/)",
        );
        ann.write("posts/2024-06-02-b.md", "---\ntitle: Quince\n---\n");
        let out = ann.outside("out");
        export(&ann.vault, &out, now(), &mut Vec::new()).unwrap();
        let page = fs::read_to_string(out.join("posts/2024-06-01-jam/index.html")).unwrap();
        assert_eq!(
            page.matches("\"../../posts/2024-06-02-quince/index.html\"").count(),
            3,
            "{page}"
        );
    }

    #[test]
    fn nothing_is_left_behind_in_silence() {
        let ann = TestProfile::new();
        ann.write("posts/idea.md", "---\ndraft: true\n---\n![A](a.svg)");
        ann.write("posts/a.svg", &drawing(1));
        ann.write("posts/unused.svg", &drawing(2));
        ann.write("posts/broken.md", "---\naudiance: family\n---\nText");
        ann.write("sealed/damaged.age", "");
        let out = ann.outside("out");
        let mut warnings = Vec::new();
        let exported = export(&ann.vault, &out, now(), &mut warnings).unwrap();
        assert_eq!(
            files_in(&out.join("posts")),
            ["index.html", "undated-a-01.svg", "undated-a.md"]
        );
        assert_eq!(files_in(&out.join("other")), ["broken.md", "unused.svg", "profile.toml"]);
        assert!(exported.missing == 1 && out.join("UNFINISHED.txt").exists());
        assert!(
            warnings.iter().any(|warning| warning.file() == Some("content/sealed/damaged.age"))
        );
    }
}
