//! `post`: a new file in `content/`, sealed from the start if it is private.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use spxp::Timestamp;

use super::enclosed::Enclosed;
use super::loose;
use crate::content::Content;
use crate::content::audience::Audience;
use crate::content::date::Date;
use crate::content::files::POSTS;
use crate::content::post::slugify;
use crate::content::sealed::Kind;
use crate::content::source::Origin;
use crate::content::text;
use crate::diagnostic::Report;
use crate::{Diagnostic, Error, Listed, Owner, Settings, random};

/// What the owner wants to post.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct NewPost {
    /// Markdown, in any encoding that a post's file may have.
    pub text: Vec<u8>,
    /// A title.
    pub title: Option<String>,
    /// The page that the post is about.
    pub link: Option<String>,
    /// `public`, or groups. With none, it is for the profile's default audience.
    pub audience: Vec<String>,
    /// Its date, in any spelling that a post may have. With none, it is now.
    pub date: Option<String>,
    /// The files of its photos. Several make an album.
    pub photos: Vec<PathBuf>,
    /// The file of its video, if it has no photos.
    pub video: Option<PathBuf>,
    /// The picture that stands for the video, in place of its first frame.
    pub poster: Option<PathBuf>,
    /// What each photo, or the video, shows: in their order, for those who cannot see them.
    pub alts: Vec<String>,
    /// Whether to store photos and video at their own size. Their location goes all the same.
    pub keeps_originals: bool,
    /// Told of each photo or video, from any thread, as work on it starts.
    pub progress: Option<fn(&Path)>,
}

