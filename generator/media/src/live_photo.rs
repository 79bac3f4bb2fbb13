//! Live Photos, which a phone exports as two files: a picture, and a short clip of the same name.

use std::collections::HashSet;
use std::time::Duration;

use crate::kind::Kind;

/// A Live Photo moves for about three seconds. A longer clip is one in its own right.
pub const LONGEST_MOTION: Duration = Duration::from_secs(6);

/// The indices of the clips among `files` that are named as the moving half of one of its pictures.
///
/// The picture `IMG_1.HEIC` goes with `IMG_1.MOV`. Backup programs also write `IMG_1.HEIC.MOV` and
/// `IMG_1_HEVC.MOV`, and Google's `PXL_1.MP.jpg` goes with `PXL_1.MP`.
pub fn motion_halves(files: &[(&str, Kind)]) -> Vec<usize> {
    let names: Vec<_> = files.iter().map(|(name, kind)| (name.to_lowercase(), *kind)).collect();
    let pictures = names.iter().filter(|(_, kind)| *kind == Kind::Picture);
    let pictures: HashSet<_> = pictures.flat_map(|(name, _)| [name.as_str(), stem(name)]).collect();
    let is_motion = |(name, kind): &(String, Kind)| {
        let forms = [name.as_str(), stem(name), stem(name).trim_end_matches("_hevc")];
        *kind == Kind::Clip && forms.iter().any(|form| pictures.contains(form))
    };
    (0..names.len()).filter(|index| is_motion(&names[*index])).collect()
}

fn stem(name: &str) -> &str {
    let parts = name.rsplit_once('.').filter(|(_, extension)| !extension.contains('/'));
    parts.map_or(name, |(stem, _)| stem)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_pair(picture: &str, clip: &str) -> bool {
        motion_halves(&[(picture, Kind::Picture), (clip, Kind::Clip)]) == [1]
    }

    #[test]
    fn clip_goes_with_the_picture_of_its_name_and_folder() {
        for clip in ["a/IMG_1.MOV", "a/img_1.mp4", "a/IMG_1.HEIC.MOV", "a/IMG_1_HEVC.MOV"] {
            assert!(is_pair("a/IMG_1.HEIC", clip), "{clip}");
        }
        assert!(is_pair("PXL_1.MP.jpg", "PXL_1.MP"));
        assert!(
            !is_pair("a/IMG_1.HEIC", "a/IMG_11.MOV") && !is_pair("a/IMG_1.HEIC", "b/IMG_1.MOV")
        );
    }
}
