//! Why a profile has not gone live yet.

use signpost_client::cloudflare::{self as api, Label};

use crate::publish::cloudflare::config::Unsupported;
use crate::publish::{cloudflare, deploy, safeguards};

/// Why a profile has not gone live yet. What was done so far stays done.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The profile is for a host of plain files.
    #[error(
        "go-live is for Cloudflare, and this profile has host = \"static\"\n  \
         ╰─ Change that in content/profile.toml, or set `url` there and run `signpost deploy`."
    )]
    OtherHost,
    /// `wrangler.toml` is too unusual to be given an address.
    #[error(
        "{0}\n  ╰─ Delete the file, and go-live writes a new one. Or keep it, and run `signpost deploy`."
    )]
    Config(#[from] Unsupported),
    /// There is no token.
    #[error("going live takes a token from Cloudflare")]
    NoToken,
    /// The owner has named an account that the token does not show.
    #[error(
        "this token reaches no account called \"{0}\"\n  ╰─ Leave out --account to see them all."
    )]
    UnknownAccount(String),
    /// The owner has named an account, and `wrangler.toml` names another.
    #[error(
        "wrangler.toml names another account\n  ╰─ Delete `account_id` there, or leave out --account."
    )]
    OtherAccount,
    /// Another account has this subdomain.
    #[error("the subdomain {0}.workers.dev is taken\n  ╰─ Choose another with --subdomain NAME.")]
    SubdomainTaken(Label),
    /// The owner has named a subdomain, and the account has this one.
    #[error(
        "this account has the subdomain {0}.workers.dev already, and changing it would move all its Workers\n  \
         ╰─ Leave out --subdomain. To choose the first part of the address, use --name NAME."
    )]
    HasSubdomain(Label),
    /// The owner has given an address on `workers.dev` as their own domain.
    #[error(
        "--domain is for a domain of your own\n  ╰─ On workers.dev, use --name and --subdomain."
    )]
    NotOwnDomain,
    /// The profile is live, and readers have links with its address.
    #[error(
        "the profile is live at {from}, and readers' links lead there\n  \
         ╰─ Run `signpost move {to}` first, which sends them on. Then run this again."
    )]
    LiveElsewhere {
        /// Its address.
        from: String,
        /// The one that was asked for.
        to: String,
    },
    /// The profile is live with this Worker, and the owner has named another.
    #[error(
        "the profile is live with the Worker {0}, which holds its comments and messages\n  \
         ╰─ Leave out --name. At a domain of your own, nobody sees that name."
    )]
    LiveAs(Label),
    /// The site at the profile's address has another key: the owner's former one, or a stranger's.
    #[error(
        "the site at {0} is signed with another key than this profile's\n  \
         ╰─ If you have replaced your secret, run this again with --replace-worker: until then, the old one opens that site. \
         If it is another profile's site, choose another address with --name NAME."
    )]
    OtherKey(String),
    /// The site is live, and does not work as it should.
    #[error("the site is live, but {problem}\n  ╰─ {fix}")]
    Faulty {
        /// What is wrong.
        problem: String,
        /// What to do about it.
        fix: String,
    },
    /// Cloudflare needs another choice, or failed.
    #[error("{0}")]
    Cloudflare(#[from] cloudflare::Error),
    /// The deploy failed for another reason.
    #[error("{0}")]
    Deploy(#[source] Box<deploy::Error>),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

impl Error {
    /// Whether the profile's address could not be asked for the removals of a live site.
    pub fn is_from_a_silent_site(&self) -> bool {
        use safeguards::Error::RemovalsUnknown;
        matches!(self, Self::Cloudflare(cloudflare::Error::Refused(RemovalsUnknown(_))))
    }

    /// Whether a new token is the way on.
    pub fn needs_a_token(&self) -> bool {
        matches!(
            self,
            Self::NoToken
                | Self::Cloudflare(
                    cloudflare::Error::NoAccount
                        | cloudflare::Error::Api(api::Error::Denied { .. })
                )
        )
    }
}

impl From<api::Error> for Error {
    fn from(error: api::Error) -> Self {
        Self::Cloudflare(error.into())
    }
}

/// What Cloudflare needs has one shape, whether it shows before the deploy or during it.
impl From<deploy::Error> for Error {
    fn from(error: deploy::Error) -> Self {
        match error {
            deploy::Error::Upload(error) => Self::Cloudflare(error),
            other => Self::Deploy(other.into()),
        }
    }
}
