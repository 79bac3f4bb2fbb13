//! Inputs from which the fuzzer starts on the generator's parsers.

pub(crate) fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().into()).collect()
}

pub(crate) fn posts() -> Vec<Vec<u8>> {
    texts(&[
        "---\ntitle: &a A\ndate: 2024-06-22\naudience: [family, *a]\ndraft: no\nslug: b\n---\n# C {#d}\n[e](f)[^g]",
        "---\ndate: 2024-06-22\nphotos:\n- a.jpg\n- {src: b.jpg, alt: c}\nvideo: d.mp4\nplace: https://e.example\n...\n",
        "---\ndate: 2024-06-22\ntags: a b\n---\n%%a%% {# b #} {% raw %}{{ c }}{% endraw %} [[d#e|f]] ![[g h.png|4]] <!-- i -->",
        "---\ndate: 2024-06-22\n---\n> [!tip]- a[^b]\n- [x] $c^2$ \\(d\\) あ**「e」**f www.g.example\n\n[^b]: {{< ref h >}}\n```rust\ni\n```",
        "+++\ndate = 2024-06-22T10:00:00Z\nlink = \"/a\"\ncomments = false\n[extra]\nprivate = true\n+++\n> <b>c</b>\n\n|a|\n|-|",
    ])
}

pub(crate) fn dates() -> Vec<Vec<u8>> {
    texts(&[
        "2024-06-22T10:00:00.5+02:00",
        "Sat, 22 Jun 2024 10:00 pm GMT",
        "June 22nd, 2024",
        "22.06.2024",
        "posts/2024/06/22/a.md",
    ])
}

pub(crate) fn videos() -> Vec<Vec<u8>> {
    vec![include_bytes!("../../tests/fixtures/clip.mp4").into()]
}

pub(crate) fn long_videos() -> Vec<Vec<u8>> {
    let fragmented: [&[u8]; 2] = [
        include_bytes!("../../tests/fixtures/v1-video/film/0.m4s"),
        include_bytes!("../../tests/fixtures/v1-video/film/5.m4s"),
    ];
    [videos(), vec![fragmented.concat()]].concat()
}

pub(crate) fn playlists() -> Vec<Vec<u8>> {
    texts(&[include_str!("../../tests/fixtures/v1-video/film.m3u8")])
}

pub(crate) fn pictures() -> Vec<Vec<u8>> {
    let seeds: [&[u8]; 5] = [
        b"\xff\xd8\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0\xff\xda\0\x02a\xff\xd9",
        b"\x89PNG\r\n\x1a\n\0\0\0\x01IDATa\0\0\0\0\0\0\0\0eXIf\0\0\0\0\0\0\0\0IEND\0\0\0\0",
        b"RIFF\x20\0\0\0WEBPVP8X\x0a\0\0\0\0\0\0\0\0\0\0\0\0\0EXIF\x02\0\0\0MM",
        b"GIF89a\x01\0\x01\0\0\0\0!\xff\x01a\0,\0\0\0\0\x01\0\x01\0\0\x02\x01a\0;",
        b"<svg viewBox='0 0 1 1' width='2cm'><image href='data:image/png;base64,AAAA'/></svg>",
    ];
    seeds.map(Vec::from).into()
}

pub(crate) fn descriptions() -> Vec<Vec<u8>> {
    let seeds: [&[u8]; 2] = [
        b"\xff\xd8\xff\xed8BIM\x04\x04\0\0\0\0\0\x08\x1c\x02\x78\0\x03Sea",
        b"\xff\xd8\xff\xe1<rdf:RDF><a xmp:CreateDate='2024-06-22T10:00+02:00'><dc:title>A</dc:title></rdf:RDF>",
    ];
    [seeds.map(Vec::from).into(), pictures(), videos()].concat()
}
