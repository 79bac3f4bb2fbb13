//! Colours code, by classes that the theme gives a light and a dark colour.
//!
//! `build.rs` has compiled the languages, so there is nothing to load.

use lsh::runtime::{Highlight, Runtime};

use crate::tokens::{push_tag, push_text};

// `BYTECODE`, `STRINGS` and `CHARSETS` for the highlighter, `CLASSES` by the kind of a token, and
// `LANGUAGES`, which has where each starts, sorted by name.
include!(concat!(env!("OUT_DIR"), "/languages.rs"));

/// Other names of languages, and languages that are near enough to another.
const ALIASES: [(&str, &str); 22] = [
    ("arduino", "cpp"),
    ("c#", "csharp"),
    ("c++", "cpp"),
    ("dart", "java"),
    ("f#", "fsharp"),
    ("fish", "sh"),
    ("glsl", "c"),
    ("golang", "go"),
    ("groovy", "java"),
    ("htm", "html"),
    ("json5", "json"),
    ("mysql", "sql"),
    ("objc", "c"),
    ("objective-c", "c"),
    ("ocaml", "fsharp"),
    ("postgresql", "sql"),
    ("pwsh", "powershell"),
    ("python3", "python"),
    ("shell", "sh"),
    ("sqlite", "sql"),
    ("svelte", "html"),
    ("vue", "html"),
];

/// In bytes. A longer line is not code that anyone reads, and could take quadratic time.
const MAX_LINE: usize = 2000;

/// The language that a fence names, as in `rust,linenos`, `{r setup}` or `{.python}`, in lower case.
pub(super) fn language_in(info: &str) -> String {
    let is_part =
        |letter: &char| letter.is_ascii_alphanumeric() || matches!(letter, '+' | '#' | '-' | '_');
    let name = info.trim_start_matches(['{', '.', ' ']).chars().take_while(is_part).take(32);
    name.map(|letter| letter.to_ascii_lowercase()).collect()
}

/// Appends the element `code`. The code of an unknown language is left plain.
pub(super) fn push_code(html: &mut String, language: &str, code: &str) {
    let class = (!language.is_empty()).then(|| ("class", format!("language-{language}")));
    push_tag(html, "code", class);
    match start_of(language) {
        Some(start) => push_lines(html, Runtime::new(BYTECODE, STRINGS, CHARSETS, start), code),
        None => push_text(html, code),
    }
    html.push_str("</code>");
}

fn start_of(language: &str) -> Option<u32> {
    let alias = ALIASES.iter().find(|(alias, _)| *alias == language);
    let name = alias.map_or(language, |(_, name)| name);
    let index = LANGUAGES.binary_search_by_key(&name, |(name, _)| name).ok()?;
    Some(LANGUAGES[index].1)
}

fn push_lines(html: &mut String, mut runtime: Runtime<'_, '_, '_>, code: &str) {
    let mut tokens = Vec::<Highlight<u32>>::new();
    for whole in code.split_inclusive('\n') {
        let line = whole.trim_end_matches('\n');
        tokens.clear();
        if line.len() <= MAX_LINE {
            runtime.parse_next_line(line.as_bytes(), &mut tokens);
        }
        let mut written = 0;
        for [token, next] in tokens.array_windows() {
            // The highlighter counts bytes, and knows nothing of characters.
            let end = line.ceil_char_boundary(next.start.min(line.len())).max(written);
            let text = &line[written..end];
            written = end;
            match CLASSES.get(token.kind as usize) {
                Some(Some(class)) if !text.is_empty() => {
                    html.extend(["<span class=\"", class, "\">"]);
                    push_text(html, text);
                    html.push_str("</span>");
                }
                _ => push_text(html, text),
            }
        }
        push_text(html, &whole[written..]);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::strategy::ValueTree;
    use proptest::test_runner::TestRunner;

    use super::*;
    use crate::text::{Piece, pieces};

    fn html(language: &str, code: &str) -> String {
        let mut html = String::new();
        push_code(&mut html, language, code);
        html
    }

    #[test]
    fn tokens_get_their_classes_in_each_kind_of_definition() {
        for (info, code, part) in [
            ("Rust,linenos", "fn a() {} // <b>", r#"<span class="hl-comment">// &lt;b&gt;</span>"#),
            ("{r setup}", "if (a) 'b'", r#"<span class="hl-string">'b'</span>"#),
            ("nix", "inherit inner;", r#"<span class="hl-keyword">inherit</span> inner;"#),
            ("c++", "/* a\nb */", r#"<span class="hl-comment">b */</span>"#),
            ("css", "a { top: 0 }", r#"<span class="hl-name">top</span>"#),
            ("console", "it's\n$ ls", "it's\n<span class=\"hl-comment\">$ </span>"),
            ("diff", "-a", r#"<span class="hl-removed">-a</span>"#),
            ("unheard-of", "if <a>", r#"<code class="language-unheard-of">if &lt;a&gt;</code>"#),
        ] {
            let html = html(&language_in(info), code);
            assert!(html.contains(part), "{info}: {html}");
        }
    }

    #[test]
    fn every_alias_leads_to_a_language() {
        assert!(ALIASES.iter().all(|(alias, _)| start_of(alias).is_some()));
    }

    #[test]
    fn any_code_in_any_language_keeps_its_text() {
        let parts = "a|if|0|é|日| |\t|\n|\"|'|`|```|\\|/*|*/|//|#|--|<|>|<!--|&|(|)|{|}|[|]|$|${|:|=|-|\"\"\"|<<EOF|@";
        let part = prop::sample::select(parts.split('|').collect::<Vec<_>>());
        let mut runner = TestRunner::deterministic();
        for (language, _) in LANGUAGES.iter().cycle().take(10_000) {
            let code = prop::collection::vec(part.clone(), 0..12).new_tree(&mut runner).unwrap();
            let code = code.current().concat();
            let html = html(language, &code);
            let texts = pieces(&html).filter_map(|piece| match piece {
                Piece::Text(text) => Some(text),
                _ => None,
            });
            assert_eq!(texts.collect::<String>(), code, "{language}");
        }
    }
}
