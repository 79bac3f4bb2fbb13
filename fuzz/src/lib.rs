//! Every parser that Signpost has of its own, as a function that takes any bytes and panics if a
//! rule is broken. The files in `findings/<name>/` once did that, and are tried with the tests.

mod messages;
mod profiles;

use signpost_generator::fuzz as generator;

/// One thing to fuzz.
pub struct Parser {
    /// What `scripts/fuzz` calls it.
    pub name: &'static str,
    /// Parses, and checks what came out.
    pub check: fn(&[u8]),
    /// Inputs that it accepts.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

/// All of them.
pub const PARSERS: &[Parser] = &[
    Parser { name: "front-matter", check: generator::post, seeds: posts },
    Parser { name: "date", check: generator::date, seeds: dates },
    Parser { name: "mp4", check: generator::video, seeds: videos },
    Parser { name: "json", check: profiles::canonical, seeds: profiles::documents },
    Parser { name: "jwe", check: profiles::jwe, seeds: profiles::blocks },
    Parser { name: "query", check: profiles::query, seeds: profiles::queries },
    Parser { name: "signature", check: messages::signature, seeds: messages::headers },
    Parser { name: "pings", check: messages::pings, seeds: messages::ping_messages },
    Parser { name: "maep", check: messages::maep, seeds: messages::maep_messages },
    Parser { name: "identify", check: messages::identify, seeds: messages::identities },
    Parser { name: "picture", check: generator::picture, seeds: pictures },
];

fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().into()).collect()
}

fn posts() -> Vec<Vec<u8>> {
    texts(&[
        "---\ntitle: &a A\ndate: 2024-06-22\naudience: [family, *a]\ndraft: no\nslug: b\n---\n# C {#d}\n[e](f)[^g]",
        "---\ndate: 2024-06-22\nphotos:\n- a.jpg\n- {src: b.jpg, alt: c}\nvideo: d.mp4\nplace: https://e.example\n...\n",
        "+++\ndate = 2024-06-22T10:00:00Z\nlink = \"/a\"\ncomments = false\n[extra]\nprivate = true\n+++\n> <b>c</b>\n\n|a|\n|-|",
    ])
}

fn dates() -> Vec<Vec<u8>> {
    texts(&[
        "2024-06-22T10:00:00.5+02:00",
        "Sat, 22 Jun 2024 10:00 pm GMT",
        "June 22nd, 2024",
        "22.06.2024",
        "posts/2024/06/22/a.md",
    ])
}

fn videos() -> Vec<Vec<u8>> {
    vec![include_bytes!("../../tests/fixtures/clip.mp4").into()]
}

fn pictures() -> Vec<Vec<u8>> {
    let seeds: [&[u8]; 5] = [
        b"\xff\xd8\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0\xff\xda\0\x02a\xff\xd9",
        b"\x89PNG\r\n\x1a\n\0\0\0\x01IDATa\0\0\0\0\0\0\0\0eXIf\0\0\0\0\0\0\0\0IEND\0\0\0\0",
        b"RIFF\x20\0\0\0WEBPVP8X\x0a\0\0\0\0\0\0\0\0\0\0\0\0\0EXIF\x02\0\0\0MM",
        b"GIF89a\x01\0\x01\0\0\0\0!\xff\x01a\0,\0\0\0\0\x01\0\x01\0\0\x02\x01a\0;",
        b"<svg viewBox='0 0 1 1' width='2cm'><image href='data:image/png;base64,AAAA'/></svg>",
    ];
    seeds.map(Vec::from).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeds_their_beginnings_and_all_findings_break_no_rule() {
        for Parser { name, check, seeds } in PARSERS {
            for seed in seeds() {
                (0..=seed.len())
                    .rev()
                    .step_by(1 + seed.len() / 200)
                    .for_each(|end| check(&seed[..end]));
            }
            let folder = format!("{}/findings/{name}", env!("CARGO_MANIFEST_DIR"));
            for file in std::fs::read_dir(folder).into_iter().flatten() {
                check(&std::fs::read(file.unwrap().path()).unwrap());
            }
        }
    }
}
