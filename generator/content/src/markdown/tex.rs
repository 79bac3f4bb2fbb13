//! Tells TeX from money, and brings the other ways of marking TeX into the parser's: `$` and `$$`.

use pulldown_cmark::Event;

use super::stretches::Stretches;
use super::working_text::{Edit, WorkingText, window};
use crate::mathml::MAX_LENGTH;

/// Each opening, its closing, and the dollars that they stand for. Markdown makes one backslash
/// of two, so people write both.
const DELIMITERS: [(&str, &str, &str); 5] = [
    (r"\\(", r"\\)", "$"),
    (r"\\[", r"\\]", "$$"),
    (r"\(", r"\)", "$"),
    (r"\[", r"\]", "$$"),
    ("$$", "$$", "$$"),
];

/// The environments that are formulas even with no dollars around them.
const ENVIRONMENTS: [&str; 5] = ["equation", "eqnarray", "align", "gather", "multline"];

const MAX_ROUNDS: usize = 8;

pub(super) fn normalise(text: &mut WorkingText<'_>) {
    if memchr::memchr2(b'$', b'\\', text.text.as_bytes()).is_none() {
        return;
    }
    // Once a pair of dollars is text, the parser may pair those around it.
    for _ in 0..MAX_ROUNDS {
        let edits = money(text);
        if edits.is_empty() {
            break;
        }
        text.apply(edits);
    }
    let mut edits = Vec::new();
    let taken = Stretches::all(text);
    let mut done = 0;
    for at in memchr::memchr2_iter(b'$', b'\\', text.text.as_bytes()) {
        // Of a long run of backslashes, only the first can open anything.
        if at < done || taken.contains(at) || text.text[..at].ends_with('\\') {
            continue;
        }
        if let Some(edit) = delimited(text, at).or_else(|| environment(text, at)) {
            done = edit.range.end;
            edits.push(edit);
        }
    }
    text.apply(edits);
}

/// Escapes the dollars that the parser took for those of a formula, but that are not.
fn money(text: &WorkingText<'_>) -> Vec<Edit> {
    let code = Stretches::code(text);
    let mut edits = Vec::new();
    for (event, range) in &text.events {
        let before = &text.text[..range.start];
        let after = &text.text[range.end..];
        let is_text = match event {
            // An empty line within `<pre>` can make the parser take the rest for Markdown.
            Event::InlineMath(_) | Event::DisplayMath(_) if code.contains(range.start) => true,
            Event::InlineMath(inner) => is_money(before, inner, after),
            // A restaurant costs $$ or $$$.
            Event::DisplayMath(inner) => !text.starts_line(range.start) && is_words(inner),
            _ => false,
        };
        if is_text {
            let dollars =
                text.text[range.clone()].match_indices('$').map(|(at, _)| range.start + at);
            edits.extend(
                dollars.filter(|at| !text.is_escaped(*at)).map(|at| Edit::insert(at, "\\")),
            );
        }
    }
    edits
}

/// Whether `inner`, which stands between two dollars, is about prices or a shell's variables.
fn is_money(before: &str, inner: &str, after: &str) -> bool {
    let is_alphanumeric = |letter: char| letter.is_ascii_alphanumeric();
    let is_digit = |letter: char| letter.is_ascii_digit();
    let follows_word = before.ends_with(is_alphanumeric) && !inner.starts_with(['_', '^', '\\']);
    let joins_variables =
        after.starts_with(is_alphanumeric) && inner.ends_with(['/', ':', ',', '.', '-', '=', '_']);
    after.trim_start_matches('.').starts_with(is_digit) && !inner.starts_with('\\')
        || follows_word
        || joins_variables
        || (inner.starts_with('{') && after.starts_with('{'))
        || (inner.starts_with(is_digit)
            && (is_words(&inner.replace(r"\$", "")) || inner.ends_with(" R")))
}

/// Whether `text` has words with spaces between them, and nothing that formulas are made of.
pub(super) fn is_words(text: &str) -> bool {
    let is_word = |word: &str| word.chars().filter(|letter| letter.is_alphabetic()).count() > 1;
    text.contains(' ')
        && text.split(' ').any(is_word)
        && !text.contains(['\\', '^', '_', '=', '+', '<', '{'])
}

