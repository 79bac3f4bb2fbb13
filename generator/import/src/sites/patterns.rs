//! The patterns by which generators ignore files.

use globset::{GlobBuilder, GlobMatcher};

use crate::files::path;

/// Patterns in their order, each with whether it takes back what earlier ones match.
#[derive(Default)]
pub(super) struct Patterns(Vec<(GlobMatcher, bool)>);

/// What `*` matches.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Star {
    WithinAName,
    AcrossFolders,
}

impl Patterns {
    pub(super) fn new<'a>(
        globs: impl IntoIterator<Item = &'a str>,
        star: Star,
    ) -> Result<Self, String> {
        let compiled = globs.into_iter().map(|glob| Ok((compile(glob, star)?, false)));
        compiled.collect::<Result<_, _>>().map(Self)
    }

    /// The rules in the `text` of a `.gitignore`. Git passes over one that it cannot read.
    pub(super) fn of_git(text: &str) -> Self {
        let rules =
            text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let rule = |line: &str| {
            let glob = line.trim_start_matches('!').trim_end_matches('/');
            let glob = if glob.contains('/') { glob.into() } else { format!("**/{glob}") };
            Some((compile(&glob, Star::WithinAName).ok()?, line.starts_with('!')))
        };
        Self(rules.filter_map(rule).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether they match `file`, or a folder that holds it.
    pub(super) fn cover(&self, file: &str) -> bool {
        let mut paths = path::ancestors(file).filter(|folder| !folder.is_empty()).chain([file]);
        paths.any(|path| self.matches(path))
    }

    pub(super) fn matches(&self, path: &str) -> bool {
        let last = self.0.iter().rfind(|(glob, _)| glob.is_match(path));
        last.is_some_and(|(_, takes_back)| !takes_back)
    }
}

fn compile(glob: &str, star: Star) -> Result<GlobMatcher, String> {
    // The matcher panics on a pattern that is too large for it.
    if glob.len() > 500 {
        return Err("a pattern is longer than the limit of 500 bytes".into());
    }
    let glob = glob.trim_start_matches("./").trim_matches('/');
    let built = GlobBuilder::new(glob)
        .literal_separator(star == Star::WithinAName)
        .empty_alternates(true)
        .build();
    Ok(built.map_err(|error| error.to_string())?.compile_matcher())
}
