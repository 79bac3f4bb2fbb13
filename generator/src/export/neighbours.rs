//! Links from one of the owner's posts to another, which have to work with no site.

use content::directory::{Directory, Found};
use content::linking::Link;
use content::post::Post;
use content::reference::Reference;
use vault::settings::site_url::SiteUrl;

use crate::export::place::Place;

/// All posts of an export.
pub(super) struct Neighbours<'a> {
    url: &'a SiteUrl,
    directory: Directory,
    /// The link to each post from the page of any other.
    links: Vec<Link>,
}

impl<'a> Neighbours<'a> {
    /// `places` are those of `posts`, in the same order.
    pub(super) fn new(url: &'a SiteUrl, posts: &[Post], places: &[Place]) -> Self {
        let link = |place: &Place| Link {
            name: Some(place.heading.label().into()),
            ..Link::to(format!("../../{}/index.html", place.path))
        };
        Self { url, directory: Directory::of(posts), links: places.iter().map(link).collect() }
    }

    /// The link to the post that `address` means in the post `from`, if it means one.
    pub(super) fn link(&self, from: &Post, address: &str) -> Option<Link> {
        let in_full =
            address.strip_prefix(self.url.as_url().as_str()).map(|path| format!("/{path}"));
        let address = in_full.as_deref().unwrap_or(address);
        if content::uses::is_elsewhere(address) {
            return None;
        }
        match self.directory.find(from, &Reference::parse(address)) {
            Found::Meant([place, ..]) => Some(self.links[*place].clone()),
            Found::Meant([]) | Found::Alike(_) => None,
        }
    }
}
