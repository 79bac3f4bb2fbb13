//! All that can happen between two builds.

use std::fs;

use spxp::Timestamp;
use vault::audience::Audience;
use vault::disk;
use vault::ids::PostId;
use vault::keyring::changes::{add_group, add_reader, remove_group, remove_reader};
use vault::keyring::ends::with_end;
use vault::pulled::{LinkPost, Record, Reply, Response};
use vault::sealed::Kind;

use super::history::{History, PHOTOS, POSTS, post_path, write_unnoticed};
use super::snapshot;
use crate::testing::TestProfile;

pub(super) type Change = (&'static str, fn(&mut History));

macro_rules! by_name {
    ($($change:ident),* $(,)?) => { &[$((stringify!($change), $change)),*] };
}

pub(super) const CHANGES: &[Change] = by_name![
    rewrite_post,
    rewrite_post,
    delete_post,
    edit_old_post,
    edit_posts_unnoticed,
    hide_folder,
    add_clear_twin,
    write_page,
    replace_photo_unnoticed,
    move_photo,
    seal_photo,
    write_static_file,
    change_settings,
    change_theme,
    change_words,
    add_a_reader,
    remove_a_reader,
    nest_groups,
    let_a_link_end,
    pull_replies,
    pull_places,
    pull_post_by_link,
    pass_time,
    damage_cache,
    bring_foreign_cache,
    put_back_old_cache,
    build_elsewhere,
    tamper_with_site,
    move_site_into_git,
];

fn rewrite_post(history: &mut History) {
    let number = history.dice.below(POSTS + 1);
    history.write_post(number);
}

fn delete_post(history: &mut History) {
    let number = history.dice.below(POSTS);
    history.delete_post(number);
}

fn edit_old_post(history: &mut History) {
    let text = format!("Long ago, {} times", history.dice.below(1000));
    history.profile.write("posts/old/2020-01-01-7.md", &text);
}

/// Some public posts become private and the other way round, in files of the same size and time.
fn edit_posts_unnoticed(history: &mut History) {
    for number in (history.dice.below(2)..POSTS).step_by(2) {
        let file = history.file(&post_path(number));
        let Ok(text) = fs::read_to_string(&file) else { continue };
        let (old, new) = if text.contains(": public") {
            (": public", ": family")
        } else {
            (": family", ": public")
        };
        write_unnoticed(&file, text.replace(old, new).as_bytes());
    }
}

fn hide_folder(history: &mut History) {
    let index = "posts/old/_index.md";
    if fs::remove_file(history.file(index)).is_err() {
        history.profile.write(index, "---\ndraft: true\n---\n");
    }
}

/// A build that fails, and then the mend. The sealed post is known by then.
fn add_clear_twin(history: &mut History) {
    let path = "posts/2024-01-01-twin.md";
    history.write_sealed(Kind::Text, path, "---\naudience: family\n---\nSealed");
    super::assert_same_as_cold(history, None, "before the twin");
    history.profile.write(path, "Clear");
    assert!(super::compare_with_cold(history, None, "with the twin").is_some());
    fs::remove_file(history.file(path)).unwrap();
}

fn write_page(history: &mut History) {
    let audience = history.dice.pick(&["public", "family"]);
    let title = history.dice.below(1000);
    let text = format!("---\ntitle: {title}\naudience: {audience}\nmenu: main\n---\nAbout us");
    history.profile.write("pages/about.md", &text);
}

fn replace_photo_unnoticed(history: &mut History) {
    for number in 0..PHOTOS {
        let picture = history.picture();
        write_unnoticed(&history.file(&format!("posts/trip/{number}.svg")), picture.as_bytes());
    }
}

/// Posts name both files, and find the second by its name alone.
fn move_photo(history: &mut History) {
    let picture = history.picture();
    let [near, far] = ["posts/trip/3.svg", "files/far.svg"];
    let is_near = fs::remove_file(history.file(far)).is_ok();
    disk::remove(&history.file(near), &history.file("")).unwrap();
    history.profile.write(if is_near { near } else { far }, &picture);
}

/// Sealed posts prefer it to the clear one.
fn seal_photo(history: &mut History) {
    for number in 0..PHOTOS {
        let picture = history.picture();
        history.write_sealed(Kind::Media, &format!("posts/trip/{number}.svg"), &picture);
    }
}

fn write_static_file(history: &mut History) {
    let picture = history.picture();
    let file = history.file("static/logo.svg");
    if !file.exists() {
        history.profile.write("static/logo.svg", &picture.replace("svg", "SVG"));
        super::assert_same_as_cold(history, None, "with a new static file");
    }
    write_unnoticed(&file, picture.as_bytes());
}

fn change_settings(history: &mut History) {
    let number = history.dice.below(1000);
    let host = history.dice.pick(&["cloudflare", "static"]);
    let zone = history.dice.pick(&["Asia/Tokyo", "America/Lima"]);
    let settings = format!(
        "name = \"Ann {number}\"\n[site]\nurl = \"https://{number}.example/\"\nhost = \"{host}\"\n\
         timezone = \"{zone}\"\n"
    );
    history.profile.write("profile.toml", &settings);
}

/// One of them has a mistake that only rendering finds.
fn change_theme(history: &mut History) {
    let number = history.dice.below(1000);
    let member = history.dice.pick(&["label", "lable"]);
    let list = format!("{number}{{% for item in posts %}}{{{{ item.{member} }}}}{{% endfor %}}");
    history.profile.write("theme/list.html", &list);
}

fn change_words(history: &mut History) {
    let number = history.dice.below(1000);
    let words = format!("private_post = \"Hidden {number}\"\ndate = \"{{day}}/{number}\"\n");
    history.profile.write("theme/words.toml", &words);
}

fn add_a_reader(history: &mut History) {
    let name = format!("Friend {}", history.dice.below(1 << 30));
    history.change_keyring(|keyring| add_reader(keyring, &name, &["friends"]));
}

fn remove_a_reader(history: &mut History) {
    let name = format!("Cousin {}", history.dice.below(1 << 30));
    let group = history.dice.pick(&["family", "friends"]);
    history.change_keyring(|keyring| add_reader(keyring, &name, &[group]));
    history.change_keyring(|keyring| remove_reader(keyring, &name, None));
}

/// What a link for the family may tell of a post for friends follows from this.
fn nest_groups(history: &mut History) {
    history.profile.write("posts/2024-02-01-home.md", "---\naudience: family\n---\n[[club]]");
    history.profile.write("posts/2024-02-02-club.md", "---\naudience: friends\n---\nChess");
    super::assert_same_as_cold(history, None, "before the groups change");
    history.change_keyring(|keyring| {
        let is_inside = !keyring.group("family")?.parents().is_empty();
        let change = if is_inside { remove_group } else { add_group };
        change(keyring, "family", Some("friends"))
    });
}

/// The clock alone then takes away a reader, their keys, and the post that was only for them.
fn let_a_link_end(history: &mut History) {
    let name = format!("Guest {}", history.dice.below(1 << 30));
    let end = vault::clock::now().plus_millis(86_400_000);
    history.change_keyring(|keyring| {
        with_end(keyring, &name, end, add_reader(keyring, &name, &["family"])?)
    });
    history.profile.write("posts/2024-02-03-letter.md", &format!("---\naudience: {name}\n---\nHi"));
    super::assert_same_as_cold(history, None, "before the link ends");
    let now = std::mem::replace(&mut history.now, end.plus_millis(1));
    super::assert_same_as_cold(history, None, "after the link has ended");
    history.now = now;
}

fn pull_replies(history: &mut History) {
    for on in history.ids() {
        let id = PostId(history.dice.below(1 << 30) as u64);
        let response = Response::Comment(format!("Comment {id}"));
        let reply = Reply { id, createts: history.now, on, audience: Audience::Public, response };
        history.pull(&Record::Reply(reply));
    }
}

fn pull_places(history: &mut History) {
    let place = |(id, offset)| (id, history.now.plus_millis(offset));
    history.pull(&Record::Sequence {
        assigned: history.ids().into_iter().zip(0..).map(place).collect(),
    });
}

/// The record changes the post, whose source stays as it is.
fn pull_post_by_link(history: &mut History) {
    let keyring = history.profile.vault.keyring().unwrap();
    let reader = keyring.readers().next().unwrap().key().id();
    for id in history.ids() {
        let number = history.dice.below(1 << 30);
        let version = Timestamp::from_millis(number.try_into().unwrap());
        let post = LinkPost { id, token: number.to_string(), reader: reader.clone(), version };
        history.pull(&Record::LinkPost(post));
    }
}

/// The clock may also be put back.
fn pass_time(history: &mut History) {
    let days = if history.now > crate::testing::now() { -10 } else { 10 };
    history.now = history.now.plus_millis(days * 86_400_000);
}

fn damage_cache(history: &mut History) {
    let folder = history.profile.vault.folder().kept();
    let files: Vec<_> = snapshot(&folder).into_iter().collect();
    for (name, mut bytes) in files.clone() {
        let place = history.dice.below(bytes.len().max(1));
        match history.dice.below(4) {
            0 => bytes.truncate(place),
            1 => bytes.iter_mut().skip(place).take(1).for_each(|byte| *byte ^= 1),
            2 => bytes.clone_from(&files[history.dice.below(files.len())].1),
            _ => {}
        }
        fs::write(folder.join(name), bytes).unwrap();
    }
}

fn bring_foreign_cache(history: &mut History) {
    let stranger = TestProfile::new();
    stranger.write(&post_path(0), "---\ndate: 2024-01-01\n---\nForged");
    let options = site::BuildOptions::at(history.now);
    site::build(&stranger.vault, &options, &mut Vec::new()).unwrap();
    let folder = history.profile.vault.folder().kept();
    disk::create_folder(&folder).unwrap();
    for (name, bytes) in snapshot(&stranger.vault.folder().kept()) {
        fs::write(folder.join(name), bytes).unwrap();
    }
}

/// A build that is killed once it has written the site leaves the like.
fn put_back_old_cache(history: &mut History) {
    for (name, bytes) in &history.first_cache {
        fs::write(history.profile.vault.folder().kept().join(name), bytes).unwrap();
    }
}

fn build_elsewhere(history: &mut History) {
    let mut options = site::BuildOptions::at(history.now);
    options.out = Some(history.profile.outside("elsewhere"));
    site::build(&history.profile.vault, &options, &mut Vec::new()).unwrap();
}

fn tamper_with_site(history: &mut History) {
    let site = history.site_of(history.profile.vault.folder());
    let mut files = snapshot(&site);
    files.retain(|path, bytes| {
        !bytes.is_empty() && ![hosting::path::MARKER, ".gitignore"].contains(&path.as_str())
    });
    for (path, bytes) in files {
        let file = site.join(path);
        match history.dice.below(8) {
            0 => fs::remove_file(file).unwrap(),
            1 => write_unnoticed(&file, &[!bytes[0]]),
            2 => fs::write(file.with_file_name("stray"), "Stray").unwrap(),
            _ => {}
        }
    }
}

/// Its marker then tells what it was built from.
fn move_site_into_git(history: &mut History) {
    let rules = history.profile.vault.folder().site().join(".gitignore");
    if fs::remove_file(&rules).is_err() {
        fs::write(rules, "*\n").unwrap();
    }
}
