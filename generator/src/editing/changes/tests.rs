use content::markdown::Markdown;

use super::*;
use crate::intake::input::Input;
use crate::testing::{TestProfile, drawing, drawings, now};

fn change(ann: &TestProfile, changes: &Changes) -> Result<(Listed, bool), Error> {
    change_post(&ann.vault, "Picnic", changes, now(), &mut Vec::new())
}

/// The id and the bytes of each part of the one post, and the number of sealed media.
fn album(ann: &TestProfile) -> (Vec<(PostId, String)>, usize) {
    let content = Content::without_mistakes(&ann.vault).unwrap();
    let mut albums = content.posts(&mut Report::default(), |post, report| {
        let uses = content.uses(&post, &Markdown::parse(&post).unwrap(), report);
        let files = uses.iter().map(|file| content.sealed.read(file.origin.as_ref().unwrap()));
        let files = files.map(|file| String::from_utf8(file.unwrap().1).unwrap());
        Some(post.part_ids(ann.vault.secret()).into_iter().zip(files).collect())
    });
    (albums.remove(0), content.sealed.all_media().len())
}

#[test]
fn photos_keep_their_ids_and_a_new_one_inherits_none() {
    let ann = TestProfile::new();
    ann.post_album("Picnic", "family", &[1, 2, 3, 4]);
    let (before, _) = album(&ann);
    change(&ann, &Changes { removed: [2, 4].into(), ..Changes::default() }).unwrap();
    change(&ann, &Changes { added: drawings(&[5]), ..Changes::default() }).unwrap();

    let (after, sealed) = album(&ann);
    assert_eq!(after[..2], [before[0].clone(), before[2].clone()]);
    assert_eq!((&after[2].1, sealed), (&drawing(5), 3));
    assert!(before.iter().all(|(id, _)| *id != after[2].0));
}

#[test]
fn title_and_audience_change_and_the_id_stays() {
    let ann = TestProfile::new();
    let id = ann.post_album("Picnic", "family", &[1]);
    let changes = Changes {
        title: Some("Picnic:\naudience: public".into()),
        audience: vec!["friends".into(), "family".into()],
        ..Changes::default()
    };
    let (post, is_changed) = change(&ann, &changes).unwrap();
    assert!(is_changed && post.sealed && post.id == id);
    assert_eq!(post.title, "Picnic: audience: public");
    assert_eq!(post.audience, ["friends", "family"]);
    assert!(!change(&ann, &changes).unwrap().1);
}

#[test]
fn refused_change_leaves_the_post_and_its_files_as_they_were() {
    let ann = TestProfile::new();
    ann.post_album("Picnic", "family", &[1]);
    let before = album(&ann);
    let adding = Changes { added: drawings(&[2]), ..Changes::default() };
    let no_picture =
        NewItem { input: Input::bytes("a.txt", b"Text".into()), poster: None, alt: None };
    for (changes, reason) in [
        (Changes { removed: [0].into(), ..adding.clone() }, "no photo 0"),
        (Changes { removed: [2].into(), ..adding.clone() }, "no photo 2"),
        (Changes { audience: vec!["famly".into()], ..adding.clone() }, "famly"),
        (Changes { added: vec![no_picture], ..Changes::default() }, "is not a JPEG"),
        (
            Changes { removed: [1].into(), title: Some(String::new()), ..Changes::default() },
            "nothing would be left",
        ),
    ] {
        let error = change(&ann, &changes).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
        assert_eq!(album(&ann), before);
    }
}

#[test]
fn added_photo_overwrites_no_file() {
    let ann = TestProfile::new();
    ann.write("posts/2024-06-22-picnic/index.md", "+++\nphotos = ['2.svg']\n+++\n");
    ann.write("posts/2024-06-22-picnic/2.svg", &drawing(1));
    change(&ann, &Changes { added: drawings(&[2]), ..Changes::default() }).unwrap();
    let files: Vec<_> = album(&ann).0.into_iter().map(|(_, file)| file).collect();
    assert_eq!(files, [drawing(1), drawing(2)]);
}

#[test]
fn photo_that_is_removed_from_an_unsealed_private_post_does_not_stay_in_the_clear() {
    let ann = TestProfile::new();
    ann.write("posts/2024-06-22-picnic.md", "---\naudience: family\nphotos: [a.svg, b.svg]\n---\n");
    ann.write("posts/a.svg", &drawing(1));
    ann.write("posts/b.svg", &drawing(2));
    assert!(change(&ann, &Changes { removed: [2].into(), ..Changes::default() }).unwrap().0.sealed);
    assert!(!ann.vault.folder().content().join("posts/b.svg").exists());
    assert_eq!(album(&ann).1, 1);
}
