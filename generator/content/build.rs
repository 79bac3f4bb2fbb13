//! Compiles the definitions of programming languages to the highlighter's bytecode, so that a build
//! of a site has nothing to load.

#[path = "highlighting/simple.rs"]
mod simple;

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use lsh::compiler::{Generator, builtin_definitions_path};
use lsh::runtime::Instruction;

/// The theme's class for each kind of token. The first that a kind's name starts with counts.
const CLASSES: [(&str, &str); 12] = [
    ("comment", "hl-comment"),
    ("string", "hl-string"),
    ("keyword", "hl-keyword"),
    ("constant", "hl-constant"),
    ("storage", "hl-type"),
    ("method", "hl-function"),
    ("variable", "hl-name"),
    ("markup.inserted", "hl-added"),
    ("markup.deleted", "hl-removed"),
    ("markup.heading", "hl-keyword"),
    ("markup", "hl-name"),
    ("meta", "hl-function"),
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=highlighting");
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("simple.lsh"), simple::definitions())?;
    let mut generator = Generator::new();
    generator.read_directory(builtin_definitions_path())?;
    generator.read_directory(Path::new("highlighting"))?;
    generator.read_file(&out.join("simple.lsh"))?;
    let mut program = generator.assemble()?;

    // The highlighter reads a whole instruction at once, and relies on this padding to do so.
    program.instructions.extend([0xff; Instruction::MAX_ENCODED_SIZE]);
    let charsets: Vec<_> = program.charsets.iter().map(|charset| charset.serialize()).collect();
    program.highlight_kinds.sort_by_key(|kind| kind.value);
    let classes = program.highlight_kinds.iter().map(|kind| {
        let known = CLASSES.iter().find(|(start, _)| kind.identifier.starts_with(start));
        known.map(|(_, class)| class)
    });
    // A language goes by its own name, and by the extensions of its files.
    let mut languages = Vec::new();
    for language in &program.entrypoints {
        let extensions = language.paths.iter().filter_map(|path| path.strip_prefix("**/*."));
        languages.extend(extensions.chain([&*language.name]).map(|name| (name, language.address)));
    }
    languages.sort_unstable();

    let mut code = String::new();
    writeln!(code, "static BYTECODE: &[u8] = &{:?};", program.instructions)?;
    writeln!(code, "static STRINGS: &[&str] = &{:?};", program.strings)?;
    writeln!(code, "static CHARSETS: &[[u16; 16]] = &{charsets:?};")?;
    writeln!(code, "static CLASSES: &[Option<&str>] = &{:?};", classes.collect::<Vec<_>>())?;
    writeln!(code, "#[allow(clippy::unreadable_literal)]")?;
    writeln!(code, "static LANGUAGES: &[(&str, u32)] = &{languages:?};")?;
    Ok(std::fs::write(out.join("languages.rs"), code)?)
}
