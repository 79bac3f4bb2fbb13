//! The width and the height with which a picture or a video is written.

use crate::tokens::{StartTag, attribute};

/// What `tag` asks for, in the proportions of the file's `own` size if that is known.
pub(super) fn attributes(tag: &StartTag, own: Option<(u32, u32)>) -> Vec<(&'static str, String)> {
    let width = asked(tag, "width");
    if let Some(share) =
        width.as_ref().filter(|width| width.strip_suffix('%').and_then(pixels).is_some())
    {
        return vec![("width", share.clone())];
    }
    let width = width.as_deref().and_then(pixels);
    let height = asked(tag, "height").as_deref().and_then(pixels);
    let scaled = |side: u32, to: u32, from: u32| {
        (u64::from(side) * u64::from(to) / u64::from(from.max(1))).max(1)
    };
    let (width, height) = match (width, height, own) {
        (Some(width), _, Some(own)) => (Some(width.into()), Some(scaled(own.1, width, own.0))),
        (None, Some(height), Some(own)) => {
            (Some(scaled(own.0, height, own.1)), Some(height.into()))
        }
        (None, None, Some(own)) => (Some(own.0.into()), Some(own.1.into())),
        (width, height, None) => (width.map(u64::from), height.map(u64::from)),
    };
    let sides = [("width", width), ("height", height)];
    sides.into_iter().filter_map(|(name, side)| Some((name, side?.to_string()))).collect()
}

/// The attribute `side`, or else that property of the style.
fn asked(tag: &StartTag, side: &str) -> Option<String> {
    let in_style = || {
        attribute(tag, "style")?.split(';').find_map(|declaration| {
            let (property, value) = declaration.split_once(':')?;
            (property.trim() == side).then(|| value.to_owned())
        })
    };
    attribute(tag, side).or_else(in_style).map(|value| value.trim().into())
}

fn pixels(length: &str) -> Option<u32> {
    length.trim_end_matches("px").parse::<u16>().ok().filter(|pixels| *pixels > 0).map(u32::from)
}
