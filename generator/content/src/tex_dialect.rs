//! What blogs write for MathJax and KaTeX, in the terms that the converter to MathML knows.

/// Each uses an argument once at most, so that nesting them cannot multiply a formula.
pub(crate) const MACROS: [(&str, &str); 8] = [
    ("TeX", r"\text{TeX}"),
    ("LaTeX", r"\text{LaTeX}"),
    ("KaTeX", r"\text{KaTeX}"),
    ("sgn", r"\operatorname{sgn}"),
    ("textcolor", r"{\color{#1}#2}"),
    ("substack", r"\begin{subarray}{c}#1\end{subarray}"),
    ("boxed", r"\begin{array}{|c|}\hline #1\\\hline\end{array}"),
    ("mathstrut", r"\vphantom{(}"),
];

const SYNONYMS: [(&str, &str); 6] = [
    (r"\mbox{", r"\text{"),
    (r"\hbox{", r"\text{"),
    ("{split}", "{aligned}"),
    ("{eqnarray}", "{align}"),
    ("{eqnarray*}", "{align*}"),
    ("{smallmatrix}", "{matrix}"),
];

/// `tex` as the converter takes it. On a line of its own, it gets the environment that it implies.
pub(crate) fn translate(tex: &str, is_block: bool) -> String {
    let mut tex =
        SYNONYMS.iter().fold(tex.to_owned(), |tex, (theirs, ours)| tex.replace(theirs, ours));
    let within = |name: &str, tex: &str| format!(r"\begin{{{name}}}{tex}\end{{{name}}}");
    let has_environment = tex.contains(r"\begin{");
    let is_numbered = ["equation", "align}", "align*", "gather}", "gather*", "multline"]
        .iter()
        .any(|name| tex.starts_with(&format!(r"\begin{{{name}")));
    let has_rows = !has_environment && tex.contains(r"\\") && !tex.contains(r"\substack");
    if is_block && !is_numbered {
        let name = match (has_rows, tex.replace(r"\&", "").contains('&') && !has_environment) {
            (_, true) => "align",
            (true, false) => "gather",
            (false, false) => "equation",
        };
        if tex.contains(r"\label{") {
            tex = within(name, &tex);
        } else if name != "equation" || tex.contains(r"\tag{") {
            tex = within(&format!("{name}*"), &tex);
        }
    }
    tex
}
