//! The shortcodes and tags that generators, plugins and themes have in common, as Markdown.

use crate::files::path;
use crate::sites::links::BY_NAME;
use crate::sites::templates::tags::Argument;
use crate::text::markup::{autolink, code_block, encode_address, escape_html};
use crate::text::plain::escape;

const PICTURE_KEYS: [&str; 8] =
    ["src", "path", "image", "image_path", "img", "url", "file", "name"];
/// Where the sites that can be embedded show the thing with some id.
const EMBEDS: [(&str, &str); 8] = [
    ("youtube", "https://www.youtube.com/watch?v="),
    ("vimeo", "https://vimeo.com/"),
    ("tweet", "https://x.com/i/status/"),
    ("twitter", "https://x.com/i/status/"),
    ("x", "https://x.com/i/status/"),
    ("instagram", "https://www.instagram.com/p/"),
    ("streamable", "https://streamable.com/"),
    ("asciinema", "https://asciinema.org/a/"),
];

/// What stands in place of a tag.
pub(super) enum Output {
    /// It is put there as it is, since it may be a part of an address or of HTML.
    Verbatim(String),
    /// Markdown within a line.
    Inline(String),
    /// Markdown that needs lines of its own.
    Block(String),
}

pub(super) struct Call<'a> {
    pub(super) name: &'a str,
    pub(super) arguments: &'a [Argument],
    /// What is between it and its end.
    pub(super) inner: Option<&'a str>,
    /// The pictures of the page's bundle, by their paths in it.
    pub(super) pictures: &'a [&'a str],
}

/// Whether what a call of this name holds is code.
pub(super) fn holds_code(name: &str) -> bool {
    matches!(name, "highlight" | "code" | "codeblock" | "prism" | "mermaid" | "katex" | "math")
}

