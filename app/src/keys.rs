//! Restoring the profile's secret on a machine, and publishing its public key in DNS.

use std::path::PathBuf;

use signpost_client::remote;
use signpost_generator::{Home, Project, Secret};

use crate::session::Session;
use crate::sink::Sink;

/// Why a key could not be installed or described.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The profile's address has no name under which DNS could hold a key.
    #[error("{0}")]
    NoDnsName(#[source] signpost_client::Error),
    /// The secret is another profile's, or the profile's files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// The TXT record that holds the profile's public key.
#[derive(Debug)]
pub struct DnsRecord {
    /// Its name, without the final dot.
    pub name: String,
    /// Its text.
    pub value: String,
    /// Whether DNS answers with this key.
    pub is_published: bool,
    /// Whether the profile tells its readers to look there.
    pub is_in_use: bool,
}

/// Installs `secret` in `home`, and the pre-commit hook in this clone. Returns the secret's file.
pub fn import(
    project: &Project,
    secret: &Secret,
    home: &Home,
    sink: &dyn Sink,
) -> Result<PathBuf, Error> {
    sink.warnings_of(|warnings| project.import_secret(secret, home, warnings))?;
    Ok(home.secret_file(secret))
}

/// The record that the profile needs in DNS. It asks DNS whether that is there.
pub fn dns_record(session: &Session) -> Result<DnsRecord, Error> {
    let key = session.keyring()?.public_key();
    let settings = session.settings()?;
    let url = settings.url().as_url();
    Ok(DnsRecord {
        name: remote::dns_record_name(url).map_err(Error::NoDnsName)?,
        value: key.to_dns_record(),
        is_published: remote::key_in_dns(url).is_ok_and(|found| found == key),
        is_in_use: settings.has_key_in_dns(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestProfile;

    #[test]
    fn only_the_profiles_own_secret_opens_it_on_a_new_machine() {
        let alice = TestProfile::new();
        let bob = TestProfile::new();
        let machine = tempfile::tempdir().unwrap();
        let home = Home::at(machine.path());
        let project = alice.session.project();
        let import = |from: &TestProfile| {
            import(project, from.session.owner().secret(), &home, alice.session.sink())
        };
        assert!(matches!(import(&bob), Err(Error::Profile(_))));
        assert!(project.unlock(&home).is_err());
        assert!(import(&alice).unwrap().starts_with(machine.path()));
        assert!(project.unlock(&home).is_ok());
    }
}
