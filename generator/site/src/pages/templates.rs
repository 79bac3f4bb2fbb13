//! The theme's templates, with those of `content/theme/` in their place.

use std::collections::{BTreeMap, HashMap};
use std::error::Error as _;

use content::files::Files;
use minijinja::syntax::SyntaxConfig;
use minijinja::{Environment, Error, ErrorKind, State, UndefinedBehavior, Value};
use rayon::prelude::*;
use vault::cache::Digest;
use vault::diagnostic::{Diagnostic, Report, suggest};
use vault::names::THEME;
use vault::settings::site_url::SiteUrl;
use vault::text::source::Source;

use crate::output::{Contents, Output};
use crate::pages::page::Page;
use crate::pages::theme_check::blocked;
use crate::pages::theme_check::variables::Vocabulary;
use crate::pages::{assets, words};

macro_rules! templates {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../../web/templates/", $name)))),*]
    };
}

/// The owner can override these in `content/theme/`.
const OPEN: &[(&str, &str)] = templates![
    "base.html",
    "header.html",
    "footer.html",
    "profile.html",
    "entry.html",
    "attachments.html",
    "thread.html",
    "pager.html",
    "timeline.html",
    "post.html",
    "archive.html",
    "month.html",
    "year.html",
    "list.html",
    "page.html",
    "tags.html",
    "tag.html",
    "search.html",
    "private.html",
    "404.html",
];

/// These hold the security policy, or are read by programs, and cannot be overridden.
const FIXED: &[(&str, &str)] = templates!["head.html", "connect.html", "feed.xml", "sitemap.xml"];

pub(super) struct Templates {
    environment: Environment<'static>,
    /// The owner's own, by name.
    overrides: HashMap<&'static str, Source>,
}

impl Templates {
    /// `None` if one of them does not parse.
    pub(super) fn load(
        files: &Files,
        globals: impl IntoIterator<Item = (&'static str, Value)>,
        report: &mut Report,
    ) -> Option<Self> {
        let mut templates =
            Self { environment: environment(), overrides: overrides(files, report) };
        for (name, value) in globals {
            templates.environment.add_global(name, value);
        }
        let mut is_sound = true;
        for (name, default) in OPEN.iter().chain(FIXED) {
            let text = templates.overrides.get(name).map_or(*default, |source| &source.text);
            let added = templates.environment.add_template_owned(*name, text.to_owned());
            is_sound &= report.check(added.map_err(|error| templates.explain(&error))).is_some();
        }
        is_sound.then_some(templates)
    }

    /// The file of each page, of which only those that `folder` lacks are rendered. It warns of what
    /// the owner's templates ask for in vain.
    pub(super) fn render_all(
        &self,
        pages: Vec<Page<'_>>,
        url: &SiteUrl,
        folder: &Output<'_>,
        report: &mut Report,
    ) -> Vec<(String, Contents)> {
        let unknown = self.unknown_names(&pages, url);
        let theme = self.digest();
        let mut lenient = self.environment.clone();
        lenient.set_undefined_behavior(UndefinedBehavior::Chainable);
        let render = |page: Page<'_>| {
            let recipe = page.recipe(theme);
            if let Some(written) = folder.kept(&page.file, recipe) {
                return Ok(((page.file, Contents::Kept(written)), None));
            }
            let template = page.template;
            let variables = page.variables(url);
            // Reading the template does not tell the members of a loop's variable, but running it does.
            let (text, warning) = match run(&self.environment, template, &variables) {
                Err(error) if cause(&error).kind() == ErrorKind::UndefinedError => {
                    (run(&lenient, template, &variables), Some(self.explain(&error)))
                }
                text => (text, None),
            };
            let text = self.with_head(template, text.map_err(|error| self.explain(&error))?)?;
            // Only rendering it again would give the warning again.
            let contents = match warning {
                Some(_) => text.into(),
                None => Contents::Made { recipe, bytes: text.into() },
            };
            Ok(((page.file, contents), warning))
        };
        let rendered: Result<(Vec<_>, Vec<_>), _> = pages.into_par_iter().map(render).collect();
        let (files, warnings) = report.check(rendered).unwrap_or_default();

        let is_new = |warning: &Diagnostic| {
            !unknown
                .iter()
                .any(|told| (told.file(), told.line()) == (warning.file(), warning.line()))
        };
        for warning in warnings.into_iter().flatten().filter(is_new).chain(unknown.clone()) {
            report.warn(warning);
        }
        let origin = url.as_url().origin().ascii_serialization();
        for source in self.overrides.values() {
            blocked::check_template(source, &origin, report);
        }
        files
    }

    /// Stands for the templates, and for the variables that all pages have.
    fn digest(&self) -> Digest {
        let overrides: BTreeMap<_, _> = self.overrides.iter().collect();
        let globals: BTreeMap<_, _> = self.environment.globals().collect();
        Digest::of(&(overrides, serde_json::json!(globals).to_string()))
    }

