//! Where the links between posts lead, and what they may tell.
//!
//! A link may name its target only if all who read the link can read the target. Any other link
//! gets the target's keyless address, or none if the target is not published, and loses a text that
//! has the target's title or slug in it.

mod question;
mod unchecked;

use std::sync::OnceLock;

use content::anchors::Anchors;
use content::directory::{self, Directory, Found};
use content::html;
use content::linking::{Destination, Link};
use content::markdown::Markdown;
use content::post::Post;
use content::reference::Reference;
use content::uses::is_elsewhere;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use spxp::Timestamp;
use vault::audience::Audience;
use vault::cache::Digest;
use vault::diagnostic::Report;
use vault::keyring::Group;
use vault::text::fold::fold;

use self::question::Question;
pub(crate) use self::question::{Lookup, Referrer};
pub(crate) use self::unchecked::Unchecked;
use crate::audience::audience_of;
use crate::sources::Sources;

/// What is escaped in an anchor.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b':');

/// The links of all posts of one build.
pub(super) struct Links<'a> {
    sources: &'a Sources<'a>,
    posts: &'a [Post],
    /// One for each post.
    digests: &'a [Digest],
    now: Timestamp,
    /// The site's addresses, each as its host and its path.
    own_addresses: Vec<(&'a str, &'a str)>,
    /// Made for the first link that needs it.
    directory: OnceLock<Directory>,
    /// For each post, the ids in it, once a link has asked for one.
    anchors: Vec<OnceLock<Anchors>>,
}

/// What the readers of a link may know of its target. The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
enum Standing {
    Readable,
    Narrower,
    Unpublished,
}

impl<'a> Links<'a> {
    pub(super) fn new(
        sources: &'a Sources<'a>,
        posts: &'a [Post],
        digests: &'a [Digest],
        now: Timestamp,
    ) -> Self {
        let settings = sources.content.settings();
        let urls = [sources.url, settings.url()].into_iter().chain(&settings.moved_from);
        Self {
            sources,
            posts,
            digests,
            now,
            own_addresses: urls.map(|url| host_and_path(url.as_url().as_str())).collect(),
            directory: OnceLock::new(),
            anchors: posts.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// Whether an earlier `lookup` from the post `from` would find the same now.
    pub(super) fn confirms(
        &self,
        lookup: &Lookup,
        from: &Post,
        audience: &Audience<&Group>,
    ) -> bool {
        let (address, answer) = lookup;
        self.within_site(address).is_some_and(|path| {
            let found = self.directory().find(from, &Reference::parse(path));
            self.digest_of(found, audience) == *answer
        })
    }

    /// `address` without the site's own before it, or `None` if it is on another site.
    pub(super) fn within_site<'b>(&self, address: &'b str) -> Option<&'b str> {
        if address.starts_with('#') || !is_elsewhere(address) {
            return Some(address);
        }
        let (host, path) = host_and_path(address);
        self.own_addresses.iter().filter(|(own, _)| own.eq_ignore_ascii_case(host)).find_map(
            |(_, own)| {
                path.strip_prefix(own.trim_end_matches('/')).filter(|rest| rest.starts_with('/'))
            },
        )
    }

    /// What becomes of the link to `address` at an `offset` in `from`. `None` if it stays as it is.
    pub(super) fn resolve(
        &self,
        from: &Referrer<'_>,
        address: &str,
        offset: usize,
        report: &mut Report,
    ) -> Option<Link> {
        // Whoever wrote a post by link could otherwise find out which titles the private posts have.
        if from.post.stated_id.is_some() && address.contains("://") {
            return None;
        }
        let reference = Reference::parse(self.within_site(address)?);
        let question = Question { from, address, offset, reference };
        if question.reference.path.is_empty() {
            // Every browser takes these two for the top of the page.
            let fragment = question.reference.fragment.as_deref();
            if fragment.is_none_or(|name| name == "top" && from.anchors().find(name).is_none()) {
                return Some(Link::to(self.address_of(from.post)));
            }
            let anchor = question.anchor_in(|| from.anchors(), report);
            let destination =
                anchor.map(|anchor| Destination::Anchor(anchor.into())).unwrap_or_default();
            return Some(Link { destination, ..Link::broken(address) });
        }
        let Some((standing, place)) = self.target(&question, report) else {
            return lead_to_no_post(&question, report);
        };
        if standing == Standing::Unpublished {
            let fix = "Publish that post, or remove the link. Until then its text is no link.";
            report.warn(question.warning("leads to a post that is not published", fix));
        }
        Some(match standing {
            Standing::Readable => self.open_link(&question, place, report),
            _ => self.veiled_link(&self.posts[place], standing),
        })
    }

    /// What stands in for an image that is not there, if its address tells of a narrower post.
    pub(super) fn veil(&self, from: &Referrer<'_>, address: &str) -> Option<Link> {
        let reference = Reference::parse(self.within_site(address)?);
        let question = Question { from, address, offset: 0, reference };
        let (standing, place) = self.target(&question, &mut Report::default())?;
        (standing != Standing::Readable).then(|| self.veiled_link(&self.posts[place], standing))
    }

