//! Why a call of the API failed. No variant holds a token.

use std::io;
use std::path::PathBuf;

/// The codes by which Cloudflare says that a token is malformed, unknown or lacks a permission.
const DENIED: [u32; 6] = [1000, 6003, 6111, 9106, 9109, 10000];
const NOT_FOUND: [u32; 2] = [10007, 10090];

/// Why a call of the API failed. `action` says what it was for, as in "upload the files".
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say what the fields are")]
pub enum Error {
    /// The API's address is not one that a token may be sent to.
    #[error(
        "CLOUDFLARE_API_BASE_URL is not an address that starts with https://\n  ╰─ Correct it, or unset it."
    )]
    BadBase,
    /// No answer came, however often it was tried.
    #[error(
        "cannot reach Cloudflare to {action}: {reason}\n  \
         ╰─ Check your connection, and run the command again. It carries on from here."
    )]
    Unreachable { action: &'static str, reason: String },
    /// Cloudflare failed, however often it was tried.
    #[error(
        "Cloudflare failed to {action}: {reason}\n  \
         ╰─ That is a fault on its side. Run the command again later. It carries on from here."
    )]
    Failed { action: &'static str, reason: String },
    /// The account has made too many calls.
    #[error(
        "Cloudflare takes no more calls from you for now, so it did not {action}\n  \
         ╰─ Run the command again in {} minutes. It carries on from here.",
        minutes.max(&5)
    )]
    TooManyCalls { action: &'static str, minutes: u64 },
    /// The token is bad, or lacks a permission.
    #[error(
        "Cloudflare does not let this token {action}: {reason}\n  \
         ╰─ It is mistyped, has ended, is for another account, or lacks a permission. \
         `signpost go-live` shows how to make a new one."
    )]
    Denied { action: &'static str, reason: String },
    /// Cloudflare has another objection.
    #[error("Cloudflare refused to {action}: {reason}\n  ╰─ {}", advice(*code))]
    Refused { action: &'static str, status: u16, code: u32, reason: String },
    /// The answer is not what the API's documents describe.
    #[error(
        "cannot read Cloudflare's answer when asked to {action}: {reason}\n  \
         ╰─ If you are behind a proxy, check that. Otherwise, try a newer Signpost."
    )]
    Unreadable { action: &'static str, reason: String },
    /// A file could not be read.
    #[error("cannot read {}", path.display())]
    File { path: PathBuf, source: io::Error },
    /// A file is not what it was when the upload began.
    #[error("{} changed during the upload\n  ╰─ Let the other build end, and deploy again.", .0.display())]
    Changed(PathBuf),
}

impl Error {
    /// The account has no subdomain of `workers.dev`, and the Worker needs one.
    pub const NO_SUBDOMAIN: u32 = 10063;
    /// The Worker's last migration is not the one that the upload starts from.
    pub(super) const OTHER_MIGRATION: u32 = 10079;

    /// The failure that an answer with this `status` and Cloudflare's `code` stands for.
    pub(super) fn of_answer(action: &'static str, status: u16, code: u32, reason: String) -> Self {
        match status {
            500.. => Self::Failed { action, reason },
            _ if DENIED.contains(&code) => Self::Denied { action, reason },
            401 | 403 if code == 0 => Self::Denied { action, reason },
            _ => Self::Refused { action, status, code, reason },
        }
    }

    /// Cloudflare's own number for its objection.
    pub fn code(&self) -> Option<u32> {
        if let Self::Refused { code, .. } = self { Some(*code) } else { None }
    }
}

/// Takes it for an answer when Cloudflare says that it has no such Worker or subdomain.
pub(super) fn if_found<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Refused { code, .. }) if NOT_FOUND.contains(&code) => Ok(None),
        other => other.map(Some),
    }
}

/// For what a deploy can do without, and a token that is enough for a deploy may not be told.
pub(super) fn if_told<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Denied { .. } | Error::Refused { .. } | Error::Unreadable { .. }) => Ok(None),
        other => other.map(Some),
    }
}

fn advice(code: u32) -> &'static str {
    match code {
        7003 => "Check the account's id, in CLOUDFLARE_ACCOUNT_ID or wrangler.toml.",
        10021 => "Check `compatibility_date` and `compatibility_flags` in wrangler.toml.",
        10034 => "Confirm your email address with Cloudflare, and run the command again.",
        Error::NO_SUBDOMAIN => "`signpost go-live --subdomain NAME` registers a subdomain.",
        10064 | Error::OTHER_MIGRATION => {
            "The Worker has the data of another program. Give yours another name, or delete that one in Cloudflare's dashboard."
        }
        100_117 => {
            "Delete that DNS record in Cloudflare's dashboard, or choose another domain, and run the command again."
        }
        _ => "Mend that in wrangler.toml or in Cloudflare's dashboard, and run the command again.",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn objection_with_a_code_of_its_own_is_not_blamed_on_the_token() {
        let error = |status, code| Error::of_answer("ask", status, code, String::new());
        assert!(matches!(error(400, 9109), Error::Denied { .. }));
        assert!(matches!(error(401, 0), Error::Denied { .. }));
        assert_eq!(error(403, Error::NO_SUBDOMAIN).code(), Some(Error::NO_SUBDOMAIN));
    }

    #[test]
    fn failure_is_never_taken_for_a_worker_that_is_not_there() {
        let found =
            |status| if_found::<()>(Err(Error::of_answer("", status, 10007, String::new())));
        assert!(matches!(found(404), Ok(None)));
        assert!(found(500).is_err());
    }
}