    fn unknown_names(&self, pages: &[Page<'_>], url: &SiteUrl) -> Vec<Diagnostic> {
        if self.overrides.is_empty() {
            return Vec::new();
        }
        let mut vocabulary = Vocabulary::default();
        for (name, value) in self.environment.globals() {
            vocabulary.add_variable(name, &value);
        }
        let samples: HashMap<_, _> = pages.iter().map(|page| (page.template, page)).collect();
        for page in samples.values() {
            vocabulary.add_page(&page.variables(url));
        }
        for (_, template) in self.environment.templates() {
            vocabulary.add_definitions(template.source());
        }
        // A profile with no posts yet has no page that would tell what `post.html` is given.
        let defaults =
            OPEN.iter().filter_map(|(_, text)| self.environment.template_from_str(text).ok());
        for name in defaults.flat_map(|template| template.undeclared_variables(false)) {
            vocabulary.add_variable(&name, &Value::UNDEFINED);
        }
        let check = |(name, source): (&&str, _)| {
            Some(vocabulary.check(&self.environment.get_template(name).ok()?, source))
        };
        self.overrides.iter().filter_map(check).flatten().collect()
    }

    /// Passes on the `page` that the template `name` has made, if it has the head.
    fn with_head(&self, name: &str, mut page: String) -> Result<String, Diagnostic> {
        page.shrink_to_fit();
        // Without the head, a page would have no security policy and no reader.
        let base = self.overrides.get("base.html").filter(|base| !base.text.contains("head.html"));
        match base.or_else(|| self.overrides.get(name)) {
            Some(source) if !page.starts_with("<?xml") && !page.contains("/theme/start.js\"") => {
                Err(source
                    .at(1, "this template leaves out the page's head")
                    .fix("Put {% include \"head.html\" %} inside <head>, or extend \"base.html\"."))
            }
            _ => Ok(page),
        }
    }

    /// Points at the innermost place that is in one of the owner's templates.
    fn explain(&self, error: &Error) -> Diagnostic {
        let cause = cause(error);
        let message = match cause.detail() {
            Some(detail) => format!("{} in a template: {detail}", cause.kind()),
            None => format!("{} in a template", cause.kind()),
        };
        let fix = match cause.kind() {
            ErrorKind::UndefinedError => {
                "Check the name against the variables in docs/reference/pages.md."
            }
            ErrorKind::TemplateNotFound => "Name one of the templates in docs/reference/pages.md.",
            ErrorKind::SyntaxError => "Close each {{ with }}, and each {% if %} with {% endif %}.",
            _ => "Mend it, or delete the file to go back to the theme's own.",
        };
        let own = |error: &Error| Some((self.overrides.get(error.name()?)?, error.line()?));
        match chain(error).filter_map(own).last() {
            Some((source, line)) => source.at(line, message).fix(fix),
            None => Diagnostic::new(message).in_file(format!("content/{THEME}")).fix(fix),
        }
    }
}

fn run(environment: &Environment<'_>, template: &str, variables: &Value) -> Result<String, Error> {
    environment.get_template(template)?.render(variables.clone())
}

/// `error`, and then those in the templates that it has included.
fn chain(error: &Error) -> impl Iterator<Item = &Error> {
    std::iter::successors(Some(error), |error| (*error).source()?.downcast_ref())
}

fn cause(error: &Error) -> &Error {
    chain(error).last().unwrap_or(error)
}

fn environment() -> Environment<'static> {
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder()
        .trim_blocks(true)
        .lstrip_blocks(true)
        .keep_trailing_newline(true)
        .build();
    environment.set_syntax(syntax.expect("the delimiters are the default ones"));
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    // The default depends on how Signpost was compiled, and with it the wording of a mistake.
    environment.set_debug(true);
    environment.set_formatter(escape);
    environment.add_filter("as_text", |html: &str| html.trim().to_owned());
    environment
}

fn overrides(files: &Files, report: &mut Report) -> HashMap<&'static str, Source> {
    let names = || OPEN.iter().map(|(name, _)| *name);
    let others = [assets::STYLE, words::FILE];
    let mut found = HashMap::new();
    for origin in files.all() {
        let Some(file) = origin.path.strip_prefix(THEME) else { continue };
        if let Some(name) = names().find(|name| *name == file) {
            found.extend(Source::open(origin.clone(), report).map(|source| (name, source)));
        } else if !others.contains(&file) {
            let advice = suggest(file, names().chain(others));
            let warning = origin.place(Diagnostic::new("this file overrides nothing in the theme"));
            report.warn(warning.fix(format!("{advice} Fonts and images go in content/static/.")));
        }
    }
    found
}

/// Escapes for HTML and XML alike. Unlike the default, it leaves `/` readable, writes nothing for
/// a value that is not set, and drops the characters that XML cannot hold.
fn escape(out: &mut minijinja::Output, _: &mut State, value: &Value) -> Result<(), Error> {
    let text = match value.as_str() {
        Some(markup) if value.is_safe() => return Ok(out.write_str(markup)?),
        Some(text) => text,
        None if value.is_none() => "",
        None => &value.to_string(),
    };
    let mut start = 0;
    // In UTF-8, U+FFFE and U+FFFF start with 0xef.
    let is_suspect = |byte| matches!(byte, ..b' ' | b'&' | b'<' | b'>' | b'"' | b'\'' | 0xef);
    if !text.bytes().any(is_suspect) {
        return Ok(out.write_str(text)?);
    }
    for (index, letter) in text.char_indices() {
        let replacement = match letter {
            '&' => "&amp;",
            '<' => "&lt;",
            '>' => "&gt;",
            '"' => "&quot;",
            '\'' => "&#39;",
            '\t' | '\n' => continue,
            ..' ' | '\u{fffe}' | '\u{ffff}' => "",
            _ => continue,
        };
        out.write_str(&text[start..index])?;
        out.write_str(replacement)?;
        start = index + letter.len_utf8();
    }
    Ok(out.write_str(&text[start..])?)
}
