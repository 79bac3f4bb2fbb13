//! Overriding the theme from `content/theme/`.

use crate::harness::Profile;

fn with(file: &str, text: &str) -> Profile {
    let profile = Profile::new();
    profile.write_post("2024-03-02-a.md", "title: Tom & Ann", "Text");
    profile.write(&format!("content/theme/{file}"), text);
    profile
}

#[test]
fn template_style_and_words_are_overridden() {
    let profile = with("entry.html", "<article>{{ post.title }} am {{ post.date }}</article>");
    profile.write("content/theme/style.css", ":root { --accent: teal }");
    let months = "months = ['J', 'F', 'März', 'A', 'M', 'J', 'J', 'A', 'S', 'O', 'N', 'D']";
    let words = "language = 'de'\ndate = '{day}. {month}'\nway_back = 'Frag {name}'";
    profile.write("content/theme/words.toml", format!("{words}\n{months}"));
    profile.run(&["build"]).ok();

    let page = profile.read("site/index.html");
    for expected in
        ["Tom &amp; Ann am 2. März", "lang=\"de\"", "Frag Alice", "/theme/style.css", ">Archive<"]
    {
        assert!(page.contains(expected), "no {expected} in {page}");
    }
    assert_eq!(profile.read("site/theme/style.css"), ":root { --accent: teal }");
    assert!(profile.read("site/theme/site.json").contains("März"));
}

#[test]
fn language_decides_the_direction() {
    for (language, direction) in [("he", "rtl"), ("az-Arab", "rtl"), ("es-AR", "ltr")] {
        let profile = with("words.toml", &format!("language = '{language}'"));
        profile.run(&["build"]).ok();
        let expected = format!("<html lang=\"{language}\" dir=\"{direction}\">");
        assert!(profile.read("site/index.html").contains(&expected), "{language}");
    }
}

#[test]
fn mistake_names_its_file_line_and_fix() {
    for (file, text, line, fix) in [
        ("footer.html", "\n\n{% if %}", ":3", "Close each"),
        ("footer.html", "\n{% include 'foot.html' %}", ":2", "one of the templates"),
        ("footer.html", "{% include 'footer.html' %}", ":1", "Mend it"),
        ("base.html", "<html>{% block main %}{% endblock %}", ":1", "head.html"),
        ("words.toml", "months = ['Jan']", ":1", "from January on"),
        ("words.toml", "date = '{tag}'", ":1", "{day}, {month}, {year}"),
        ("words.toml", "feed = ''", ":1", "remove the line"),
    ] {
        let profile = with(file, text);
        profile.run(&["build"]).failed().says(&format!("content/theme/{file}{line}")).says(fix);
        assert!(!profile.path("site/index.html").exists());
    }
}

#[test]
fn what_would_do_nothing_gets_a_warning_and_the_site_is_built() {
    let cases = [
        ("entry.html", "<p>\n{{ post.titel }}", ":2", "Did you mean \"title\"?"),
        ("header.html", "\n{% if words.achive %}{% endif %}", ":2", "`words.achive`"),
        (
            "month.html",
            "{% extends 'base.html' %}{% block main %}{% for one in posts %}\n{{ one.titel }}{% endfor %}{% endblock %}",
            ":2",
            "undefined value",
        ),
        ("foter.html", "", "", "Did you mean \"footer.html\"?"),
        ("head.html", "", "", "overrides nothing"),
        ("words.toml", "\nachive = 'Archiv'", ":2", "Did you mean \"archive\"?"),
        (
            "footer.html",
            "<script src='//cdn.example/a.js'></script>",
            ":1",
            "a script from another",
        ),
        ("style.css", "@import 'https://fonts.example/a.css';", ":1", "fonts from another site"),
    ];
    let profile = with("footer.html", "");
    for (file, text, ..) in cases {
        profile.write(&format!("content/theme/{file}"), text);
    }
    let mut outcome = profile.run(&["build"]).ok();
    assert_eq!(outcome.stderr.matches("warning:").count(), cases.len(), "{}", outcome.stderr);
    for (file, _, line, advice) in cases {
        outcome = outcome.says(&format!("content/theme/{file}{line}")).says(advice);
    }
    assert!(profile.path("site/2024/03/index.html").exists());
}

#[test]
fn copy_of_the_themes_own_templates_gets_no_warning() {
    let profile = Profile::new();
    let templates = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../web/templates");
    for name in ["base", "header", "footer", "profile", "entry", "thread", "post", "timeline"] {
        let text = std::fs::read(templates.join(format!("{name}.html"))).unwrap();
        profile.write(&format!("content/theme/{name}.html"), text);
    }
    assert!(!profile.run(&["build"]).ok().stderr.contains("warning"));
    profile.write_post("2024-03-02-a.md", "title: Plums", "Text");
    assert!(!profile.run(&["build"]).ok().stderr.contains("warning"));
}
