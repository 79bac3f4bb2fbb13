//! Turning what `go-live` lacks into a question. With nobody to ask, it stays an error that names
//! the flag.

use anyhow::{Result, anyhow, bail};
use signpost_app::go_live::{self, Choices, Error};
use signpost_app::publish::cloudflare::{self, Occupant};
use signpost_app::{Session, failure};
use signpost_client::cloudflare::accounts::Account;
use signpost_client::cloudflare::{Label, Token};

use crate::{prompt, terminal};

/// Adds the choice that `error` calls for to `choices`, or else fails with it.
pub(super) fn resolve(error: Error, session: &Session, choices: &mut Choices) -> Result<()> {
    if error.needs_a_token() {
        choices.token = Some(token(&error, &go_live::token_form(session, choices))?);
        return Ok(());
    }
    if !prompt::is_possible() {
        return Err(error.into());
    }
    match &error {
        Error::Cloudflare(cloudflare::Error::SeveralAccounts(accounts)) => {
            choices.account = Some(account(accounts)?);
        }
        Error::Cloudflare(cloudflare::Error::NoSubdomain) => {
            terminal::note(
                "Your account needs a name below workers.dev, such as your family's. It is public, and\n\
                 is part of the address: https://your-profile.NAME.workers.dev",
            );
            choices.subdomain = Some(label("Which name?")?);
        }
        Error::SubdomainTaken(taken) => {
            choices.subdomain = Some(label(&format!("{taken} is taken. Which other name?"))?);
        }
        Error::Cloudflare(cloudflare::Error::Occupied(occupant)) => {
            terminal::warn(occupant.to_string());
            match (occupant, prompt::confirm("Replace it?")?) {
                (Occupant::Worker(_), true) => choices.deploy.replaces.worker = true,
                (Occupant::Worker(_), false) => {
                    choices.name = Some(label("Which name is yours to have?")?)
                }
                (Occupant::Domain(_), true) => choices.deploy.replaces.domain = true,
                (Occupant::Domain(_), false) => return Err(error.into()),
            }
        }
        _ if error.is_from_a_silent_site() && choices.deploy.replaces.domain => {
            terminal::warn(problem_in(&error));
            if !prompt::confirm("Are you sure that this profile has never been live there?")? {
                return Err(error.into());
            }
            choices.deploy.skips_live_check = true;
        }
        _ => return Err(error.into()),
    }
    Ok(())
}

/// Shows the link to `form`, and takes the token that the owner makes there.
fn token(error: &Error, form: &str) -> Result<Token> {
    let problem = problem_in(error);
    let steps = format!(
        "Sign in to Cloudflare, or make a free account, and open this link. It fills in the form for a token:\n\n  \
         {form}\n\n\
         Choose \"Continue to summary\" and \"Create Token\", and copy the token."
    );
    if !prompt::is_possible() {
        bail!(
            "{problem}\n{steps}\n  ╰─ Give it with --token-file FILE, or in CLOUDFLARE_API_TOKEN."
        );
    }
    if !matches!(error, Error::NoToken) {
        terminal::warn(problem);
    }
    terminal::note(steps);
    prompt::until_valid(|| match prompt::hidden("Paste it here (it does not show):")? {
        answer if answer.trim().is_empty() => Err(anyhow!("no token was given")),
        answer => Ok(answer),
    })
}

/// What `error` says, less its advice, which is for those who cannot be asked.
fn problem_in(error: &Error) -> String {
    failure::explain(error).split("\n  ╰─").next().unwrap_or_default().into()
}

fn account(accounts: &[Account]) -> Result<String> {
    terminal::note("The token reaches several accounts:");
    for (index, Account { id, name }) in accounts.iter().enumerate() {
        terminal::note(format!("  {}. {name} ({id})", index + 1));
    }
    loop {
        let answer = prompt::line(&format!("Which one, from 1 to {}?", accounts.len()))?;
        let index = answer.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        if let Some(account) = index.and_then(|index| accounts.get(index)) {
            return Ok(account.id.to_string());
        }
    }
}

fn label(question: &str) -> Result<Label> {
    prompt::until_valid(|| Ok(prompt::line(question)?.to_lowercase()))
}
