//! Opens this device's store of messages.

use signpost_mail::Store;
use vault::mail_account;

use super::error::Error;
use crate::session::Session;

/// Opens the store. That fails on a machine that keeps no mail, as in CI.
pub fn open(session: &Session) -> Result<Store, Error> {
    Ok(Store::open(mail_account::account(session.vault(), session.home())?)?)
}

/// Opens the store if this machine keeps mail, for a use case that also has other work to do.
pub fn open_if_kept(session: &Session) -> Result<Option<Store>, Error> {
    mail_account::keeps_mail(session.home()).then(|| open(session)).transpose()
}
