//! TeX as MathML, which browsers show without a script.

use std::sync::LazyLock;

use math_core::{LatexToMathML, MathCoreConfig, MathDisplay};
use vault::text::tree::MAX_DEPTH;

use crate::tex_dialect;
use crate::tokens::{StartTag, Token, push_tag, push_text, tokens};

/// In bytes, for one formula.
pub(crate) const MAX_LENGTH: usize = 8192;

/// The converter calls itself for each command, and unoptimised it takes about this much stack for one.
const STACK_PER_COMMAND: usize = 128 << 10;

/// The pages' policy forbids inline styles, so the theme has a class for each that matters here.
const CLASSES: [(&str, &str); 10] = [
    ("text-align:left", "tex-left"),
    ("text-align:right", "tex-right"),
    ("padding-left:0", "tex-flush-left"),
    ("padding-right:0", "tex-flush-right"),
    ("width:100%", "tex-wide"),
    ("width:50%", "tex-half"),
    ("border-left", "tex-rule-left"),
    ("border-right", "tex-rule-right"),
    ("border-top", "tex-rule-top"),
    ("border", "tex-box"),
];

static CONVERTER: LazyLock<LatexToMathML> = LazyLock::new(|| {
    let macros = tex_dialect::MACROS.map(|(name, meaning)| (name.into(), meaning.into())).into();
    let config =
        MathCoreConfig { macros, allow_unreliable_rendering: true, ..MathCoreConfig::default() };
    LatexToMathML::new(config).expect("our own macros are sound")
});

pub(crate) struct Formula {
    /// Without its comments.
    tex: String,
    /// Whether it stands on a line of its own.
    is_block: bool,
}

impl Formula {
    pub(crate) fn new(tex: &str, is_block: bool) -> Self {
        let lines: Vec<_> = tex.lines().map(without_comment).collect();
        Self { tex: lines.join(" ").trim().into(), is_block }
    }

    /// As Markdown has it.
    pub(crate) fn with_dollars(&self) -> String {
        let dollars = if self.is_block { "$$" } else { "$" };
        format!("{dollars}{}{dollars}", self.tex)
    }

    fn check_limits(&self) -> Result<(), String> {
        let mut depth = 0_usize;
        let is_too_deep = self.tex.bytes().any(|byte| {
            depth = (depth + usize::from(byte == b'{')).saturating_sub(usize::from(byte == b'}'));
            depth > MAX_DEPTH
        });
        if self.tex.len() > MAX_LENGTH {
            Err("it is longer than the limit of 8 KiB".into())
        } else if is_too_deep {
            Err(format!("it nests deeper than the limit of {MAX_DEPTH}"))
        } else {
            Ok(())
        }
    }
}

/// A line of TeX up to its comment. A `%` after a digit is taken for the sign that its author meant.
pub(crate) fn without_comment(line: &str) -> &str {
    let is_comment = |at: &usize| {
        !line[..*at].ends_with(|letter: char| letter == '\\' || letter.is_ascii_digit())
    };
    line.match_indices('%').map(|(at, _)| at).find(is_comment).map_or(line, |at| &line[..at])
}

/// The MathML of each of one post's formulas, or what is wrong with it. They are numbered together.
pub(crate) fn convert(formulas: &[Formula]) -> Vec<Result<String, String>> {
    let within_limits = || formulas.iter().filter(|formula| formula.check_limits().is_ok());
    let commands = within_limits().map(|formula| formula.tex.matches(['\\', '^', '_']).count());
    let converted = commands.max().and_then(|commands| {
        let translated: Vec<_> = within_limits()
            .map(|formula| tex_dialect::translate(&formula.tex, formula.is_block))
            .collect();
        let displays = within_limits()
            .map(|formula| if formula.is_block { MathDisplay::Block } else { MathDisplay::Inline });
        let snippets: Vec<_> = translated.iter().map(String::as_str).zip(displays).collect();
        std::thread::scope(|scope| {
            let thread =
                std::thread::Builder::new().stack_size((commands + MAX_DEPTH) * STACK_PER_COMMAND);
            thread.spawn_scoped(scope, || CONVERTER.convert_all(&snippets)).ok()?.join().ok()
        })
    });
    let mut converted = converted.into_iter().flatten();
    let finish = |formula: &Formula| {
        formula.check_limits()?;
        let result = converted.next().ok_or("the converter failed")?;
        let mathml = result.map_err(|error| error.error_message())?.mathml;
        Ok(fit_for_pages(&mathml, &formula.tex))
    };
    formulas.iter().map(finish).collect()
}