impl Call<'_> {
    /// `None` if its name, or its arguments for that name, are not among the common ones.
    pub(super) fn convert(&self) -> Option<Output> {
        let name = self.name.to_lowercase().replace(['-', '_'], "");
        let name = name.trim_end_matches("simple").trim_end_matches("player");
        let inner = self.inner.unwrap_or_default();
        Some(match name {
            "ref" | "relref" | "posturl" | "link"
                if self.inner.is_none() && self.arguments.len() == 1 =>
            {
                let target = self.get(&["path"], 0)?;
                Output::Verbatim(if target.starts_with('#') {
                    target.into()
                } else {
                    format!("{BY_NAME}{}", encode_address(target))
                })
            }
            "figure" | "fig" | "img" | "image" | "picture" | "photo" | "imgproc"
            | "resizeimage" => self.picture()?,
            "gallery" => self.gallery()?,
            "video" | "audio" if self.named(&["provider"]).is_none() => Output::Inline(format!(
                "![]({})",
                encode_address(self.get(&["src", "url", "path", "mp4", "mp3"], 0)?)
            )),
            "gist" => self.gist()?,
            "katex" | "math" => Output::Verbatim(if inner.is_empty() || inner.contains('$') {
                inner.into()
            } else {
                format!("$${inner}$$")
            }),
            "mermaid" => Output::Block(code_block("mermaid", self.inner?)),
            _ if holds_code(name) => Output::Block(code_block(
                self.get(&["lang", "language"], 0).unwrap_or_default(),
                self.inner?,
            )),
            "note" | "notice" | "admonition" | "callout" | "alert" | "hint" | "tip" | "info"
            | "warning" | "important" | "caution" | "aside" => self.callout(name)?,
            "quote" | "blockquote" | "pullquote" => {
                let author = self
                    .named(&["author", "source", "cite"])
                    .map(|author| format!("\n\n— {}", escape(author)));
                Output::Block(quoted(&format!(
                    "{}{}",
                    self.inner?.trim(),
                    author.unwrap_or_default()
                )))
            }
            "details" | "collapse" | "expand" | "spoiler" => {
                let summary = escape_html(self.get(&["summary", "title"], 0).unwrap_or("Details"));
                Output::Block(format!(
                    "<details><summary>{summary}</summary>\n\n{}\n\n</details>",
                    self.inner?.trim()
                ))
            }
            "rawhtml" | "html" | "unsafe" | "raw" | "center" | "lead" | "markdown" | "columns"
            | "column" | "tabs" => Output::Verbatim(self.inner?.into()),
            "toc" | "tableofcontents" | "more" => Output::Verbatim(String::new()),
            _ => self.embed(self.named(&["provider"]).unwrap_or(name))?,
        })
    }

    /// A call of any name shows a picture if it is given one.
    pub(super) fn picture(&self) -> Option<Output> {
        let mut values = self.arguments.iter().filter(|argument| {
            argument.name.as_deref().is_none_or(|name| PICTURE_KEYS.contains(&name))
        });
        let by_name = values.find(|argument| {
            path::is_picture(argument.value.split('?').next().unwrap_or_default())
        });
        let address = by_name
            .map(|argument| argument.value.as_str())
            .or(self.named(&["src"]).filter(|_| self.name == "figure"))?;
        let caption = self
            .named(&["caption", "title"])
            .or(self.inner.map(str::trim).filter(|inner| !inner.is_empty()));
        let after_address =
            self.arguments.iter().skip_while(|argument| argument.value != address).skip(1);
        let mut unnamed =
            after_address.filter(|argument| argument.name.is_none() && argument.is_quoted);
        let alt = self.named(&["alt"]).or(unnamed.next().map(|argument| argument.value.as_str()));
        let mut markdown = format!(
            "![{}]({})",
            escape(&alt.unwrap_or_default().replace('\n', " ")),
            encode_address(address)
        );
        if let Some(link) = self.named(&["link", "href"]) {
            markdown = format!("[{markdown}]({})", encode_address(link));
        }
        let heading = self.named(&["title"]).filter(|title| Some(*title) != caption);
        let lines: Vec<_> =
            heading.into_iter().chain(caption).chain(self.named(&["attr"])).collect();
        Some(if lines.is_empty() {
            Output::Inline(markdown)
        } else {
            Output::Block(format!("{markdown}\n\n{}", lines.join("  \n")))
        })
    }

    /// Without anything in it, a gallery shows the pictures of its bundle, or of one folder there.
    fn gallery(&self) -> Option<Output> {
        if let Some(inner) = self.inner.filter(|inner| !inner.trim().is_empty()) {
            return Some(Output::Block(
                inner.lines().map(str::trim_start).collect::<Vec<_>>().join("\n"),
            ));
        }
        let start = self
            .named(&["match", "dir", "folder"])
            .and_then(|glob| glob.split('*').next())
            .unwrap_or_default();
        let shown = self.pictures.iter().filter(|name| name.starts_with(start));
        let pictures: Vec<_> = shown.map(|name| format!("![]({})", encode_address(name))).collect();
        (!pictures.is_empty()).then(|| Output::Block(pictures.join("\n\n")))
    }

    fn callout(&self, name: &str) -> Option<Output> {
        let stated = self
            .get(&["type", "kind"], 0)
            .filter(|kind| kind.chars().all(|letter| letter.is_ascii_alphabetic()));
        let kind = match stated.unwrap_or(name).to_lowercase().as_str() {
            "tip" | "hint" | "success" => "TIP",
            "important" => "IMPORTANT",
            "warning" | "warn" => "WARNING",
            "caution" | "danger" | "error" => "CAUTION",
            _ => "NOTE",
        };
        let title = self
            .get(&["title", "header"], usize::from(stated.is_some()))
            .map(|title| format!(" {}", escape(title)));
        Some(Output::Block(quoted(&format!(
            "[!{kind}]{}\n{}",
            title.unwrap_or_default(),
            self.inner?.trim()
        ))))
    }

    fn gist(&self) -> Option<Output> {
        let unnamed = self
            .arguments
            .iter()
            .filter(|argument| argument.name.is_none())
            .map(|argument| argument.value.as_str());
        let parts: Vec<_> = unnamed.take_while(|part| !part.contains('.')).collect();
        let address =
            self.named(&["url"])
                .map(String::from)
                .or((!parts.is_empty())
                    .then(|| format!("https://gist.github.com/{}", parts.join("/"))));
        autolink(&address?).map(Output::Inline)
    }

    fn embed(&self, site: &str) -> Option<Output> {
        let (_, start) = EMBEDS.iter().find(|(name, _)| *name == site)?;
        let last_unnamed = self
            .arguments
            .iter()
            .take(2)
            .rfind(|argument| argument.name.is_none() && start.contains("status"));
        let id = self
            .named(&["id", "url"])
            .or(last_unnamed.map(|argument| argument.value.as_str()))
            .or(self.get(&[], 0))?;
        autolink(id).or_else(|| autolink(&format!("{start}{id}"))).map(Output::Inline)
    }

    /// The argument with one of `names`, or else the one at `position` among those without a name.
    fn get(&self, names: &[&str], position: usize) -> Option<&str> {
        let unnamed =
            self.arguments.iter().filter(|argument| argument.name.is_none()).nth(position);
        self.named(names).or(unnamed.map(|argument| argument.value.as_str()))
    }

    fn named(&self, names: &[&str]) -> Option<&str> {
        let with_name = |name: &&str| {
            self.arguments.iter().find(|argument| {
                argument.name.as_deref() == Some(name) && !argument.value.is_empty()
            })
        };
        names.iter().find_map(with_name).map(|argument| argument.value.as_str())
    }
}

fn quoted(markdown: &str) -> String {
    let lines =
        markdown.lines().map(|line| if line.is_empty() { ">".into() } else { format!("> {line}") });
    lines.collect::<Vec<_>>().join("\n")
}
