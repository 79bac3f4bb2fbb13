//! Every parser that Signpost has of its own, as a function that takes any bytes and panics if a
//! rule is broken. The files in `findings/<name>/` once did that, and are tried with the tests.

mod exports;
mod messages;
mod profiles;
mod seeds;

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
    Parser { name: "front-matter", check: generator::post, seeds: seeds::posts },
    Parser { name: "date", check: generator::date, seeds: seeds::dates },
    Parser { name: "mp4", check: generator::video, seeds: seeds::videos },
    Parser { name: "long-video", check: generator::long_video, seeds: seeds::long_videos },
    Parser { name: "playlist", check: generator::playlist, seeds: seeds::playlists },
    Parser { name: "json", check: profiles::canonical, seeds: profiles::documents },
    Parser { name: "jwe", check: profiles::jwe, seeds: profiles::blocks },
    Parser { name: "query", check: profiles::query, seeds: profiles::queries },
    Parser { name: "token", check: profiles::token, seeds: profiles::tokens },
    Parser { name: "signature", check: messages::signature, seeds: messages::headers },
    Parser { name: "pings", check: messages::pings, seeds: messages::ping_messages },
    Parser { name: "maep", check: messages::maep, seeds: messages::maep_messages },
    Parser { name: "chat", check: messages::chat, seeds: messages::chat_messages },
    Parser { name: "identify", check: messages::identify, seeds: messages::identities },
    Parser { name: "picture", check: generator::picture, seeds: seeds::pictures },
    Parser { name: "description", check: generator::description, seeds: seeds::descriptions },
    Parser { name: "import-archive", check: exports::archive, seeds: exports::archives },
    Parser { name: "import-hugo", check: import::fuzz::export, seeds: exports::hugo },
    Parser { name: "import-jekyll", check: import::fuzz::export, seeds: exports::jekyll },
    Parser { name: "import-zola", check: import::fuzz::export, seeds: exports::zola },
    Parser { name: "import-obsidian", check: import::fuzz::export, seeds: exports::obsidian },
    Parser { name: "import-wordpress", check: import::fuzz::export, seeds: exports::wordpress },
    Parser { name: "import-meta", check: import::fuzz::export, seeds: exports::meta },
    Parser { name: "import-x", check: import::fuzz::export, seeds: exports::x },
    Parser { name: "import-mastodon", check: import::fuzz::export, seeds: exports::mastodon },
    Parser { name: "import-photos", check: import::fuzz::export, seeds: exports::photos },
];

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