impl Owner {
    /// Writes a new post.
    pub fn post(
        &self,
        new: &NewPost,
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Listed, Error> {
        let lock = self.lock_to_change()?;
        let (content, keyring) = (self.sound_content()?, self.keyring()?);
        let settings = content.settings();
        let audience = match new.audience.as_slice() {
            [] => settings.default_audience.clone(),
            names => Audience::from_names(names.iter().map(String::as_str))?,
        };
        let groups =
            audience.groups().iter().map(|name| keyring.group(name).map(crate::Group::name));
        let groups = groups.collect::<Result<Vec<_>, _>>()?;
        let body = text::decode(&new.text).map_err(|line| {
            Diagnostic::new(format!(
                "line {line} of the post is not text in an encoding that Signpost knows"
            ))
            .fix("Save it as UTF-8.")
        })?;
        let body = body.text.trim_end().trim_start_matches('\n');
        if body.starts_with("---\n") || body.starts_with("+++\n") {
            return Err(Diagnostic::new("the text starts with what looks like front matter, which would be published as text")
                .fix("Put the file into content/posts/ instead, or use --to, --title and --date.")
                .into());
        }
        let has_media = !new.photos.is_empty() || new.video.is_some();
        if body.is_empty() && new.title.is_none() && new.link.is_none() && !has_media {
            return Err(Diagnostic::new("there is nothing to post")
                .fix("Give the text, as in `signpost post \"Hello\"`.")
                .into());
        }
        let (spelling, date) = date(new.date.as_deref(), now, settings)?;
        let enclosed = Enclosed::import(new, self.project.root(), settings, warnings)?;

        let is_sealed = !groups.is_empty() && settings.seals;
        let name = self.free_name(&content, date, new.title.as_deref().unwrap_or(body), is_sealed);
        let place = |kind, file: &str| match format!("{POSTS}{file}") {
            path if is_sealed => content.sealed.origin(kind, &path),
            path => Origin::clear(&self.project.content(), &path),
        };
        let front_matter = front_matter(new, &spelling, &groups) + &enclosed.front_matter(&name);
        let source = format!("---\n{front_matter}---\n\n{body}\n");
        let media = enclosed.files(&name).map(|(file, bytes)| (place(Kind::Media, &file), bytes));
        let media: Vec<_> = media.collect();

        let origin = place(Kind::Text, &format!("{name}.md"));
        loose::tie(&self.project, &lock, &origin, media.iter().map(|(origin, _)| origin))?;
        // The post comes last, so that it is never there without its media.
        let store = || -> Result<_, Error> {
            for (origin, bytes) in &media {
                content.sealed.write(&lock, origin, bytes)?;
            }
            let content = self.sound_content()?;
            let post =
                super::edit::check_post(&content, &keyring, origin, source.as_bytes(), warnings)?;
            content.sealed.write(&lock, &post.source.origin, source.as_bytes())?;
            Ok(self.listed(&post, settings.url(), now))
        };
        let stored = store();
        warnings.extend(loose::settle(&self.project, &lock).err());
        stored
    }

    /// A name for the post's file and for the folder of its media, from its day and first words.
    fn free_name(&self, content: &Content, date: Date, text: &str, is_sealed: bool) -> String {
        let taken = content.posts(&mut Report::default(), |post, _| {
            (post.date?.day == date.day).then_some(post.slug)
        });
        let taken: HashSet<_> = taken.into_iter().collect();
        let mut stem = first_words(text);
        if is_sealed {
            // Git could not merge two clones that each sealed a post under one name.
            stem = format!("{stem}-{}", hex::encode(random::bytes::<3>()));
        }
        let mut number = 0;
        loop {
            number += 1;
            let slug = if number == 1 { stem.clone() } else { format!("{stem}-{number}") };
            let name = format!("{}-{slug}", date.day);
            let (file, folder) = (format!("{POSTS}{name}.md"), format!("{POSTS}{name}"));
            let clear = [&file, &folder].map(|path| self.project.content().join(path));
            let sealed = content.sealed.origin(Kind::Text, &file).file;
            if !taken.contains(&slug) && !clear.iter().chain([&sealed]).any(|path| path.exists()) {
                return name;
            }
        }
    }
}

/// The date as the file will spell it. The present has milliseconds, so that quick posts keep their order.
fn date(
    stated: Option<&str>,
    now: Timestamp,
    settings: &Settings,
) -> Result<(String, Date), Diagnostic> {
    let spelling = if let Some(text) = stated {
        text.trim().into()
    } else {
        let instant = jiff::Timestamp::from_millisecond(now.millis()).unwrap_or_default();
        format!("{:.3}", instant.display_with_offset(settings.timezone.to_offset(instant)))
    };
    let date =
        Date::parse(&spelling, &settings.timezone).map_err(|error| error.explain(&spelling))?;
    Ok((spelling, date))
}

fn front_matter(new: &NewPost, date: &str, groups: &[&str]) -> String {
    let audience = match groups {
        [] => "public".into(),
        [group] => scalar(group),
        _ => {
            format!("[{}]", groups.iter().map(|group| scalar(group)).collect::<Vec<_>>().join(", "))
        }
    };
    let lines = [
        ("title", new.title.as_ref().map(|title| scalar(&title.replace(['\r', '\n'], " ")))),
        ("date", Some(scalar(date))),
        ("audience", Some(audience)),
        ("link", new.link.as_deref().map(scalar)),
    ];
    lines.into_iter().filter_map(|(key, value)| Some(format!("{key}: {}\n", value?))).collect()
}

/// `text` as a YAML value: bare where that is certainly safe, or else quoted as in JSON.
pub(super) fn scalar(text: &str) -> String {
    let is_bare = text.starts_with(char::is_alphanumeric)
        && text.ends_with(char::is_alphanumeric)
        && text.chars().all(|letter| letter.is_alphanumeric() || " -+.:/".contains(letter))
        && !text.contains(": ")
        && text != "null";
    if is_bare { text.into() } else { serde_json::json!(text).to_string() }
}

fn first_words(text: &str) -> String {
    let words = text.lines().next().unwrap_or_default().split_whitespace();
    let words: Vec<_> = words
        .filter(|word| word.contains(char::is_alphanumeric) && !word.contains("://"))
        .take(5)
        .collect();
    match words.join(" ").chars().take(40).collect::<String>().as_str() {
        "" => "post".into(),
        words => slugify(words),
    }
}
