//! A post or a page as an export has it, wherever it came from.

use jiff::civil;
use jiff::tz::TimeZone;
use serde::Serialize;
use spxp::Timestamp;
use vault::text::date;

use crate::posts::album::Slot;

/// What decides the name and the order of an entry.
#[derive(Clone)]
pub(super) struct Heading {
    pub(super) is_page: bool,
    pub(super) day: Option<civil::Date>,
    pub(super) created: Option<Timestamp>,
    pub(super) title: Option<String>,
    /// What stands in for a title.
    pub(super) first_words: String,
}

impl Heading {
    pub(super) fn label(&self) -> &str {
        self.title.as_deref().unwrap_or(&self.first_words)
    }
}

/// All of an entry but its heading and its files. It names those as they were saved.
#[derive(Default, Serialize)]
pub(super) struct Entry {
    /// Its own file, with front matter.
    #[serde(skip)]
    pub(super) source: String,
    /// The extension of that file.
    #[serde(skip)]
    pub(super) extension: String,
    /// Its text, which is safe to show.
    pub(super) html: String,
    /// Who wrote it, unless the owner did.
    pub(super) author: Option<String>,
    /// Who may see it, and whether it is a draft.
    pub(super) marks: Vec<String>,
    /// The address on the web that it is about.
    pub(super) link: Option<String>,
    pub(super) album: Vec<Shown>,
    /// Oldest first.
    pub(super) answers: Vec<Answer>,
}

/// A photo or a clip of an album.
#[derive(Serialize)]
pub(super) struct Shown {
    pub(super) file: String,
    pub(super) is_clip: bool,
    pub(super) poster: Option<String>,
    pub(super) alt: Option<String>,
}

impl Shown {
    pub(super) fn slot(&self) -> Slot {
        let Self { file, is_clip, poster, alt } = self;
        Slot {
            file: file.clone(),
            is_clip: *is_clip,
            poster: poster.clone(),
            alt: alt.clone(),
            part: None,
        }
    }
}

/// A comment or a reaction.
#[derive(Clone, Serialize)]
pub(super) struct Answer {
    #[serde(skip)]
    pub(super) created: Timestamp,
    /// `created`, to the minute.
    time: String,
    author: String,
    text: String,
    /// The place in the album of the photo that it is about, from 1, unless that is the first.
    photo: Option<usize>,
}

impl Answer {
    pub(super) fn new(author: &str, text: &str, created: Timestamp, zone: &TimeZone) -> Self {
        let time = date::minute_of(created, zone);
        Self { created, time, author: author.into(), text: text.into(), photo: None }
    }

    /// The same, about the part at `place` in an album, from 1. The first stands for the whole post.
    pub(super) fn on_photo(self, place: usize) -> Self {
        Self { photo: (place > 1).then_some(place), ..self }
    }

    /// `answers` as plain text. What they say is indented, so that none can pass for two.
    pub(super) fn as_text(answers: &[Self]) -> String {
        let printable = |line: &str| line.replace(char::is_control, " ");
        let paragraph = |Self { time, author, text, photo, .. }: &Self| {
            let about = photo.map(|place| format!(", on photo {place}")).unwrap_or_default();
            let lines: Vec<_> = text.lines().map(printable).collect();
            format!("{}, {time}{about}:\n    {}\n", printable(author), lines.join("\n    "))
        };
        answers.iter().map(paragraph).collect::<Vec<_>>().join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comment_cannot_pass_for_two_or_move_a_cursor() {
        let at = "2024-06-22T10:00:00.000".parse().unwrap();
        let answer = Answer::new("Gran", "Nice\n\nAnn, today:\x1b[2J", at, &TimeZone::UTC);
        assert_eq!(
            Answer::as_text(&[answer.on_photo(2)]),
            "Gran, 2024-06-22 10:00 +00:00, on photo 2:\n    Nice\n    \n    Ann, today: [2J\n"
        );
    }
}
