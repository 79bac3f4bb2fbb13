//! Trying the live site before any link to it is handed out.

use signpost_client::VisitOptions;

use super::error::Error;
use crate::doctor::{Check, Status, live_site};
use crate::session::Session;
use crate::{failure, verify};

/// Makes the doctor's checks of the live site, and then reads all of it as a reader would.
pub(super) fn live_site(session: &Session) -> Result<(), Error> {
    let settings = session.settings()?;
    let keyring = session.keyring()?;
    for Check { status, detail, fix, .. } in live_site::checks(&settings, Some((session, &keyring)))
    {
        let fix = fix.unwrap_or_default();
        match status {
            Status::Ok => {}
            Status::Warning => session.sink().warn(&format!("{detail}\n  ╰─ {fix}")),
            Status::Problem => return Err(Error::Faulty { problem: detail, fix }),
        }
    }

    let faulty = |problem| Error::Faulty {
        problem,
        fix: "Run `signpost go-live` again. If that does not help, `signpost doctor` says more."
            .into(),
    };
    let mut options = VisitOptions::default();
    options.readers.extend(keyring.readers().next().map(|reader| reader.key().clone()));
    let visit = verify::address(settings.url().as_url(), &options)
        .map_err(|error| faulty(failure::explain(&error)))?;
    if let Some(fault) = visit.faults.first() {
        return Err(faulty(format!("it has a fault, in {}: {}", fault.subject, fault.problem)));
    }
    session.sink().note(
        "Checked the live site: it is signed with your key, and gives strangers nothing private.",
    );
    Ok(())
}
