//! `completions` and `man`, both made from the definition of the command line.

use std::io::{self, Write};

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;

use crate::Arguments;

#[derive(clap::Args)]
pub(crate) struct Completions {
    /// Your shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub(super) fn run(self) -> Result<()> {
        // Straight to stdout, it would panic on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "signpost", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}

/// One page, with a section for each command.
pub(super) fn man() -> Result<()> {
    let (mut command, out) =
        (Arguments::command().disable_help_subcommand(true), &mut io::stdout().lock());
    command.build();
    let page = Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    writeln!(out, ".SH COMMANDS")?;
    sections(&command, out)
}

fn sections(parent: &clap::Command, out: &mut impl Write) -> Result<()> {
    for command in parent.get_subcommands().filter(|command| !command.is_hide_set()) {
        if !command.has_subcommands() {
            let own = command.clone().mut_args(|it| {
                if it.is_global_set() || it.get_id() == "help" { it.hide(true) } else { it }
            });
            let (page, mut text) = (Man::new(own), Vec::new());
            page.render_synopsis_section(&mut text)?;
            page.render_description_section(&mut text)?;
            page.render_options_section(&mut text)?;
            writeln!(out, ".SS {}", command.get_bin_name().unwrap_or_default())?;
            for line in String::from_utf8(text)?.lines() {
                writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
            }
        }
        sections(command, out)?;
    }
    Ok(())
}
