//! Who a post is for. Whatever looks like an attempt to restrict a post is obeyed or refused.

use vault::audience::Audience;
use vault::diagnostic::Diagnostic;
use vault::text::fold::{fold, fold_key};
use vault::text::source::Source;
use vault::text::tree::{Entry, Node, Value, parse_flag};

use crate::front_matter::FrontMatter;

/// How many lines of a body are searched for front matter that slipped out of its fences.
const OPENING_LINES: usize = 30;

/// Keys that a writer might try in place of `audience`.
const STAND_INS: [&str; 13] = [
    "aud",
    "to",
    "for",
    "group",
    "groups",
    "reader",
    "readers",
    "visibleto",
    "sharewith",
    "sharedwith",
    "onlyfor",
    "only",
    "recipients",
];

/// Why a post is left out of the site.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    /// It is not finished, or not meant to be listed.
    Draft,
    /// Another tool's key calls it private, and no audience says for whom.
    Private,
}

/// All that decides who sees a post.
#[derive(Debug, Clone)]
pub struct Visibility {
    pub audience: Audience,
    /// The line that states the audience, unless it is the profile's default.
    pub line: Option<usize>,
    /// Why it is held back, and the line that says so.
    pub hold: Option<(Hold, usize)>,
}

impl Visibility {
    /// Fails with every doubt that there is.
    pub fn of(
        source: &Source,
        front: &FrontMatter,
        default: &Audience,
    ) -> Result<Self, Vec<Diagnostic>> {
        let mut doubts = vault::text::tree::repeats(
            source,
            front.entries.iter().filter(|it| it.name == "audience"),
        );
        let stated = front.get("audience");
        let audience =
            stated.map_or_else(|| Ok(default.clone()), |entry| Audience::parse(source, entry));
        let mut search =
            Search { source, is_stated: stated.is_some(), doubts: &mut doubts, holds: Vec::new() };
        search.entries(&front.entries, None);
        search.body(front.end);
        let mut holds = search.holds;
        if let (Some(_), Ok(audience)) = (stated, &audience) {
            // A stated audience says for whom the post is private, or contradicts the key.
            for (_, line) in holds.extract_if(.., |(hold, _)| *hold == Hold::Private) {
                if *audience == Audience::Public {
                    let doubt = source.at(line, "this hides the post, but its audience is public");
                    doubts.push(doubt.fix("Keep one of the two."));
                }
            }
        }
        let folders = source.origin.path.split('/').rev().skip(1).map(fold);
        let by_folder = folders.filter_map(|folder| match folder.trim_start_matches(['_', '.']) {
            "draft" | "drafts" | "trash" => Some((Hold::Draft, 1)),
            "private" if stated.is_none() => Some((Hold::Private, 1)),
            _ => None,
        });
        let name = source.origin.path.rsplit('/').next().unwrap_or_default();
        let by_name =
            (name.starts_with('_') && !name.starts_with("_index.")).then_some((Hold::Draft, 1));
        let hold = by_folder.chain(by_name).chain(holds).max();
        match audience {
            Ok(audience) if doubts.is_empty() => {
                Ok(Self { audience, line: stated.map(|entry| entry.line), hold })
            }
            audience => Err(doubts.into_iter().chain(audience.err()).collect()),
        }
    }

    /// Whether it would be published for everyone without saying so itself.
    pub fn is_public_by_default(&self) -> bool {
        self.line.is_none() && self.hold.is_none() && !self.is_private()
    }

    /// Whether the source has to stay out of git.
    pub fn is_private(&self) -> bool {
        self.audience != Audience::Public || matches!(self.hold, Some((Hold::Private, _)))
    }
}

struct Search<'a> {
    source: &'a Source,
    is_stated: bool,
    doubts: &'a mut Vec<Diagnostic>,
    holds: Vec<(Hold, usize)>,
}

