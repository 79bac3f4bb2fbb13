//! Reading HTML as people write it, and writing it so that it can mean only one thing.

use html5gum::{DefaultEmitter, Tokenizer};

/// A tag or a text. A tag knows where it is.
pub(crate) type Token = html5gum::Token<usize>;
pub(crate) type StartTag = html5gum::StartTag<usize>;

/// The tags and texts in a piece of HTML, which need not be well-formed.
pub(crate) fn tokens(html: &str) -> impl Iterator<Item = Token> {
    let mut emitter = DefaultEmitter::<usize>::new_with_span();
    // So that a `<` inside a script is not taken for a tag.
    emitter.naively_switch_states(true);
    Tokenizer::new_with_emitter(html, emitter).flatten()
}

/// The value of the attribute `name`, with its entities decoded.
pub(crate) fn attribute(tag: &StartTag, name: &str) -> Option<String> {
    tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).into())
}

/// Appends a start tag.
pub(crate) fn push_tag(
    html: &mut String,
    name: &str,
    attributes: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
) {
    html.extend(["<", name]);
    for (key, value) in attributes {
        html.extend([" ", key.as_ref(), "=\""]);
        pulldown_cmark_escape::escape_html(&mut *html, value.as_ref())
            .expect("a string takes any text");
        html.push('"');
    }
    html.push('>');
}

/// Appends `text` so that it stays text.
pub(crate) fn push_text(html: &mut String, text: &str) {
    pulldown_cmark_escape::escape_html_body_text(html, text).expect("a string takes any text");
}
