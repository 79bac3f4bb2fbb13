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
        ("entry.html", "<p>\n{{ post.titel }}", ":2", "variables in docs/reference/pages.md"),
        ("footer.html", "\n\n{% if %}", ":3", "Close each"),
        ("footer.html", "\n{% include 'foot.html' %}", ":2", "one of the templates"),
        ("footer.html", "{% include 'footer.html' %}", ":1", "Mend it"),
        ("base.html", "<html>{% block main %}{% endblock %}", ":1", "head.html"),
        ("foter.html", "", "", "Did you mean \"footer.html\"?"),
        ("head.html", "", "", "overrides nothing"),
        ("words.toml", "\nachive = 'Archiv'", ":2", "Did you mean \"archive\"?"),
        ("words.toml", "months = ['Jan']", ":1", "from January on"),
        ("words.toml", "date = '{tag}'", ":1", "{day}, {month}, {year}"),
        ("words.toml", "feed = ''", ":1", "remove the line"),
    ] {
        let profile = with(file, text);
        profile.run(&["build"]).failed().says(&format!("content/theme/{file}{line}")).says(fix);
        assert!(!profile.path("site/index.html").exists());
    }
}
