//! Why a site did not get to Cloudflare.

use std::fmt;

use signpost_client::cloudflare::accounts::Account;
use signpost_client::cloudflare::domains::Conflict;
use signpost_client::cloudflare::{self, Label};
use signpost_generator::Diagnostic;

use crate::publish::{programs, safeguards};

/// Why a site did not get to Cloudflare, or not to its address there.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The token may see no account.
    #[error(
        "this token shows no account\n  \
         ╰─ It lacks the permission Account Settings: Read. `signpost go-live` shows how to make a new one. \
         Or set CLOUDFLARE_ACCOUNT_ID."
    )]
    NoAccount,
    /// The token reaches these accounts, and the owner has named none.
    #[error(
        "this token reaches several accounts:\n{lines}  \
         ╰─ Choose one with `signpost go-live --account ID`, or set CLOUDFLARE_ACCOUNT_ID.",
        lines = list(.0)
    )]
    SeveralAccounts(Vec<Account>),
    /// The account has no subdomain of `workers.dev`.
    #[error(
        "this account has no workers.dev subdomain yet\n  \
         ╰─ Choose one with `signpost go-live --subdomain NAME`. It is part of the address of all your Workers."
    )]
    NoSubdomain,
    /// Something else has the Worker's name or its domain.
    #[error("{0}\n  ╰─ {advice}", advice = .0.advice())]
    Occupied(Occupant),
    /// The profile's address is on `workers.dev`, and is not the Worker's.
    #[error(
        "the profile's url is {url}, but this deploy goes to {destinations}\n  \
         ╰─ If the token is for the right account, correct `url` in content/profile.toml, or `routes` in wrangler.toml."
    )]
    Elsewhere {
        /// The profile's address.
        url: String,
        /// Those of the Worker.
        destinations: String,
    },
    /// It takes wrangler, for this reason, and neither that nor npx, which would fetch it, is installed.
    #[error(
        "{0}, so this deploy takes wrangler, and Node.js 22 or later for that\n  \
         ╰─ With a token from `signpost go-live` and the wrangler.toml that `signpost scaffold` writes, it takes neither. \
         Or install Node.js from https://nodejs.org."
    )]
    NoNode(String),
    /// Wrangler ended well without deploying, as when the owner says no to one of its questions.
    #[error("wrangler has deployed nothing; its own messages are above")]
    Declined,
    /// Wrangler failed.
    #[error("{0}")]
    Wrangler(#[from] programs::Error),
    /// The site may not go live.
    #[error("{0}")]
    Refused(#[from] safeguards::Error),
    /// A call of the API failed.
    #[error("{0}")]
    Api(#[from] cloudflare::Error),
    /// The site's folder could not be listed.
    #[error("{0}")]
    Listing(#[from] walkdir::Error),
    /// A file could not be read or written.
    #[error("{0}")]
    File(#[from] signpost_generator::Error),
}

impl From<Diagnostic> for Error {
    fn from(mistake: Diagnostic) -> Self {
        Self::File(mistake.into())
    }
}

/// Something of the owner's that a deploy would replace.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Occupant {
    /// The Worker with this name is not this profile's.
    Worker(Label),
    /// A domain leads somewhere else.
    Domain(Conflict),
}

impl Occupant {
    fn advice(&self) -> &'static str {
        match self {
            Self::Worker(_) => {
                "Choose another name with `signpost go-live --name NAME`, or agree with `signpost go-live --replace-worker`."
            }
            Self::Domain(_) => {
                "Choose another with `signpost go-live --domain DOMAIN`, or agree with `signpost go-live --replace-domain`. \
                 If what is there does not answer, that also takes --skip-live-check."
            }
        }
    }
}

impl fmt::Display for Occupant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Worker(name) => write!(f, "your account has another Worker called {name}"),
            Self::Domain(Conflict { domain, worker: Some(worker) }) => {
                write!(f, "{domain} belongs to your Worker {worker}")
            }
            Self::Domain(Conflict { domain, worker: None }) => {
                write!(f, "{domain} has a DNS record that leads somewhere else")
            }
        }?;
        f.write_str(", which this would replace")
    }
}

/// A line for each of `accounts`.
fn list(accounts: &[Account]) -> String {
    let lines = accounts.iter().map(|Account { id, name }| format!("    {id}  {name}\n"));
    lines.collect::<Vec<_>>().concat()
}
