//! Comments of every syntax, in every place.

use super::*;
use crate::markdown::working_text::Syntax;

/// What is left of `text`, and the number of warnings.
fn rest(text: &str) -> (String, usize) {
    let mut text = WorkingText::new(text, Syntax::Markdown);
    remove(&mut text).unwrap();
    (text.text.replace(EMPTY, ""), text.notes.len())
}

const SYNTAXES: [(&str, &str); 14] = [
    ("<!--", "-->"),
    ("%%", "%%"),
    ("{% comment %}", "{% endcomment %}"),
    ("{%- comment why -%}", "{%-endcomment-%}"),
    ("{% # ", " %}"),
    ("{{/*", "*/}}"),
    ("{{- /* ", " */ -}}"),
    ("{{</* ", " */>}}"),
    ("{{< comment >}}", "{{< /comment >}}"),
    ("{{% comment %}}", "{{% /comment %}}"),
    ("{#", "#}"),
    ("{#- ", " -#}"),
    ("{/*", "*/}"),
    ("{::comment}", "{:/}"),
];

#[test]
fn comment_of_any_syntax_goes_wherever_it_stands_and_whatever_it_holds() {
    let places = [
        "a§b",
        "# a§b",
        "- a\n  §\n- b",
        "> a §b",
        "[a§](b)",
        "<p>a§b</p>",
        "$a§b$",
        "a\n\n§\n\nb",
    ];
    let contents =
        ["X", "X\n\nX", "\n```\nX\n", "X ` X", "\n\n    X\n\n", "<pre>X", "\n```\nX\n```\n"];
    for (opening, closing) in SYNTAXES {
        for (place, content) in
            places.iter().flat_map(|place| contents.map(|content| (place, content)))
        {
            let once = place.replace('§', &format!("{opening}{content}{closing}"));
            let text = format!("{once}\n\nc {opening}X{closing} `d` <pre>e</pre>");
            let (rest, warnings) = rest(&text);
            let is_whole = ['a', 'b', 'c', 'd', 'e'].iter().all(|letter| rest.contains(*letter));
            assert!(!rest.contains('X') && is_whole && warnings == 0, "{text:?} left {rest:?}");
        }
    }
}

#[test]
fn comment_in_code_is_text() {
    for (opening, closing) in SYNTAXES {
        for place in ["`§`", "```\n§\n```", "    §", "- a\n  ~~~\n  §\n  ~~~"] {
            let text = place.replace('§', &format!("{opening}X{closing}"));
            assert_eq!(rest(&text), (text.clone(), 0));
        }
    }
    assert_eq!(rest("<pre>%%a%% <!-- X --></pre>").0, "<pre>%%a%% </pre>");
}

#[test]
fn what_only_looks_like_a_comment_stays() {
    for text in [
        "# A {#a}\n\n${#list}\n\n#}",
        r"\%%a\%% \<!-- b",
        "50%% off and 20%% more",
        "https://a.example/b%%20c d",
        "<script>a = '<!--'</script> b",
        "{#if a} b",
        "100%% sure",
        "{{ comment }}",
    ] {
        assert_eq!(rest(text), (text.into(), 0));
    }
}

#[test]
fn comment_that_is_never_closed_hides_the_rest_and_warns() {
    for (opening, _) in SYNTAXES {
        assert_eq!(rest(&format!("a {opening}X\n\nX")), ("a ".into(), 1), "{opening}");
    }
}

#[test]
fn comment_ends_at_its_own_end() {
    for text in [
        "{% comment %}X{% comment %}X{% endcomment %}X{% endcomment %}a",
        "%%\n```mermaid\n%% X\n```\nX\n%%\na",
        "%% X `%%` X %%a",
    ] {
        assert_eq!(rest(text).0, "a", "{text}");
    }
}

#[test]
fn line_with_only_a_comment_splits_no_list() {
    assert_eq!(rest("- a\n  %%X%%\n- b %%X%% c").0, "- a\n- b c");
}

#[test]
fn raw_and_highlight_keep_their_text() {
    assert_eq!(rest("{% raw %}{# a #} %%X%%{% endraw %}{# X #}").0, "&#123;# a #} ");
    assert_eq!(
        rest("{% highlight c %}\n%%a%% <\n{% endhighlight %}").0,
        "<pre><code class=\"language-c\">%%a%% &lt;&#10;</code></pre>"
    );
}

#[test]
fn slip_of_the_author_does_not_publish_a_comment() {
    for text in [
        "a\n\n    {% comment %}\nX\n\nX\n{% endcomment %}",
        "a\n\n\t%%\nX\n%%",
        "<details>\n<summary>a</summary>\n\n    <!-- X\n\n    X -->\n\n</details>",
        "a {#TODO fix {{ b }} X\nX #}",
        "a {#todo the b} X\nX #}",
        "<code>a\n\n{% comment %}X{% endcomment %}\n\n<code>b</code>",
        "a {% if false %}X{% if b %}X{% endif %}X{% endif %}",
        "a 100%% sure %%X%%",
        "a 2024%% X %%",
    ] {
        let (rest, warnings) = rest(text);
        assert!(
            !rest.contains('X') && rest.contains('a') && warnings == 0,
            "{text:?} left {rest:?}"
        );
    }
}
