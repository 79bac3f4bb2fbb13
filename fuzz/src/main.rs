//! The fuzzer for the parser that `PARSER` names. `scripts/fuzz` runs it.
#![no_main]

use std::sync::LazyLock;

use signpost_fuzz::{PARSERS, Parser};

static CHOSEN: LazyLock<&Parser> = LazyLock::new(|| {
    let name = std::env::var("PARSER").unwrap_or_default();
    let Some(parser) = PARSERS.iter().find(|parser| parser.name == name) else {
        // This is how the script learns the names.
        PARSERS.iter().for_each(|parser| println!("{}", parser.name));
        std::process::exit(0)
    };
    let corpus = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    for (index, seed) in (parser.seeds)().iter().enumerate() {
        // The argument may also be one finding to try again.
        corpus
            .iter()
            .for_each(|folder| drop(std::fs::write(format!("{folder}/seed-{index}"), seed)));
    }
    parser
});

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&CHOSEN), |bytes: &[u8]| (CHOSEN.check)(bytes));
