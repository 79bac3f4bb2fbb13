//! Giving a profile a new address, and writing the site that sends visitors on from the old one.

use std::path::Path;

use content::catalogue::Content;
use spxp::Timestamp;
use toml_edit::{DocumentMut, Entry, Item, Table, TableLike, Value};
use vault::diagnostic::{Diagnostic, Error};
use vault::lock::Lock;
use vault::names::PROFILE;
use vault::settings::site_url::SiteUrl;
use vault::text::encoding;
use vault::text::fold::fold_key;
use vault::{Vault, disk};

use crate::scaffold::wrangler_edits::{self, Placement};

/// Changes the address in `profile.toml`, and notes there where and when the profile left.
pub(crate) fn move_to(
    vault: &Vault,
    url: &SiteUrl,
    from: &SiteUrl,
    now: Timestamp,
) -> Result<(), Error> {
    let lock = vault.lock_to_change()?;
    // Followers tell the newer of two roots by this time, so it has to rise with every move.
    let at = vault.settings()?.moved_at.map_or(now, |last| now.max(last.plus_millis(2)));
    let settings =
        [("url", url.to_string()), ("moved_from", from.to_string()), ("moved_at", at.to_string())];
    change_settings(vault, &lock, &settings)
}

/// Sets the address of a profile that has not been live, and so leaves nothing behind.
pub(crate) fn set_address(
    vault: &Vault,
    url: &SiteUrl,
    placement: Placement<'_>,
) -> Result<(), Error> {
    let lock = vault.lock_to_change()?;
    // The address comes last: until it is there, `go-live` does both again.
    wrangler_edits::place(vault.folder(), &lock, placement)?;
    change_settings(vault, &lock, &[("url", url.to_string())])
}

fn change_settings(vault: &Vault, lock: &Lock, settings: &[(&str, String)]) -> Result<(), Error> {
    let file = vault.folder().content().join(PROFILE);
    let text = encoding::text_of(&disk::read(&file)?).unwrap_or_default();
    let changed = with_settings(&text, settings).ok_or_else(|| {
        Diagnostic::new("this file cannot be changed without losing its layout")
            .in_file(format!("content/{PROFILE}"))
            .fix("Write its settings as a [site] table in plain TOML.")
    })?;
    Ok(lock.write(&file, changed.as_bytes())?)
}

/// Writes the site for the old address into `folder`: plain files, for any host.
pub(crate) fn write_forwarding_site(vault: &Vault, folder: &Path) -> Result<(), Error> {
    let _lock = vault.lock_to_read()?;
    let files = site::forwarding::files(&Content::without_mistakes(vault)?, &vault.keyring()?);
    site::output::write(folder, &files)?;
    Ok(())
}

/// `toml` with `settings` in its `[site]` table, and with its comments and layout as they were.
fn with_settings(toml: &str, settings: &[(&str, String)]) -> Option<String> {
    let mut document: DocumentMut = toml.parse().ok()?;
    let site = entry(document.as_table_mut(), "site").or_insert(Item::Table(Table::new()));
    let site = site.as_table_like_mut()?;
    for (key, text) in settings {
        let item = entry(site, key).or_insert(Item::None);
        let comments = item.as_value().map(|value| value.decor().clone()).unwrap_or_default();
        let mut value = Value::from(text);
        *value.decor_mut() = comments;
        *item = value.into();
    }
    Some(document.to_string())
}

/// The entry for `key`, however it is spelled there.
fn entry<'a>(table: &'a mut dyn TableLike, key: &str) -> Entry<'a> {
    let spelled = table.iter().map(|(name, _)| name).find(|name| fold_key(name) == fold_key(key));
    let spelled = spelled.unwrap_or(key).to_owned();
    table.entry(&spelled)
}

#[cfg(test)]
mod tests {
    use super::with_settings;

    #[test]
    fn new_address_keeps_the_spelling_and_the_comment_of_the_old_one() {
        let changed = with_settings("[Site]\nURL = \"old\" # Mine\n", &[("url", "new".into())]);
        assert_eq!(changed.unwrap(), "[Site]\nURL = \"new\" # Mine\n");
    }
}
