//! From the names of groups and readers in a post to the keyring's groups.

use content::post::Post;
use content::sections;
use vault::audience::Audience;
use vault::diagnostic::Report;
use vault::keyring::addressing::{self, Addressee};
use vault::keyring::{Group, Keyring};

/// Who may read `post`, with the groups in the order of their ids.
///
/// `None` if one of them does not exist, which for the default audience is reported elsewhere,
/// or if the post is only for readers who are gone.
pub fn audience_of<'a>(
    post: &Post,
    keyring: &'a Keyring,
    report: &mut Report,
) -> Option<Audience<&'a Group>> {
    if post.visibility.is_public_by_default() && is_in_a_folder_named_like_a_group(post, keyring) {
        let doubt = "the post is in a folder that is named like a group, but names no audience";
        let fix = "Add `audience:` with that group, or with `public`.";
        report.error(post.source.at(1, doubt).fix(fix));
    }
    let audience = match (&post.visibility.audience, post.visibility.line) {
        (Audience::Groups(names), Some(line)) => stated(post, line, names, keyring, report)?,
        (public_or_default, _) => keyring.resolve(public_or_default).ok()?,
    };
    Some(audience.sorted_by(|&group| group.round_key().id()))
}

/// Those of `names` that still lead to someone. `None` if there are none, or one is a mistake.
fn stated<'a>(
    post: &Post,
    line: usize,
    names: &[String],
    keyring: &'a Keyring,
    report: &mut Report,
) -> Option<Audience<&'a Group>> {
    let mut groups = Vec::new();
    let mut has_mistake = false;
    for name in names {
        match addressing::in_post(keyring, name) {
            Ok(Addressee::Group(group)) => groups.push(group),
            Ok(Addressee::Gone) => {}
            Ok(Addressee::InDoubt(doubt)) => report.warn(post.source.place(line, doubt)),
            Err(mistake) => {
                has_mistake = true;
                report.error(post.source.place(line, mistake));
            }
        }
    }
    Audience::private(groups).filter(|_| !has_mistake)
}

fn is_in_a_folder_named_like_a_group(post: &Post, keyring: &Keyring) -> bool {
    let path = &post.source.origin.path;
    let names: Vec<_> = path.split('/').skip(1).collect();
    // The last name is the file's, and the last folder of an `index.md` is only its slug.
    let own_names = 1 + usize::from(sections::own_folder(path).is_some());
    names.iter().rev().skip(own_names).any(|folder| keyring.has_group(folder))
}
