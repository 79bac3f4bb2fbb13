//! The names by which a Takeout ties a photo to the JSON file that describes it.

use unicode_normalization::UnicodeNormalization;

use crate::files::path;

/// Google cuts a sidecar's name to this many characters before `.json`.
const LONGEST: usize = 46;
const SUPPLEMENT: &str = ".supplemental-metadata";
/// What ends the name of an edited copy. It is translated.
const EDITED: [&str; 14] = [
    "-edited",
    "-bearbeitet",
    "-modifié",
    "-editado",
    "-ha editado",
    "-editada",
    "-editat",
    "-modificato",
    "-bewerkt",
    "-edytowane",
    "-redigerad",
    "-redigeret",
    "-編集済み",
    "-已修改",
];

/// What the sidecar of the file called `name` may be called, the most likely first.
pub(super) fn names_for(name: &str) -> Vec<String> {
    let mut names = Vec::new();
    for (name, number) in [(name.into(), "")].into_iter().chain(without_number(name)) {
        let name: String = name;
        for whole in [format!("{name}{SUPPLEMENT}"), name.clone(), path::stem(&name).into()] {
            let cut: String = whole.chars().take(LONGEST).collect();
            names.extend([whole, cut].map(|start| format!("{start}{number}.json")));
        }
    }
    // Names that are cut alike get numbers that their photos lack.
    if name.chars().count() > LONGEST && without_number(name).is_none() {
        let cut: String = name.chars().take(LONGEST).collect();
        names.extend((1..10).map(|number| format!("{cut}({number}).json")));
    }
    names
}

/// Whether the file called `name` can be the photo whose original name was `title`. That is in
/// doubt only if its sidecar's name is cut. Google replaces some signs in a file's name.
pub(super) fn fits_title(name: &str, title: &str) -> bool {
    let unnumbered = without_number(name).map_or_else(|| name.into(), |(name, _)| name);
    let letters =
        |text: &str| text.nfc().filter(|letter| letter.is_alphanumeric()).collect::<String>();
    name.chars().count() <= LONGEST || letters(title).starts_with(&letters(path::stem(&unnumbered)))
}

/// The name of the original, if `name` is that of an edited copy.
pub(super) fn original_of(name: &str) -> Option<String> {
    let (name, number) = without_number(name).unwrap_or((name.into(), ""));
    let (stem, extension) = name.rsplit_once('.')?;
    // A long name is cut in the middle of the ending.
    let is_cut = stem.chars().count() > LONGEST;
    let (start, _) = stem.rsplit_once('-')?;
    let ending = &stem[start.len()..];
    let is_edited =
        EDITED.iter().any(|edited| *edited == ending || (is_cut && edited.starts_with(ending)));
    is_edited.then(|| format!("{start}{number}.{extension}"))
}

/// `a(1).jpg` as `a.jpg` and `(1)`. Google numbers different photos of one name so.
fn without_number(name: &str) -> Option<(String, &str)> {
    let (stem, extension) = name.rsplit_once('.')?;
    let (start, digits) = stem.strip_suffix(')')?.rsplit_once('(')?;
    digits.parse::<u32>().ok()?;
    Some((format!("{start}.{extension}"), &stem[start.len()..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sidecar_is_found_by_a_cut_or_numbered_name() {
        let long = "PXL_20240622_101500123.PORTRAIT.jpg";
        for (name, sidecar) in [
            ("a.jpg", "a.jpg.supplemental-metadata.json"),
            ("a(1).jpg", "a.jpg(1).json"),
            ("a(1).jpg", "a(1).jpg.json"),
            (long, "PXL_20240622_101500123.PORTRAIT.jpg.supplement.json"),
        ] {
            assert!(names_for(name).contains(&sidecar.into()), "{name}");
        }
        assert!(!names_for("a(1).jpg").contains(&"a.jpg.json".into()));
        assert_eq!(original_of("a-modifié(1).jpg").as_deref(), Some("a(1).jpg"));
    }
}
