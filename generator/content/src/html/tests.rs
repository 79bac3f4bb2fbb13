//! From a body as it is written to its HTML.

use super::*;
use crate::linking::{Destination, Embed, Link};
use crate::testing;

/// A site with a picture of 800 by 600, a clip, and a post "Hush" that readers may not know of.
struct Site;

impl Addresses for Site {
    fn link(&self, address: &str) -> Link {
        if let Some(anchor) = address.strip_prefix('#') {
            Link { destination: Destination::Anchor(anchor.into()), ..Link::default() }
        } else if address.contains("hush") {
            Link { name: Some("Private".into()), secrets: vec!["Hush".into()], ..Link::to("p") }
        } else {
            Link::to(address)
        }
    }

    fn embed(&self, address: &str) -> Embed {
        let element = match &*crate::reference::Reference::parse(address).path {
            "here.png" | "red boat.png" | "red boat (2).png" => "img",
            "clip.mp4" => "video",
            _ => return Embed::Link(self.link(address)),
        };
        Embed::Shown { element, attributes: Vec::new(), size: Some((800, 600)) }
    }
}

fn html(text: &str) -> String {
    let post = testing::post(text);
    render(&Markdown::parse(&post).unwrap(), PostId(1), &Site).replace("0000000000000001", "ID")
}

#[track_caller]
fn assert_has(cases: &[(&str, &str)]) {
    for (text, part) in cases {
        let html = html(text);
        assert!(html.contains(part), "no {part} in {html}");
    }
}

#[test]
fn scripts_styles_and_handlers_are_dropped() {
    let text = "a <script>b</script><b style=\"color:red\" onclick=\"c\" class=\"h-card\">d</b> \
                [e](javascript:f) <a href=\" jAvA\tscript:g\" data-file=0>h</a> <svg onload=\"i\"></svg>\
                <code class=p-name>j</code><input type=checkbox>";
    assert_eq!(html(text), "<p>a <b>d</b> <a>e</a> <a>h</a> <code>j</code></p>");
}

#[test]
fn only_the_site_says_what_an_image_shows() {
    assert_eq!(
        html("<img src=here.png data-image=7 srcset=x alt='\"><i>'> ![b](https://b.example)"),
        "<p><img width=\"800\" height=\"600\" alt=\"&quot;&gt;&lt;i&gt;\"> <a href=\"https://b.example\">b</a></p>"
    );
}

#[test]
fn frame_becomes_a_link_and_links_do_not_nest() {
    assert_eq!(
        html("[![a](a.png)](b) <iframe src=\"c\"><img src=d onerror=e></iframe>"),
        "<p><a href=\"b\">a</a> <a href=\"c\">c</a></p>"
    );
}

#[test]
fn every_heading_has_an_id_that_belongs_to_the_post() {
    let text = "# Größe\n# Größe\n## Own {#mine}\n<h3>In <i>HTML</i></h3>\n\n[up](#größe)";
    for part in [
        "<h2 id=\"ID-größe\">",
        "<h2 id=\"ID-größe-1\">",
        "<h3 id=\"ID-in-html\">",
        "\"#ID-größe\"",
    ] {
        assert_has(&[(text, part)]);
    }
    let post = testing::post(text);
    let anchors = anchors(&Markdown::parse(&post).unwrap());
    assert!(["größe", "größe-1", "mine", "in-html"].iter().all(|anchor| anchors.contains(anchor)));
    assert_has(&[("# A\n# A\n# A 1", "id=\"ID-a-1-1\"")]);
}

#[test]
fn link_to_a_narrower_post_tells_nothing_of_it_in_any_form() {
    for text in [
        "[[hush]]",
        "[[2024-03-07-hush#Part|the *Hush* post]]",
        "![[hush]]",
        "[[ hush ]] ![a [Hush](hush.md)](here.png)",
        "![Hush](hush.md)",
        "## See [Hu**sh**](hush.md \"Hush\")",
        "[![hush](here.png)][a]\n\n[a]: hush.md",
        "<a href=hush.md name=hush>Hush",
        "<iframe src=hush.md title=Hush></iframe>",
        "{% post_url 2024-03-07-hush %}",
        "https://me.example/2024/03/07/hush/",
    ] {
        let post = testing::post(text);
        let both = html(text) + &crate::plain::render(&Markdown::parse(&post).unwrap(), &Site);
        assert!(!both.to_lowercase().contains("sh") && both.contains("Private"), "{text}: {both}");
    }
    assert_has(&[("[what happened](hush.md)", "<a href=\"p\">what happened</a>")]);
}

#[test]
fn bare_address_is_a_link_up_to_where_it_ends() {
    assert_has(&[
        (
            "At https://a.example/b_c_d?e=1&f, I think",
            "<a href=\"https://a.example/b_c_d?e=1&amp;f\">",
        ),
        ("(www.a.example)", "(<a href=\"https://www.a.example\">www.a.example</a>)"),
        (
            "詳細はhttps://a.example/bを見て。",
            "は<a href=\"https://a.example/b\">https://a.example/b</a>を",
        ),
        ("https://a.example/wiki/日本。", "wiki/日本</a>。"),
        ("me@a.example", "href=\"mailto:me@a.example\""),
    ]);
    for text in [
        "`https://a.example`",
        "<code>https://a.example</code>",
        "a.md git@a.example:b @c@a.example",
    ] {
        assert!(!html(text).contains("<a"), "{text}");
    }
}

#[test]
fn double_brackets_are_not_always_a_wiki_link() {
    assert_has(&[("[[1]](a) b[[2]] [[ -f c ]]", "<a href=\"a\">[1]</a> b[[2]] [[ -f c ]]")]);
}

