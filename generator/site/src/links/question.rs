//! One link that is being resolved, and the post that it stands in.

use std::cell::{OnceCell, RefCell};

use content::anchors::Anchors;
use content::html;
use content::markdown::Markdown;
use content::post::Post;
use content::reference::Reference;
use content::uses::Role;
use vault::audience::Audience;
use vault::cache::Digest;
use vault::diagnostic::{Diagnostic, Report};
use vault::keyring::Group;

use crate::links::unchecked::Unchecked;

/// An address that was looked up among the posts, with the digest of what was found.
pub(crate) type Lookup = (String, Digest);

/// The post that a link stands in.
pub(crate) struct Referrer<'a> {
    pub(super) post: &'a Post,
    markdown: &'a Markdown<'a>,
    pub(super) audience: &'a Audience<&'a Group>,
    anchors: OnceCell<Anchors>,
    pub(super) lookups: RefCell<Vec<Lookup>>,
    pub(super) unchecked: RefCell<Vec<Unchecked>>,
}

impl<'a> Referrer<'a> {
    pub(crate) fn new(
        post: &'a Post,
        markdown: &'a Markdown<'a>,
        audience: &'a Audience<&'a Group>,
    ) -> Self {
        Self {
            post,
            markdown,
            audience,
            anchors: OnceCell::new(),
            lookups: RefCell::default(),
            unchecked: RefCell::default(),
        }
    }

    /// What its links have asked about other posts, and those of them that lead to none.
    pub(crate) fn finish(self) -> (Vec<Lookup>, Vec<Unchecked>) {
        (self.lookups.into_inner(), self.unchecked.into_inner())
    }

    /// The addresses of its links, each with its offset in the source.
    pub(crate) fn links(&self) -> impl Iterator<Item = (&'a str, usize)> {
        let in_text =
            self.markdown.targets().iter().filter(|target| target.role == Role::Attachment);
        let in_front_matter = self.post.link.as_deref().map(|link| (link, 0));
        in_text.map(|target| (target.address.as_str(), target.offset)).chain(in_front_matter)
    }

    /// The addresses of its images.
    pub(crate) fn images(&self) -> impl Iterator<Item = &'a str> {
        let images = self.markdown.targets().iter().filter(|target| target.role == Role::Inline);
        images.map(|target| target.address.as_str())
    }

    /// The ids in its own body.
    pub(super) fn anchors(&self) -> &Anchors {
        self.anchors.get_or_init(|| html::anchors(self.markdown))
    }
}

/// One link while it is being resolved.
pub(super) struct Question<'a> {
    pub(super) from: &'a Referrer<'a>,
    pub(super) address: &'a str,
    /// Where it is in the source.
    pub(super) offset: usize,
    pub(super) reference: Reference,
}

impl Question<'_> {
    pub(super) fn warning(&self, problem: &str, fix: &str) -> Diagnostic {
        let message = format!("the link to \"{}\" {problem}", Reference::as_written(self.address));
        let source = &self.from.post.source;
        source.at(source.line_of(self.offset), message).fix(fix)
    }

    /// The one of `anchors` that it means. Obsidian's `^` names a block, which has no id here.
    pub(super) fn anchor_in<'a>(
        &self,
        anchors: impl FnOnce() -> &'a Anchors,
        report: &mut Report,
    ) -> Option<&'a str> {
        let fragment =
            self.reference.fragment.as_ref().filter(|fragment| !fragment.starts_with('^'))?;
        let anchor = anchors().find(fragment);
        if anchor.is_none() {
            report.warn(
                self.warning("names a heading that is not there", "Correct what follows the #."),
            );
        }
        anchor
    }
}
