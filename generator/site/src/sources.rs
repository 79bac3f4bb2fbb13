//! All that a site is a function of.

use content::catalogue::Content;
use vault::cache::{Digest, Memo};
use vault::keyring::Keyring;
use vault::pulled::Pulled;
use vault::secret::Secret;
use vault::settings::site_url::SiteUrl;

use crate::files::store::Store;

pub(crate) struct Sources<'a> {
    pub(crate) content: &'a Content,
    pub(crate) keyring: &'a Keyring,
    pub(crate) secret: &'a Secret,
    pub(crate) url: &'a SiteUrl,
    pub(crate) pulled: Pulled,
    pub(crate) media: &'a Store<'a>,
    /// The site's words for a post whose title it may not tell.
    pub(crate) private_post: String,
    /// Stands for what any result may depend on: the settings, the addresses, and the keys but for
    /// those of rounds.
    pub(crate) basis: Digest,
    /// The texts of the search indexes that earlier builds have made.
    pub(crate) indexes: &'a Memo<Vec<String>>,
}
