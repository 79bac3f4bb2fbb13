//! An album as front matter, which [`content::album`] reads back.

use content::album::{Item, is_named_as_clip};
use serde_json::{Map, Value, json};

/// A place in an album, with the names of the files that fill it.
#[derive(Clone)]
pub(crate) struct Slot {
    pub(crate) file: String,
    pub(crate) is_clip: bool,
    pub(crate) poster: Option<String>,
    pub(crate) alt: Option<String>,
    /// See [`Item::part`]. With `None`, it has the next number.
    pub(crate) part: Option<usize>,
}

impl Slot {
    pub(crate) fn of(item: &Item) -> Self {
        Self {
            file: item.file.text.clone(),
            is_clip: item.is_clip,
            poster: item.poster.as_ref().map(|poster| poster.text.clone()),
            alt: item.alt.clone(),
            part: Some(item.part),
        }
    }

    /// Whether only the key `video` would make it a clip.
    fn needs_video_key(&self) -> bool {
        self.is_clip && !is_named_as_clip(&self.file)
    }
}

/// The values of `photos` and `video`. One that is `None` is left out.
pub(crate) fn keys(slots: &[Slot]) -> [(&'static str, Option<Value>); 2] {
    let is_in_video = |slot: &&Slot| slot.needs_video_key() || (slot.is_clip && slots.len() == 1);
    let (videos, photos): (Vec<_>, Vec<_>) = slots.iter().partition(is_in_video);
    let mut next_part = 0;
    let mut table = |slot: &Slot| {
        let stated_part = slot.part.filter(|part| *part != next_part);
        next_part = stated_part.unwrap_or(next_part).saturating_add(1);
        let values = [
            ("file", json!(slot.file)),
            ("poster", json!(slot.poster)),
            ("alt", json!(slot.alt)),
            ("part", json!(stated_part)),
        ];
        let given = values.into_iter().filter(|(_, value)| !value.is_null());
        Value::Object(given.map(|(key, value)| (key.into(), value)).collect::<Map<_, _>>())
    };
    let photos: Vec<_> = photos.into_iter().map(&mut table).collect();
    let mut videos: Vec<_> = videos.into_iter().map(&mut table).collect();
    let video = if videos.len() > 1 { Some(videos.into()) } else { videos.pop() };
    [("photos", (!photos.is_empty()).then(|| photos.into())), ("video", video)]
}
