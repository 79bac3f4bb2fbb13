//! Giving a profile a new address, and leaving a signpost at the old one.

use std::collections::BTreeMap;
use std::path::Path;

use content::catalogue::Content;
use spxp::Timestamp;
use toml_edit::{DocumentMut, Item, Table};
use vault::diagnostic::{Diagnostic, Error};
use vault::disk;
use vault::names::PROFILE;
use vault::settings::site_url::SiteUrl;
use vault::text::encoding;

use crate::social::Social;

impl Social<'_> {
    /// Changes the address in `profile.toml`, and notes there where and when the profile left.
    pub fn move_to(self, url: &SiteUrl, from: &SiteUrl, now: Timestamp) -> Result<(), Error> {
        let lock = self.vault.lock_to_change()?;
        let settings = self.vault.settings()?;
        let file = self.vault.folder().content().join(PROFILE);
        let text =
            encoding::decode(&disk::read(&file)?).map(|decoded| decoded.text).unwrap_or_default();
        let unfit = || {
            Diagnostic::new("this file cannot be changed without losing its layout")
                .in_file(format!("content/{PROFILE}"))
                .fix("Write its settings as a [site] table in plain TOML.")
        };
        let mut document: DocumentMut = text.parse().map_err(|_| unfit())?;
        let site = entry(document.as_table_mut(), "site").or_insert(Item::Table(Table::new()));
        let site = site.as_table_like_mut().ok_or_else(unfit)?;
        // Followers take a root for the newer one by this time, so it has to rise with every move.
        let at = settings.moved_at.map_or(now, |last| now.max(last.plus_millis(2)));
        let values = [
            ("url", url.to_string()),
            ("moved_from", from.to_string()),
            ("moved_at", at.to_string()),
        ];
        for (key, text) in values {
            let item = entry(site, key).or_insert(Item::None);
            let comments = item.as_value().map(|value| value.decor().clone()).unwrap_or_default();
            let mut value = toml_edit::Value::from(text);
            *value.decor_mut() = comments;
            *item = value.into();
        }
        Ok(lock.write(&file, document.to_string().as_bytes())?)
    }

    /// The address that the profile has moved from.
    pub fn former_url(self) -> Result<Option<SiteUrl>, Error> {
        Ok(self.vault.settings()?.moved_from)
    }

    /// Writes the site for the old address into `folder`: plain files, for any host.
    pub fn write_forwarding_site(self, folder: &Path) -> Result<(), Error> {
        let _lock = self.vault.lock_to_read()?;
        let files: BTreeMap<_, _> = site::forwarding::files(
            &Content::without_mistakes(self.vault)?,
            &self.vault.keyring()?,
        );
        Ok(site::output::write(folder, &files).map(drop)?)
    }
}

/// The entry for `key`, however it is spelled there.
fn entry<'a>(table: &'a mut dyn toml_edit::TableLike, key: &str) -> toml_edit::Entry<'a> {
    let fold = vault::text::fold::fold_key;
    let spelled = table.iter().map(|(name, _)| name).find(|name| fold(name) == fold(key));
    let spelled = spelled.unwrap_or(key).to_owned();
    table.entry(&spelled)
}