    /// The post that is meant, by its place.
    fn target(&self, question: &Question<'_>, report: &mut Report) -> Option<(Standing, usize)> {
        let Question { from, address, reference, .. } = question;
        let found = self.directory().find(from.post, reference);
        from.lookups.borrow_mut().push(((*address).into(), self.digest_of(found, from.audience)));
        let (Found::Meant(places) | Found::Alike(places)) = found;
        let mut ranked: Vec<_> =
            places.iter().map(|place| (self.standing(from.audience, *place), *place)).collect();
        // The order of sealed files follows from the secret, and that of paths does not.
        ranked.sort_by_key(|(standing, place)| (*standing, &self.posts[*place].source.origin.path));
        match (found, ranked.as_slice()) {
            // The address is wrong, but it would still give away the slug of a private post.
            (Found::Alike(_), [best, ..]) => {
                Some(*best).filter(|best| best.0 != Standing::Readable)
            }
            (Found::Meant(_), [best, second, ..]) if best.0 == second.0 => {
                report.warn(
                    question
                        .warning("fits several posts", "Name the post's file, with its folder."),
                );
                Some(*best)
            }
            _ => ranked.first().copied(),
        }
    }

    fn directory(&self) -> &Directory {
        self.directory.get_or_init(|| Directory::of(self.posts))
    }

    /// Stands for all that a link for the readers in `audience` can take from the posts `found`.
    fn digest_of(&self, found: Found<'_>, audience: &Audience<&Group>) -> Digest {
        let (Found::Meant(places) | Found::Alike(places)) = found;
        let target = |place: &usize| (self.digests[*place], self.standing(audience, *place));
        let targets: Vec<_> = places.iter().map(target).collect();
        Digest::of(&(matches!(found, Found::Meant(_)), targets))
    }

    fn standing(&self, from: &Audience<&Group>, place: usize) -> Standing {
        let target = &self.posts[place];
        let keyring = self.sources.keyring;
        let audience = audience_of(target, keyring, &mut Report::default())
            .filter(|_| self.is_published(target));
        let reads = |group: &&Group, target: &[&Group]| {
            let readable = keyring.readable_in(group);
            target.iter().any(|other| readable.contains(other.name()))
        };
        match (from, audience) {
            (_, None) => Standing::Unpublished,
            (_, Some(Audience::Public)) => Standing::Readable,
            (Audience::Groups(own), Some(Audience::Groups(target)))
                if own.iter().all(|group| reads(group, &target)) =>
            {
                Standing::Readable
            }
            _ => Standing::Narrower,
        }
    }

    fn is_published(&self, post: &Post) -> bool {
        post.visibility.hold.is_none() && post.due.is_some_and(|due| due <= self.now)
    }

    /// A link to a post that all its readers can read.
    fn open_link(&self, question: &Question<'_>, place: usize, report: &mut Report) -> Link {
        let target = &self.posts[place];
        let parse =
            || Markdown::parse(target).map(|markdown| html::anchors(&markdown)).unwrap_or_default();
        let anchor = question.anchor_in(|| self.anchors[place].get_or_init(parse), report);
        let mut address = self.address_of(target);
        if let Some(anchor) = anchor {
            // A keyless address has used up the `#`.
            address.push(if target.visibility.is_private() { '/' } else { '#' });
            address.extend(utf8_percent_encode(anchor, ESCAPED));
        }
        // A wiki link that spells the title is part of a sentence, and keeps its capitals.
        let written = &question.reference.path;
        let title = target.title.as_ref().filter(|title| fold(title) != fold(written));
        Link { name: Some(title.unwrap_or(written).clone()), ..Link::to(address) }
    }

    /// A link to a post that not all its readers can read.
    fn veiled_link(&self, target: &Post, standing: Standing) -> Link {
        let link = if standing == Standing::Narrower {
            Link::to(self.address_of(target))
        } else {
            Link::default()
        };
        Link {
            name: Some(self.sources.private_post.clone()),
            secrets: directory::names_of(target),
            ..link
        }
    }

    fn address_of(&self, post: &Post) -> String {
        let Sources { url, secret, .. } = self.sources;
        let address = post.address(secret).unwrap_or_default();
        if post.visibility.is_private() { format!("{url}{address}") } else { url.of_file(&address) }
    }
}

fn lead_to_no_post(question: &Question<'_>, report: &mut Report) -> Option<Link> {
    let warning = question.warning("leads nowhere", "Correct it, or add what it leads to.");
    if question.reference.is_source() {
        report.warn(warning);
        return Some(Link::broken(question.address));
    }
    let path = question.reference.path.trim_start_matches("./").trim_start_matches("../").into();
    question.from.unchecked.borrow_mut().push(Unchecked { path, warning });
    None
}

/// `example.org` and `/a` of `https://www.example.org:443/a`.
fn host_and_path(address: &str) -> (&str, &str) {
    let (_, rest) = address.split_once('/').unwrap_or_default();
    let rest = rest.strip_prefix('/').unwrap_or_default();
    let (host, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    (host.trim_start_matches("www.").trim_end_matches(":443").trim_end_matches(":80"), path)
}
