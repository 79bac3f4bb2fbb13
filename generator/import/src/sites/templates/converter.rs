//! Goes through the tags of one text, and replaces each that it can.

use std::cell::Cell;

use std::ops::Range;

use vault::text::tree::MAX_DEPTH;

use crate::files::path;
use crate::sites::site::Site;
use crate::sites::templates::common::{self, Call, Output};
use crate::sites::templates::placing::{Surroundings, dedent, starts_a_block};
use crate::sites::templates::scope::Scope;
use crate::sites::templates::snippets::Snippet;
use crate::sites::templates::tags::{self, Argument, Dialect, Kind, Tag};

/// A call with one of these in its name keeps what it holds from some readers.
const GUARDS: [&str; 8] =
    ["encrypt", "private", "secret", "hide", "hidden", "protect", "password", "draft"];
/// Stands for the inner text while a snippet is evaluated. It is in Unicode's private area.
const INNER: &str = "\u{f8f0}";

/// What stays the same for all the templates of one page.
pub(super) struct Setting<'a> {
    pub(super) site: &'a Site<'a>,
    /// The pictures of the page's bundle, by their paths in it.
    pub(super) pictures: Vec<&'a str>,
    /// How many more bytes snippets and values may add. Includes could multiply without it.
    pub(super) budget: Cell<usize>,
}

struct Converter<'a> {
    setting: &'a Setting<'a>,
    text: &'a str,
    dialect: Dialect,
    tags: &'a [Tag<'a>],
    surroundings: Surroundings<'a>,
    scope: Scope<'a>,
    depth: usize,
    is_in_code: bool,
    /// The offset of each tag that was not converted, and what to say of it.
    remaining: Vec<(usize, String)>,
}

/// `text` with its tags converted, and those that remain.
pub(super) fn convert(
    setting: &Setting<'_>,
    text: &str,
    dialect: Dialect,
    is_html: bool,
    scope: Scope<'_>,
    depth: usize,
) -> (String, Vec<(usize, String)>) {
    let tags = tags::find(text, dialect);
    if tags.is_empty() {
        return (text.into(), Vec::new());
    }
    let surroundings = Surroundings::of(text, is_html);
    let mut converter = Converter {
        setting,
        text,
        dialect,
        tags: &tags,
        surroundings,
        scope,
        depth,
        is_in_code: false,
        remaining: Vec::new(),
    };
    (converter.stretch(0..text.len(), 0..tags.len()), converter.remaining)
}

