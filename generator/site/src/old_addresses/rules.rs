//! The file `_redirects`, with which Cloudflare answers an old address with status 301.

use std::collections::{BTreeMap, HashSet};

use hosting::path;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use vault::diagnostic::Report;
use vault::disk;

use crate::old_addresses::stated::OldAddress;
use crate::output::Contents;

/// Cloudflare's limits on the rules without a pattern, and on the characters of one.
const MOST_RULES: usize = 2000;
const LONGEST_RULE: usize = 1000;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// Adds rules for the first of `addresses`, in the room that the owner's own file leaves. Its rules
/// come last, since Cloudflare takes only a hundred after the first that has a pattern.
///
/// The paths are from the site's address on. The Worker of a site below a path adds that path.
pub(super) fn add(
    addresses: &[&OldAddress],
    files: &mut BTreeMap<String, Contents>,
    report: &mut Report,
) {
    let own = match files.get(path::REDIRECTS) {
        Some(Contents::CopyOf(file)) => report.check(disk::read(file)).unwrap_or_default(),
        _ => Vec::new(),
    };
    let rules = rules(addresses, &String::from_utf8_lossy(&own));
    files.insert(path::REDIRECTS.into(), Contents::Bytes([rules.into_bytes(), own].concat()));
}

fn rules(addresses: &[&OldAddress], own: &str) -> String {
    let sources = own.lines().filter_map(|line| line.split_whitespace().next());
    let sources: Vec<_> = sources.filter(|source| !source.starts_with('#')).collect();
    let room = MOST_RULES.saturating_sub(sources.len());
    let sources: HashSet<_> = sources.into_iter().collect();
    let rule = |old: &&OldAddress| {
        let source = format!("/{}", utf8_percent_encode(&old.path, ESCAPED));
        let rule = format!("{source} /{} 301\n", utf8_percent_encode(&old.target, ESCAPED));
        (rule.len() <= LONGEST_RULE && !sources.contains(source.as_str())).then_some(rule)
    };
    addresses.iter().filter_map(rule).take(room).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn owners_rules_keep_their_addresses_and_their_room() {
        let addresses = ["a", "b", "c"].map(|path| OldAddress::sample(path, "new/"));
        let own = format!("# Mine\n/a /mine\n{}", "/x /y\n".repeat(MOST_RULES - 2));
        assert_eq!(rules(&addresses.each_ref(), &own), "/b /new/ 301\n");
    }
}
