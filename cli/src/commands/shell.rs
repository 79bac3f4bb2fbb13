//! `signpost completions` and `signpost man`, both made from the definition of the command line.

use std::io::{self, Write};

use anyhow::Result;
use clap_mangen::Man;

#[derive(clap::Args)]
pub(crate) struct Completions {
    /// Your shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub(super) fn run(self, mut definition: clap::Command) -> Result<()> {
        // The script is collected first, because clap would panic on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut definition, "signpost", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}

/// Prints one page, with a section for each command.
pub(super) fn man(definition: clap::Command) -> Result<()> {
    let out = &mut io::stdout().lock();
    let mut root = definition.disable_help_subcommand(true);
    root.build();
    let page = Man::new(root.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    writeln!(out, ".SH COMMANDS")?;
    sections_below(&root, out)
}

fn sections_below(parent: &clap::Command, out: &mut impl Write) -> Result<()> {
    for command in parent.get_subcommands().filter(|command| !command.is_hide_set()) {
        if command.has_subcommands() {
            sections_below(command, out)?;
        } else {
            section(command, out)?;
        }
    }
    Ok(())
}

fn section(command: &clap::Command, out: &mut impl Write) -> Result<()> {
    // The options that every command takes are at the top of the page already.
    let hide_if_shared = |option: clap::Arg| {
        if option.is_global_set() || option.get_id() == "help" { option.hide(true) } else { option }
    };
    let page = Man::new(command.clone().mut_args(hide_if_shared));
    let mut text = Vec::new();
    page.render_synopsis_section(&mut text)?;
    page.render_description_section(&mut text)?;
    page.render_options_section(&mut text)?;
    writeln!(out, ".SS {}", command.get_bin_name().unwrap_or_default())?;
    // The headings of a page of its own become paragraphs of this section.
    for line in String::from_utf8(text)?.lines() {
        writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    Ok(())
}