/// The formula that opens at `at` with one of [`DELIMITERS`].
fn delimited(text: &WorkingText<'_>, at: usize) -> Option<Edit> {
    let rest = window(&text.text[at..], MAX_LENGTH);
    let (opening, closing, dollars) =
        DELIMITERS.into_iter().find(|(opening, ..)| rest.starts_with(opening))?;
    let rest = &rest[opening.len()..];
    let inner = &rest[..memchr::memmem::find(rest.as_bytes(), closing.as_bytes())?];
    let end = at + opening.len() + inner.len() + closing.len();
    let stands_alone = text.starts_line(at) && text.ends_line(end);
    // In Markdown, `\[1\]` is also how one writes a bracket that is no link.
    let is_formula = match opening {
        // The parser has missed it, because a line in it looks like a list or a heading.
        "$$" => stands_alone,
        _ if dollars == "$" => {
            let follows_word =
                text.text[..at].ends_with(|letter: char| letter.is_ascii_alphanumeric());
            has_command(inner) || !(follows_word || is_words(inner))
        }
        _ => has_command(inner) || (stands_alone && inner.contains(['^', '=', '+'])),
    };
    let is_one_block = opening == "$$" || !inner.contains("\n\n");
    (is_formula && is_one_block && !inner.contains(['$', '`']) && !inner.trim().is_empty())
        .then(|| Edit::replace(at..end, format!("{dollars}{}{dollars}", on_one_line(inner))))
}

fn has_command(text: &str) -> bool {
    text.split('\\')
        .skip(1)
        .any(|after| after.starts_with(|letter: char| letter.is_ascii_alphabetic()))
}

/// The formula that opens at `at` with `\begin` and one of [`ENVIRONMENTS`].
fn environment(text: &WorkingText<'_>, at: usize) -> Option<Edit> {
    let rest = window(&text.text[at..], MAX_LENGTH);
    let (name, _) = rest.strip_prefix(r"\begin{")?.split_once('}')?;
    if !text.starts_line(at) || !ENVIRONMENTS.contains(&name.trim_end_matches('*')) {
        return None;
    }
    let closing = format!(r"\end{{{name}}}");
    let length = rest.find(&closing)? + closing.len();
    Some(Edit::replace(at..at + length, format!("$${}$$", on_one_line(&rest[..length]))))
}

/// `tex` without its line breaks, and so without its comments, which end at one.
fn on_one_line(tex: &str) -> String {
    tex.lines().map(crate::mathml::without_comment).collect::<Vec<_>>().join(" ").trim().into()
}

#[cfg(test)]
mod tests {
    use super::super::working_text::Syntax;
    use super::*;

    fn formulas(text: &str) -> Vec<String> {
        let mut text = WorkingText::new(text, Syntax::Markdown);
        normalise(&mut text);
        let formula = |(event, _): &(Event<'_>, _)| match event {
            Event::InlineMath(tex) | Event::DisplayMath(tex) => Some(tex.to_string()),
            _ => None,
        };
        text.events.iter().filter_map(formula).collect()
    }

    #[test]
    fn money_and_variables_are_no_formulas() {
        for text in [
            "$5 or $6",
            "$5-$6, or $7/$8",
            "US$5 *and* US$6",
            "5$/6$",
            r#""${A}" to "${B}""#,
            "It costs $6. Between $5 and 10$ ok. 5$",
            "$5, R$ 20",
            "$.50/$.75",
            "from $5 to 6$.",
            "$HOME/$USER and $PATH:$HOME",
            "df$a and df$b",
            "<p>a</p><pre>\n\n\"$a\" \"$b\"\n</pre>",
            "It costs $$ or $$$.",
            r"See \[1\], my friend\(s\) \(and so on\)",
            r"`\(x\)`",
        ] {
            assert_eq!(formulas(text), [""; 0], "{text}");
        }
    }

    #[test]
    fn formula_is_found_however_it_is_marked() {
        for (text, tex) in [
            ("the $n$th", "n"),
            ("CO$_2$", "_2"),
            ("$5 and $2x$", "2x"),
            (r"a \( x_1 \) b", "x_1"),
            (r"a \\(x\\) b", "x"),
            ("\\[\nx = 1\n\\]", "x = 1"),
            ("$$\na % why\n=\n- b\n$$", "a  = - b"),
            ("\\begin{align*}\na\n\\end{align*}", r"\begin{align*} a \end{align*}"),
        ] {
            assert_eq!(formulas(text), [tex], "{text}");
        }
    }
}
