//! Questions to the person at the terminal. They go to stderr, so that stdout has only results.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::str::FromStr;

use anyhow::{Result, ensure};

use crate::terminal;

/// Whether anyone is there to answer.
pub(crate) fn is_possible() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// The answer to `question`, without the spaces around it.
pub(crate) fn line(question: &str) -> Result<String> {
    terminal::ask(question);
    let mut answer = String::new();
    ensure!(io::stdin().read_line(&mut answer)? > 0, "there was no answer");
    Ok(answer.trim().into())
}

/// Like [`line()`], for an answer that must not show on the screen.
pub(crate) fn hidden(question: &str) -> Result<String> {
    Ok(rpassword::prompt_password(format!("{question} "))?)
}

/// Anything but a yes is a no.
pub(crate) fn confirm(question: &str) -> Result<bool> {
    Ok(matches!(line(&format!("{question} [y/N]"))?.to_lowercase().as_str(), "y" | "yes"))
}

/// Asks until `ask` gives an answer that parses.
pub(crate) fn until_valid<T: FromStr<Err: Display>>(ask: impl Fn() -> Result<String>) -> Result<T> {
    loop {
        match ask()?.parse() {
            Ok(answer) => return Ok(answer),
            Err(error) => terminal::warn(error.to_string()),
        }
    }
}