/// `mathml` without styles, ids and links, and with its TeX for whatever cannot show it.
fn fit_for_pages(mathml: &str, tex: &str) -> String {
    let mut html = String::with_capacity(mathml.len());
    for token in tokens(mathml) {
        match token {
            Token::StartTag(tag) if tag.name.as_slice() != b"a" => {
                let name = String::from_utf8_lossy(&tag.name);
                let source = (name == "math").then(|| ("alttext".into(), tex.into()));
                push_tag(&mut html, &name, attributes(&tag).into_iter().chain(source));
                if tag.self_closing {
                    html.extend(["</", &name, ">"]);
                }
            }
            Token::EndTag(tag) if tag.name.as_slice() != b"a" => {
                html.extend(["</", &String::from_utf8_lossy(&tag.name), ">"])
            }
            Token::String(text) => push_text(&mut html, &String::from_utf8_lossy(&text)),
            _ => {}
        }
    }
    html
}

fn attributes(tag: &StartTag) -> Vec<(String, String)> {
    let mut kept = Vec::new();
    let mut classes = Vec::new();
    for (key, value) in &tag.attributes {
        let value = String::from_utf8_lossy(value);
        match key.as_slice() {
            b"id" | b"href" => {}
            b"class" => classes.push(value.into_owned()),
            b"style" => {
                for declaration in value.replace(' ', "").split(';') {
                    match declaration.split_once(':') {
                        Some(("color", colour)) => kept.push(("mathcolor".into(), colour.into())),
                        Some(("font-size", size)) => kept.push(("mathsize".into(), size.into())),
                        Some((property, _)) => {
                            let known = CLASSES
                                .iter()
                                .find(|(style, _)| [declaration, property].contains(style));
                            classes.extend(known.map(|(_, class)| String::from(*class)));
                        }
                        None => {}
                    }
                }
            }
            _ => kept.push((String::from_utf8_lossy(key).into(), value.into())),
        }
    }
    kept.extend((!classes.is_empty()).then(|| ("class".into(), classes.join(" "))));
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mathml(tex: &str) -> Result<String, String> {
        convert(&[Formula::new(tex, true)]).remove(0)
    }

    #[test]
    fn formula_has_no_style_link_or_markup_of_its_author() {
        let tex =
            r"\begin{align} \color{red} a &= \text{<img src=x>} \label{b} \\ \eqref{b} \end{align}";
        let mathml = mathml(tex).unwrap();
        let (_, inner) = mathml.split_once('>').unwrap();
        for part in [" style=", "href", " id=", "<img"] {
            assert!(!inner.contains(part), "{part} in {inner}");
        }
        assert!(inner.contains("mathcolor=") && inner.contains("tex-right"), "{inner}");
    }

    #[test]
    fn what_blogs_commonly_write_is_converted() {
        for (tex, part) in [
            (r"\LaTeX \mbox{a} \sgn \mathstrut", "LaTeX"),
            (r"\boxed{a}", "tex-rule-top"),
            (r"\textcolor{red}{a}", "mathcolor"),
            (r"\sum_{\substack{a\\b}}", "<mtable"),
            (r"a \\ b", "</mtr><mtr>"),
            (r"a &= b \\ &= c", "tex-right"),
            (r"\begin{pmatrix}a&b\end{pmatrix} \tag{7}", "(7)"),
            (r"a \label{b}", "(1)"),
            (r"\begin{equation}\begin{split}a&=b\end{split}\end{equation}", "(1)"),
            (r"\begin{eqnarray*}a&=&b\end{eqnarray*}", "<mtable"),
        ] {
            let mathml = mathml(tex);
            let (_, inner) = mathml.as_deref().expect(tex).split_once('>').unwrap();
            assert!(inner.contains(part), "{tex}: {inner}");
        }
    }

    #[test]
    fn comment_is_not_kept_in_the_source() {
        assert!(!mathml("a % HIDDEN\n+ b").unwrap().contains("HIDDEN"));
    }

    #[test]
    fn deep_formula_is_converted_or_refused_and_overflows_no_stack() {
        assert!(mathml(&(r"\hat".repeat(2000) + " x")).is_ok());
        assert!(mathml(&"{".repeat(33)).unwrap_err().contains("limit of 32"));
        assert!(mathml(&"x".repeat(MAX_LENGTH + 1)).unwrap_err().contains("limit of 8 KiB"));
    }
}