impl Converter<'_> {
    /// Converts the text in `span`, whose tags have `indices`.
    fn stretch(&mut self, span: Range<usize>, indices: Range<usize>) -> String {
        let mut converted = String::new();
        let mut position = span.start;
        let mut index = indices.start;
        // One tag that remains makes a whole snippet useless.
        while index < indices.end && (!self.scope.is_snippet || self.remaining.is_empty()) {
            let tag = &self.tags[index];
            let end = tag.end.filter(|end| *end < indices.end).unwrap_or(index);
            converted += &self.text[position..tag.span.start];
            self.depth += 1;
            let output =
                if self.depth > MAX_DEPTH { self.leave_out(index) } else { self.tag(index, end) };
            self.depth -= 1;
            converted += &self.surroundings.place(output, tag.span.start);
            position = self.tags[end].span.end;
            index = end + 1;
        }
        converted + &self.text[position..span.end]
    }

    /// Converts what is between two tags.
    fn between(&mut self, start: usize, end: usize) -> String {
        self.stretch(self.tags[start].span.end..self.tags[end].span.start, start + 1..end)
    }

    /// Converts the tag at `index`, which ends with that at `end`.
    fn tag(&mut self, index: usize, end: usize) -> Output {
        let is_block = end > index;
        let is_liquid = self.dialect != Dialect::Hugo;
        // In a page, Zola knows only shortcodes. Other tags in its code are examples.
        let is_example =
            self.dialect == Dialect::Tera && !self.scope.is_snippet && self.is_code(index);
        match self.tags[index].kind {
            Kind::Value(_) | Kind::Call { name: "if" | "for" | "set", .. } if is_example => {
                Output::Verbatim(
                    self.text[self.tags[index].span.start..self.tags[end].span.end].into(),
                )
            }
            Kind::Literal(ref text) if self.is_code(index) => Output::Verbatim(text.clone()),
            Kind::Literal(ref text) => Output::Verbatim(self.surroundings.as_text(text)),
            Kind::Value(expression) => {
                let value = self.scope.value(expression).filter(|value| self.spend(value.len()));
                Output::Verbatim(value.unwrap_or_else(|| self.keep(index)))
            }
            Kind::End(_) => Output::Verbatim(self.keep(index)),
            Kind::Call { name: "if" | "unless", .. } if is_liquid && is_block => {
                self.condition(index, end).unwrap_or_else(|| self.leave_out(index))
            }
            Kind::Call { name: "for" | "case" | "tablerow", .. } if is_liquid && is_block => {
                self.leave_out(index)
            }
            Kind::Call { name: "comment", .. } if is_block => Output::Verbatim(String::new()),
            Kind::Call { name: "capture", arguments } if is_liquid && is_block => {
                let captured = self.between(index, end);
                self.assign(arguments, Some(captured))
            }
            Kind::Call { name: "assign" | "set", arguments } if is_liquid => {
                let (name, expression) = arguments.split_once('=').unwrap_or((arguments, ""));
                self.assign(name, self.scope.value(expression))
            }
            Kind::Call { name, arguments } => self.call(name, arguments, index, end),
        }
    }

    fn assign(&mut self, name: &str, value: Option<String>) -> Output {
        self.scope.variables.insert(name.trim().to_lowercase(), value);
        Output::Verbatim(String::new())
    }

    /// The branch that was shown.
    fn condition(&mut self, index: usize, end: usize) -> Option<Output> {
        let mut branches = vec![index];
        let mut next = index + 1;
        while next < end {
            if matches!(self.tags[next].kind, Kind::Call { name: "else" | "elsif" | "elif", .. }) {
                branches.push(next);
            }
            next = self.tags[next].end.unwrap_or(next) + 1;
        }
        branches.push(end);
        for [start, next] in branches.array_windows().copied() {
            let Kind::Call { name, arguments } = self.tags[start].kind else { return None };
            if name == "else" || self.scope.is_true(arguments)? != (name == "unless") {
                return Some(Output::Verbatim(self.between(start, next)));
            }
        }
        Some(Output::Verbatim(String::new()))
    }

    fn call(&mut self, name: &str, written: &str, index: usize, end: usize) -> Output {
        let mut arguments = self.arguments(written);
        let is_include = self.dialect == Dialect::Liquid
            && matches!(name, "include" | "include_cached")
            && !arguments.is_empty();
        let file = if is_include { arguments.remove(0).value } else { name.into() };
        let name = if is_include { path::stem(&file) } else { name };
        let snippet = (is_include || self.dialect != Dialect::Liquid)
            .then(|| Snippet::find(self.setting.site, &file))
            .flatten();
        let is_guard = GUARDS.iter().any(|word| name.to_lowercase().contains(word));
        if end > index && (is_guard || snippet.as_ref().is_some_and(|snippet| !snippet.shows_inner))
        {
            return self.leave_out(index);
        }
        if let Some(value) = self.parameter(name, &arguments) {
            return Output::Verbatim(value);
        }
        let was_in_code = self.is_in_code;
        self.is_in_code |= common::holds_code(name);
        let inner = (end > index).then(|| self.between(index, end));
        self.is_in_code = was_in_code;
        let indent = self.surroundings.indent(self.tags[index].span.start);
        let dedented = inner.as_deref().map(|inner| dedent(inner, indent));
        let call = Call {
            name,
            arguments: &arguments,
            inner: dedented.as_deref(),
            pictures: &self.setting.pictures,
        };
        let known = call
            .convert()
            .or_else(|| self.expand(snippet.as_ref()?, &call))
            .or_else(|| call.picture());
        known.unwrap_or_else(|| {
            let closing = if end > index { &self.text[self.tags[end].span.clone()] } else { "" };
            Output::Verbatim(self.keep(index) + &inner.unwrap_or_default() + closing)
        })
    }

    /// In Liquid, an argument may be a variable, or hold one.
    fn arguments(&self, written: &str) -> Vec<Argument> {
        if self.dialect != Dialect::Liquid {
            return tags::arguments(written);
        }
        let mut arguments = tags::arguments(
            &convert(self.setting, written, self.dialect, true, self.scope.clone(), self.depth).0,
        );
        for argument in
            arguments.iter_mut().filter(|argument| !argument.is_quoted && argument.name.is_some())
        {
            argument.value =
                self.scope.operand(&argument.value).unwrap_or_else(|| argument.value.clone());
        }
        arguments
    }

    /// Hugo's `param` shows a value of the page, or else of the site.
    fn parameter(&self, name: &str, arguments: &[Argument]) -> Option<String> {
        let key = &arguments.first().filter(|_| name == "param")?.value;
        let mut values = ["page", "page.params", "site.params"]
            .into_iter()
            .filter_map(|root| self.scope.operand(&format!("{root}.{key}")));
        values.find(|value| !value.is_empty() && self.spend(value.len()))
    }

    /// What the site's own template makes of `call`, if all of it can be followed.
    fn expand(&self, snippet: &Snippet, call: &Call<'_>) -> Option<Output> {
        let mut variables = self.scope.variables.clone();
        variables.insert("body".into(), Some(call.inner.map_or("", |_| INNER).into()));
        for (position, Argument { name, value, .. }) in call.arguments.iter().enumerate() {
            let name = name.clone().unwrap_or_else(|| position.to_string());
            variables
                .extend([format!("include.{name}"), name].map(|key| (key, Some(value.clone()))));
        }
        self.spend(snippet.template.len() + 64).then_some(())?;
        let scope = Scope { variables, is_snippet: true, ..self.scope };
        let (expanded, remaining) = convert(
            self.setting,
            &snippet.template,
            snippet.dialect,
            snippet.is_html,
            scope,
            self.depth,
        );
        let inner = call.inner.unwrap_or_default();
        (remaining.is_empty() && self.spend(expanded.matches(INNER).count() * inner.len()))
            .then_some(())?;
        if !snippet.is_html {
            return Some(Output::Verbatim(expanded.trim().replace(INNER, inner)));
        }
        // In Markdown, an indent would make code of the HTML, and a blank line would end it.
        let html = if expanded.contains("<pre") {
            expanded.trim().into()
        } else {
            expanded.split_whitespace().collect::<Vec<_>>().join(" ")
        };
        Some(if inner.trim().contains('\n') || (html.contains(INNER) && starts_a_block(&html)) {
            Output::Block(
                html.replace(&format!("{INNER} "), INNER)
                    .replace(INNER, &format!("\n\n{}\n\n", inner.trim())),
            )
        } else {
            Output::Verbatim(html.replace(INNER, inner))
        })
    }

    /// Takes `bytes` from the budget, if it has them.
    fn spend(&self, bytes: usize) -> bool {
        let left = self.setting.budget.get().checked_sub(bytes);
        self.setting.budget.set(left.unwrap_or_default());
        left.is_some()
    }

    fn is_code(&self, index: usize) -> bool {
        self.is_in_code || self.surroundings.is_code(self.tags[index].span.start)
    }

    /// The tag as it is written. It is noted, unless it is in code.
    fn keep(&mut self, index: usize) -> String {
        let span = self.tags[index].span.clone();
        if !self.is_code(index) {
            self.remaining.push((span.start, self.text[span.clone()].into()));
        }
        self.text[span].into()
    }

    /// Drops a block of which it is not known whether it was shown.
    fn leave_out(&mut self, index: usize) -> Output {
        let span = self.tags[index].span.clone();
        // Its arguments may hold a password.
        let name = if let Kind::Call { name, .. } = self.tags[index].kind { name } else { "tag" };
        self.remaining.push((
            span.start,
            format!("`{name}` is left out with all that it holds, which may have been hidden"),
        ));
        Output::Verbatim(String::new())
    }
}