impl Search<'_> {
    fn doubt(&mut self, line: usize, message: String, fix: &str) {
        self.doubts.push(self.source.at(line, message).fix(fix));
    }

    /// Looks at the front matter, or at its table `parent`.
    fn entries(&mut self, entries: &[Entry], parent: Option<&Entry>) {
        for entry in entries {
            let Entry { key, name, line, node } = entry;
            let value = match &node.value {
                Value::Empty => String::new(),
                Value::Text(text) => fold(text.trim()),
                Value::List(_) | Value::Table(_) => "…".into(),
            };
            // Themes have tables such as `cover: {hidden: true}`, which are not about the post.
            let is_about_post = parent.is_none_or(|parent| {
                matches!(
                    parent.name.as_str(),
                    "" | "extra" | "params" | "meta" | "build" | "cascade"
                ) || matches!(name.as_str(), "draft" | "private")
            });
            if name == "audience" {
                if let Some(parent) = parent {
                    let message = format!("`{key}` has no effect inside `{}`", parent.key);
                    self.doubt(
                        *line,
                        message,
                        "Move it to the top of the front matter, with no indent.",
                    );
                }
            } else if resembles_audience(name)
                || (!self.is_stated && is_about_post && stands_in(name, &value))
            {
                let fix = "Write `audience` to say who reads the post. For everyone, write `audience: public`.";
                self.doubt(*line, format!("`{key}` looks like it is meant to be `audience`"), fix);
            } else if name == "draft" && parent.is_none() && parse_flag(&value).is_none() {
                self.doubts.extend(entry.flag(self.source).err());
            } else if resembles_draft(name) && parse_flag(&value) != Some(false) {
                self.doubt(
                    *line,
                    format!("`{key}` looks like it is meant to be `draft`"),
                    "Write `draft`, or remove it.",
                );
            } else if let Some(hold) = hold_of(name, &value).filter(|_| is_about_post) {
                self.holds.push((hold, *line));
            }
            if value.lines().skip(1).any(looks_like_keys) {
                let message = format!("a key has slipped into the text of `{key}`");
                self.doubt(
                    *line,
                    message,
                    "Put it on a line of its own, with no indent or quotes.",
                );
            }
            for table in node.items().iter().filter_map(Node::entries) {
                self.entries(table, Some(entry));
            }
        }
    }

    /// Looks for keys in the body: below the closing fence, or under a fence that was mistyped.
    fn body(&mut self, start: usize) {
        let source = self.source;
        let mut is_code = false;
        let lines =
            source.text[start..].lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
        for (index, line) in lines.take(OPENING_LINES) {
            is_code ^= ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence));
            if !is_code && looks_like_keys(line) {
                self.doubt(
                    source.line_of(start) + index,
                    "this looks like front matter, but would be published as text".into(),
                    "Move it between two lines of --- at the very top. If it is just text, put it in `backticks`.",
                );
            }
        }
    }
}

/// Whether a line of text reads like front matter that restricts a post.
fn looks_like_keys(line: &str) -> bool {
    let restricts = |setting: &str| {
        let pair = setting.split_once([':', '=', '：']);
        let Some((key, value)) = pair.filter(|(key, _)| key.len() <= 32 && !key.contains('`'))
        else {
            return false;
        };
        let (name, value) =
            (fold_key(key), fold(value.trim_matches(|it: char| !it.is_alphanumeric())));
        let is_short = value.split(',').all(|part| part.split_whitespace().count() <= 3);
        let is_keyword =
            parse_flag(&value).is_some() || matches!(&*value, "draft" | "private" | "hidden");
        (is_short && (name == "audience" || resembles_audience(&name)))
            || (is_keyword && hold_of(&name, &value).is_some())
    };
    // JSON and one-line front matter have several keys on a line.
    restricts(line) || (line.starts_with(['{', '-', '+']) && line.split(',').any(restricts))
}

fn is_within(name: &str, word: &str, edits: usize) -> bool {
    name != word
        && name.len().abs_diff(word.len()) <= 2 * edits
        && strsim::osa_distance(name, word) <= edits
}

fn resembles_audience(name: &str) -> bool {
    // `audience:family: x` and `audience family:` are keys to YAML.
    is_within(name, "audience", 2) || (name != "audience" && name.starts_with("audience"))
}

fn resembles_draft(name: &str) -> bool {
    is_within(name, "draft", 1) || matches!(name, "isdraft" | "drafted")
}

fn stands_in(name: &str, value: &str) -> bool {
    let is_open = value.is_empty() || value == "public";
    !is_open && (STAND_INS.contains(&name) || name.contains("audience"))
}

/// The ways in which Hugo, Jekyll, Zola, Eleventy, Pelican, WordPress and their themes hide a post.
fn hold_of(name: &str, value: &str) -> Option<Hold> {
    let flag = parse_flag(value);
    let is_set = !value.is_empty() && flag != Some(false);
    let is_open = flag == Some(true)
        || matches!(value, "" | "public" | "publish" | "published" | "open" | "live");
    match name {
        "private" | "isprivate" | "secret" | "confidential" | "protected" | "restricted"
        | "password" | "encrypt" | "encrypted" | "internal"
            if is_set =>
        {
            Some(Hold::Private)
        }
        "visibility" | "privacy" | "access" | "public" if !is_open => Some(Hold::Private),
        "status" | "state" | "poststatus" if value == "private" => Some(Hold::Private),
        "status" | "state" | "poststatus"
            if matches!(
                value,
                "draft" | "hidden" | "unlisted" | "unpublished" | "pending" | "trash" | "skip"
            ) =>
        {
            Some(Hold::Draft)
        }
        "draft"
        | "hidden"
        | "unlisted"
        | "unpublished"
        | "headless"
        | "eleventyexcludefromcollections"
            if is_set =>
        {
            Some(Hold::Draft)
        }
        "hide" | "exclude" | "ignore" if flag == Some(true) => Some(Hold::Draft),
        "share" | "dgpublish" | "enabled" | "published" | "publish" | "visible" | "listed"
        | "render" | "list" | "permalink" | "output"
            if flag == Some(false) || matches!(value, "never" | "link") =>
        {
            Some(Hold::Draft)
        }
        _ if flag == Some(true) && name.ends_with("only") => Some(Hold::Private),
        _ if is_set && is_within(name, "private", 1) => Some(Hold::Private),
        _ if flag == Some(false) && is_within(name, "published", 2) => Some(Hold::Draft),
        _ => None,
    }
}
