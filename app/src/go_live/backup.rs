//! Seeing to it that the secret has a second copy, before others come to rely on the profile.

use std::path::{Path, PathBuf};

use signpost_generator::{Diagnostic, Error, Secret};
use vault::{disk, local_state};

use crate::session::Session;

/// The note is kept for each secret, so a new one needs a backup of its own.
const NOTE: &str = "backup";

/// Whether the owner has shown or said that they have a copy. A secret that comes from the
/// environment is kept somewhere else already.
pub fn is_confirmed(session: &Session) -> bool {
    let home = session.home();
    let is_given = home.given_secret().is_ok_and(|given| given.is_some());
    is_given || local_state::recall(session.vault(), home, NOTE) == Some(true)
}

/// Notes that there is a copy.
pub fn confirm(session: &Session) -> Result<(), Error> {
    local_state::remember(session.vault(), session.home(), NOTE, &true)
}

/// Whether `copy` is this profile's secret.
pub fn is_the_secret(session: &Session, copy: &[u8]) -> bool {
    let fingerprint = session.owner().secret().fingerprint();
    Secret::from_bytes(copy).is_ok_and(|copy| copy.fingerprint() == fingerprint)
}

/// Writes a copy to the file `place`, or into it if it is a folder. Returns the file.
pub fn write(session: &Session, place: &Path) -> Result<PathBuf, Error> {
    let secret = session.owner().secret();
    let mut file = disk::absolute(place)?;
    if file.is_dir() {
        file.push(format!("signpost-secret-{}.txt", secret.fingerprint()));
    }
    let refuse = |reason: &str| {
        let message = format!("the secret is not backed up to {}: {reason}", file.display());
        Err(Diagnostic::new(message).fix("Name another place, such as a USB stick.").into())
    };
    if file.starts_with(session.project().root()) {
        return refuse("git could get it there");
    }
    if file.starts_with(session.home().folder()) {
        return refuse("it would be lost together with the original");
    }
    match disk::read_if_present(&file)? {
        Some(present) if is_the_secret(session, &present) => {}
        Some(_) => return refuse("that file has something else"),
        None => {
            let folder = file.parent().unwrap_or(&file);
            let line = format!("{}\n", *secret.expose());
            disk::replace(&file, line.as_bytes(), folder, disk::Access::Owner)?;
        }
    }
    confirm(session)?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestProfile;

    #[test]
    fn backup_goes_neither_into_the_repository_nor_beside_the_original_nor_over_a_file() {
        let alice = TestProfile::new();
        let session = &alice.session;
        let stick = tempfile::tempdir().unwrap();
        let thesis = stick.path().join("thesis.txt");
        std::fs::write(&thesis, "Mine").unwrap();
        for place in [session.project().root(), session.home().folder(), &thesis] {
            assert!(write(session, place).is_err(), "{}", place.display());
        }
        assert_eq!(std::fs::read(thesis).unwrap(), b"Mine");
        assert!(!is_confirmed(session));

        let file = write(session, stick.path()).unwrap();
        assert!(is_the_secret(session, &std::fs::read(&file).unwrap()) && is_confirmed(session));
        assert_eq!(write(session, &file).unwrap(), file);
    }
}
