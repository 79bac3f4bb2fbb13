//! Mistakes and warnings, each with its place and its fix.

use std::path::Path;
use std::{fmt, io};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A mistake, or something that the owner should know.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic(Box<Inner>);

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Inner {
    file: Option<String>,
    line: Option<usize>,
    message: String,
    excerpt: Option<String>,
    fix: Option<String>,
    /// The opaque name of the file, if the rest tells of what is sealed in it.
    sealed_as: Option<String>,
    names_a_group: bool,
}

impl Diagnostic {
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Inner { message: message.into(), ..Inner::default() }))
    }

    #[doc(hidden)]
    pub fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        Self::new(format!("cannot {action} {}: {error}", path.display()))
    }

    #[doc(hidden)]
    #[must_use]
    pub fn in_file(mut self, file: impl Into<String>) -> Self {
        self.0.file = Some(file.into());
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub fn at_line(mut self, line: usize, text: &str) -> Self {
        self.0.line = Some(line);
        self.0.excerpt = Some(shorten(text, 120)).filter(|text| !text.is_empty());
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub fn fix(mut self, fix: impl Into<String>) -> Self {
        self.0.fix = Some(fix.into());
        self
    }

    /// Like [`Self::fix`], for advice that gives away the name of a group.
    #[doc(hidden)]
    #[must_use]
    pub fn confidential_fix(mut self, fix: impl Into<String>) -> Self {
        self.0.names_a_group = true;
        self.fix(fix)
    }

    /// Notes that this quotes the sealed `file`, so that [`Self::redacted`] leaves it out.
    #[doc(hidden)]
    #[must_use]
    pub fn sealed_as(mut self, file: Option<String>) -> Self {
        self.0.sealed_as = file;
        self
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn advice(&self) -> Option<&str> {
        self.0.fix.as_deref()
    }

    /// The file, relative to the profile's folder.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line in that file, counted from one.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The same, without anything that is sealed in git: for a log that others can read.
    #[must_use]
    pub fn redacted(&self) -> Self {
        let advice = "Run `signpost build` on your own machine to see the details.";
        match &self.0.sealed_as {
            Some(file) => Self::new("a sealed file needs attention").in_file(file).fix(advice),
            None if self.0.names_a_group => self.clone().fix(advice),
            None => self.clone(),
        }
    }
}

#[doc(hidden)]
impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

#[doc(hidden)]
impl<'de> Deserialize<'de> for Diagnostic {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Box::deserialize(deserializer).map(Self)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Inner { file, line, message, excerpt, fix, sealed_as, .. } = &*self.0;
        let number = line.map(|line| line.to_string()).unwrap_or_default();
        let margin = " ".repeat(number.len().max(1));
        f.write_str(message)?;
        if let Some(file) = file {
            let corner = if fix.is_some() || excerpt.is_some() { '╭' } else { '╰' };
            let colon = if line.is_some() { ":" } else { "" };
            let sealed = if sealed_as.is_some() { " (sealed)" } else { "" };
            write!(f, "\n{margin} {corner}─ {file}{colon}{number}{sealed}")?;
        }
        if let Some(excerpt) = excerpt {
            write!(f, "\n{number} │ {excerpt}")?;
        }
        fix.iter().try_for_each(|fix| write!(f, "\n{margin} ╰─ {fix}"))
    }
}

/// Every mistake that stopped a command.
#[derive(Debug, Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// The mistakes, by file and line. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for Error {}

/// Collects what a run finds, so that it can go on past the first mistake.
#[derive(Default, Clone, Serialize, Deserialize)]
pub struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Report {
    pub fn error(&mut self, diagnostic: Diagnostic) {
        self.errors.push(diagnostic);
    }

    pub fn errors(&mut self, diagnostics: Vec<Diagnostic>) {
        self.errors.extend(diagnostics);
    }

    pub fn warn(&mut self, diagnostic: Diagnostic) {
        self.warnings.push(diagnostic);
    }

    /// The value, or `None` once its mistake is noted.
    pub fn check<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|diagnostic| self.error(diagnostic)).ok()
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn has_error_in(&self, file: &str) -> bool {
        self.errors.iter().any(|error| error.file() == Some(file))
    }

    /// The same, with `prefix` before the file of each mistake.
    #[must_use]
    pub fn below(mut self, prefix: &str) -> Self {
        for file in self.errors.iter_mut().filter_map(|error| error.0.file.as_mut()) {
            file.insert_str(0, prefix);
        }
        self
    }

    /// Takes over all that `other` has collected.
    pub fn absorb(&mut self, other: Self) {
        self.errors.extend(other.errors);
        self.warnings.extend(other.warnings);
    }

    /// Hands over the warnings, and fails if there was a mistake.
    pub fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        for found in [&mut self.errors, &mut self.warnings] {
            found.sort();
            found.dedup();
        }
        warnings.append(&mut self.warnings);
        if self.errors.is_empty() { Ok(()) } else { Err(Error(self.errors)) }
    }

    /// Reports mistakes without failing, for commands that have to work on a broken profile.
    pub fn tolerate(mut self, warnings: &mut Vec<Diagnostic>) {
        self.errors.sort();
        warnings.append(&mut self.errors);
    }
}

/// "Did you mean …?" if one of `choices` is close to `word`, or else the list of them.
pub fn suggest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let word = shorten(word, 64).to_lowercase();
    let choices: Vec<_> = choices.into_iter().collect();
    let distance = |choice: &str| strsim::osa_distance(&word, &choice.to_lowercase());
    match choices.iter().min_by_key(|choice| distance(choice)) {
        Some(best) if distance(best) <= 2 => format!("Did you mean \"{best}\"?"),
        Some(_) if choices.len() <= 20 => format!("Choose from: {}.", choices.join(", ")),
        Some(_) => "Check its spelling.".into(),
        None => "There are none yet.".into(),
    }
}

/// The first `length` characters of `text`, with an ellipsis if there were more.
pub fn shorten(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", text[..end].trim_end()),
        None => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn redacted_mistake_tells_nothing_of_a_sealed_file() {
        let mistake = Diagnostic::new("no group is called \"famly\"")
            .in_file("content/posts/mila.md")
            .at_line(3, "audience: famly")
            .sealed_as(Some("content/sealed/ab.age".into()));
        let shown = mistake.redacted().to_string();
        assert!(shown.contains("sealed/ab.age"), "{shown}");
        assert!(!shown.contains("mila") && !shown.contains("famly"), "{shown}");
    }

    #[test]
    fn redacted_advice_names_no_group() {
        let mistake = Diagnostic::new("unknown").confidential_fix(suggest("qoir", ["choir"]));
        assert_eq!(mistake.advice(), Some("Did you mean \"choir\"?"));
        assert!(!mistake.redacted().to_string().contains("choir"));
    }

    #[test]
    fn report_gives_each_mistake_once_and_by_place() {
        let mut report = Report::default();
        report
            .errors(["b.md", "a.md", "b.md"].map(|file| Diagnostic::new("x").in_file(file)).into());
        let error = report.finish(&mut Vec::new()).unwrap_err();
        let files: Vec<_> = error.diagnostics().iter().filter_map(Diagnostic::file).collect();
        assert_eq!(files, ["a.md", "b.md"]);
    }
}
