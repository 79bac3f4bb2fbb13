//! The web app manifest. An iPhone notifies only of a site that is on its Home Screen as an app.

use serde_json::json;
use vault::settings::site_url::SiteUrl;

use crate::output::Contents;

/// It has no `start_url` on purpose. Safari then starts the app at the address that it was added
/// from, and that has the reader's link.
pub(super) fn file(url: &SiteUrl, name: &str) -> (String, Contents) {
    let path = url.as_url().path();
    let mut manifest = json!({
        "id": path,
        "scope": path,
        "name": name,
        "display": "standalone",
        "icons": [{ "src": "icon.svg", "sizes": "any", "type": "image/svg+xml" }],
    });
    manifest.sort_all_objects();
    ("theme/manifest.json".into(), manifest.to_string().into())
}
