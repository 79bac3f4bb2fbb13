//! The site that a profile leaves at its old address.

use std::collections::BTreeMap;

use content::catalogue::Content;
use hosting::{Marker, path};
use pulldown_cmark_escape::escape_html;
use spxp::{Root, json};
use vault::keyring::Keyring;

use crate::output::Contents;
use crate::{documents, signing};

const PAGE: &str = include_str!("../../../web/templates/moved.html");
const SCRIPT: &str = include_str!("../../../web/scripts/moved.js");

/// A signed root that sends apps on, and a page that sends people on, with their links.
pub fn files(content: &Content, keyring: &Keyring) -> BTreeMap<String, Contents> {
    let settings = content.settings();
    let from = settings.moved_from.as_ref().unwrap_or(&settings.url);
    let mut root = Root::new(content.profile.person.name.clone().unwrap_or_default());
    root.public_key = Some(keyring.public_key().into());
    root.profile_location = Some(settings.url.profile_uri());
    root.timestamp = settings.moved_at;

    let values = [
        ("@from@", from.as_url().as_str()),
        ("@path@", from.as_url().path()),
        ("@to@", settings.url.as_url().as_str()),
        ("@name@", &root.name),
    ];
    // The name comes last, so that nothing in it is taken for a blank.
    let page = values.iter().fold(PAGE.to_owned(), |page, (blank, value)| {
        let mut escaped = String::new();
        escape_html(&mut escaped, value).expect("a String takes any text");
        page.replace(blank, &escaped)
    });
    let files = [
        (path::ROOT, json::canonical(&signing::document(keyring, signing::object(&root), &[]))),
        (path::MARKER, documents::with_removals(Marker::new(from.to_string()), keyring)),
        (path::HEADERS, hosting::headers::file()),
        ("index.html", page.clone()),
        (path::NOT_FOUND, page),
        ("moved.js", SCRIPT.into()),
        (".nojekyll", String::new()),
    ];
    files.into_iter().map(|(path, text)| (path.into(), text.into())).collect()
}