#[test]
fn footnotes_end_the_post_in_order_and_lead_back() {
    let html = html("[^b]: B\n\nOne[^a] two[^B] three[^a]\n\n[^a]: A\n\n[^unused]: UNUSED\n\nLast");
    let order = [
        "id=\"ID-fnref:1\"><a href=\"#ID-fn:1\">1",
        "Last",
        "id=\"ID-fn:1\"",
        "<p>A",
        "#ID-fnref:1",
        "<p>B",
    ];
    assert!(order.map(|part| html.find(part).expect(part)).is_sorted(), "{html}");
    assert!(html.matches("id=\"ID-fnref:1\"").count() == 1 && !html.contains("UNUSED"), "{html}");
}

#[test]
fn tasks_and_callouts_show_as_such() {
    assert_has(&[
        ("- [x] a", "disabled=\"\" checked=\"\"> a"),
        (
            "> [!NOTE]\n> a",
            "<blockquote class=\"callout callout-note\"><p class=\"callout-title\">Note</p>\n<p>a</p>",
        ),
        (
            "> [!bug]- A *b*\n>\n> > [!tip]",
            "<summary class=\"callout-title\">A <em>b</em></summary>",
        ),
        ("> [!bug]+ A\n>\n> > [!tip]", "Tip</p>\n</blockquote>\n</details>"),
        ("> \\[!note]", "<p>[!note]</p>"),
    ]);
}

#[test]
fn image_keeps_its_width_however_that_is_written() {
    for text in [
        "<img src=here.png width=40px height=7>",
        "<img src=here.png style='float: left; width: 40px'>",
        "<img src=here.png height=30>",
        "![[red boat.png|40]]",
        "![|40x9](red boat (2).png)",
        "![](here.png){: width=\"40\"}",
    ] {
        assert_eq!(
            html(text).replace("<p>", "").replace("</p>", ""),
            "<img width=\"40\" height=\"30\" alt=\"\">"
        );
    }
    assert_has(&[
        ("<img src=here.png width=50%>", "<img width=\"50%\" alt"),
        ("![2024](red boat.png \"T\")", "width=\"800\" height=\"600\" title=\"T\" alt=\"2024\""),
    ]);
}

#[test]
fn video_plays_in_place_however_it_is_written() {
    for text in [
        "![](clip.mp4)",
        "![[clip.mp4]]",
        "<video autoplay><source src=clip.mp4><source src=b>No</video>",
    ] {
        assert_eq!(html(text), "<p><video width=\"800\" height=\"600\"></video></p>", "{text}");
    }
}

#[test]
fn emphasis_and_line_breaks_suit_chinese_japanese_and_korean() {
    assert_has(&[
        ("これは**「重要」**です", "これは<strong>「重要」</strong>です"),
        (
            "**注意：**请看，*“这”*和~~（那）~~吧",
            "<strong>注意：</strong>请看，<em>“这”</em>和<del>（那）</del>吧",
        ),
        (
            "**한국어(Korean)**는 `*「a」*b`",
            "<strong>한국어(Korean)</strong>는 <code>*「a」*b</code>",
        ),
        ("今日は、\n**晴れ**\nand\n한국\n어", "今日は、<strong>晴れ</strong>\nand\n한국\n어"),
    ]);
}

#[test]
fn code_is_coloured_the_same_on_every_way_to_the_page() {
    let code = "<pre><code class=\"language-rust\"><span class=\"hl-keyword\">let</span> a;\n</code></pre>";
    assert_has(&[
        ("```rust\nlet a;\n```", code),
        ("# A\n<b>b</b>\n\n- c\n  ```rust,linenos\n  let a;\n  ```", code),
        ("{{< highlight rust >}}\nlet a;\n{{< /highlight >}}", code),
        ("<pre><code class=\"x language-rust\"><i>let</i> a;\n</code></pre>", code),
    ]);
}

#[test]
fn tex_becomes_mathml_and_money_stays() {
    assert_has(&[
        (
            "$a_1$ for $5 or $6",
            "<math alttext=\"a_1\"><msub><mi>a</mi><mn>1</mn></msub></math> for $5 or $6",
        ),
        (
            "<div>$$a &lt; b$$ <code>\\(c\\)</code></div>",
            "<mo>&lt;</mo><mi>b</mi></math> <code>\\(c\\)</code>",
        ),
        ("```math\na\n```", "<math display=\"block\""),
        ("$\\nonsense$", "<code>$\\nonsense$</code>"),
    ]);
}

#[test]
fn language_and_direction_are_part_of_the_body() {
    assert_eq!(html("---\nlang: ar\n---\nA"), "<div lang=\"ar\" dir=\"rtl\"><p>A</p></div>");
}

#[test]
fn html_post_is_not_read_as_markdown() {
    let text = "---\n---\n<h1>A</h1>\n\n    <p>*b* {# X #}<!-- X --></p>";
    let post = testing::read("posts/2024-06-22-a.html", text).unwrap();
    let html = render(&Markdown::parse(&post).unwrap(), PostId(1), &Site);
    assert_eq!(html, "<h2 id=\"0000000000000001-a\">A</h2>\n\n    <p>*b* </p>");
}

#[test]
fn element_that_html_hides_is_left_out() {
    let text = "a <span style='DISPLAY: none'>X</span><img hidden alt=X>\n\n<div hidden><div>X</div>\n\nX\n\n</div>\n\nb";
    assert_eq!(html(text), "<p>a </p>\n<p>b</p>");
}

#[test]
fn table_is_aligned_without_styles() {
    assert_has(&[("|a|\n|-:|\n|~~1~~|", "<td align=\"right\"><del>1</del></td>")]);
}
