//! What showing a post needs to know of the site around it.

use jiff::tz::TimeZone;
use vault::cache::Digest;
use vault::settings::site_url::SiteUrl;

use crate::pages::words::Words;

pub(super) struct Surroundings<'a> {
    pub(super) url: &'a SiteUrl,
    pub(super) words: &'a Words,
    /// The owner's name.
    pub(super) name: &'a str,
    /// The owner's time zone.
    pub(super) zone: &'a TimeZone,
    /// Stands for all of this.
    pub(super) digest: Digest,
}
