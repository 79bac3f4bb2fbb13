//! From the names of groups in a post to the keyring's groups.

use content::post::Post;
use content::sections;
use vault::audience::Audience;
use vault::diagnostic::Report;
use vault::keyring::{Group, Keyring};

/// Who may read `post`, with the groups in the order of their ids.
///
/// `None` if one of them does not exist, which for the default audience is reported elsewhere.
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
    let found = post.visibility.audience.map(|name| keyring.group(name));
    if let Some(line) = post.visibility.line {
        for unknown in found.groups().iter().filter_map(|group| group.as_ref().err()) {
            report.error(post.source.place(line, unknown.clone()));
        }
    }
    let audience = found.try_map(Clone::clone).ok()?;
    Some(audience.sorted_by(|&group| group.round_key().id()))
}

fn is_in_a_folder_named_like_a_group(post: &Post, keyring: &Keyring) -> bool {
    let path = &post.source.origin.path;
    let names: Vec<_> = path.split('/').skip(1).collect();
    // The last name is the file's, and the last folder of an `index.md` is only its slug.
    let own_names = 1 + usize::from(sections::own_folder(path).is_some());
    names.iter().rev().skip(own_names).any(|folder| keyring.has_group(folder))
}
