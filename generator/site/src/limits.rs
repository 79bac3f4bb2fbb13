//! What hosts accept.

use std::collections::BTreeMap;

use vault::diagnostic::Report;
use vault::settings::site::Settings;

use crate::output::Contents;

/// These are warnings, since a home server or another static host has other limits. `deploy` refuses.
pub(super) fn check(settings: &Settings, files: &BTreeMap<String, Contents>, report: &mut Report) {
    let size = |contents: &Contents| contents.length().unwrap_or(0);
    let sizes: Vec<_> =
        files.iter().map(|(path, contents)| (path.clone(), size(contents))).collect();
    settings.limits().excesses(&sizes).into_iter().for_each(|excess| report.warn(excess));
}
