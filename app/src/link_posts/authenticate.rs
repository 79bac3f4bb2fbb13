//! Checking a post by link that the edge has taken in.
//!
//! The edge cannot see inside an encrypted post, and is not trusted with a public one either. So the
//! owner checks who signed each part, for which token and which readers, and that they were allowed to.

use hosting::contacts::short_id;
use hosting::link_posts::{Extension, MOST_PARTS, Waiting};
use hosting::token::Token;
use signpost_generator::{Keyring, literal};
use spxp::json::{self, Object};
use spxp::{Content, Grant, Jwe, Keychain, Post, Resource, Timestamp, Verifier};
use vault::ids::{GroupId, PostId};
use vault::keyring::{Writer, addressing};
use vault::pulled::shown_at;

use super::failure::Flaw;

/// A post that is what it claims to be.
pub(super) struct Genuine {
    pub(super) id: PostId,
    pub(super) token: String,
    pub(super) written: Timestamp,
    /// The id of its group, unless it is public.
    pub(super) group: Option<String>,
    /// As a source spells it. `None` if its group is gone.
    pub(super) audience: Option<String>,
    /// Plain text.
    pub(super) text: String,
    pub(super) items: Vec<Item>,
}

/// A photo or a clip.
pub(super) struct Item {
    pub(super) is_clip: bool,
    pub(super) caption: Option<String>,
    /// Its preview, and itself.
    pub(super) files: [Resource; 2],
    pub(super) hashes: Vec<String>,
}

/// One part, whose signature is its writer's.
struct Part {
    post: Post,
    extension: Extension,
    token: String,
}

pub(super) fn authenticate(keyring: &Keyring, waiting: &Waiting) -> Result<Genuine, Flaw> {
    let writer = keyring.writer(&waiting.reader).ok_or(Flaw::UnknownWriter)?;
    let open = |(_, served): &(Timestamp, Object)| open(keyring, writer, served);
    let parts: Vec<_> = waiting.parts.iter().map(open).collect::<Result<_, _>>()?;
    let first = parts.first().filter(|_| parts.len() <= MOST_PARTS).ok_or(Flaw::MixedParts)?;
    let is_in_its_place = |(index, Part { extension, token, .. }): (usize, &Part)| {
        (extension.index, extension.count) == (index, parts.len())
            && extension.version == waiting.version
            && extension.audience == first.extension.audience
            && *token == first.token
    };
    if !parts.iter().enumerate().all(is_in_its_place) {
        return Err(Flaw::MixedParts);
    }
    let is_own = |token: Token| {
        token.grants == [Grant::Post] && token.link_key.as_ref() == Some(writer.link_key().id())
    };
    if short_id(&first.token) != waiting.id || !Token::parse(&first.token).is_some_and(is_own) {
        return Err(Flaw::OtherToken);
    }
    let is_public = first.extension.audience == Extension::PUBLIC;
    let may_be_public = writer.device().is_some_and(|device| device.may_post_in_public);
    if !writer.allowed().covers(&Grant::Post, waiting.version) || (is_public && !may_be_public) {
        return Err(Flaw::NotAllowed);
    }

    let id = PostId::parse(&waiting.id).ok_or(Flaw::OtherToken)?;
    let is_text_alone = parts.len() == 1 && matches!(first.post.content, Content::Text { .. });
    let items = parts.iter().filter(|_| !is_text_alone).map(item);
    Ok(Genuine {
        id,
        token: first.token.clone(),
        written: shown_at(first.post.createts, waiting.parts[0].0),
        group: (!is_public).then(|| first.extension.audience.clone()),
        audience: spelling(keyring, &first.extension.audience),
        text: first.post.content.message().unwrap_or_default().into(),
        items: items.collect::<Result<_, _>>()?,
    })
}

/// Decrypts and verifies one part, which has to be served to just the readers that it was signed for.
fn open(keyring: &Keyring, writer: &Writer, served: &Object) -> Result<Part, Flaw> {
    let round_key = match served.get("private") {
        Some(blocks) => Jwe::from(blocks[0].clone()).recipients()?.pop(),
        None => None,
    };
    let keys = Keychain::from_iter(round_key.as_ref().and_then(|id| keyring.round_key_named(id)));
    let verified = Verifier::new(keyring.public_key()).post(served, &keys)?;
    let (verified, signed) = verified.zip(keys.unseal(served)?).ok_or(Flaw::Undecryptable)?;
    // A post of several signed pieces has no author.
    let is_by_its_writer = verified.author().is_some()
        && verified.guest().is_some_and(|key| key.is_same_key(&writer.link_key().public_key()));
    if !is_by_its_writer {
        return Err(Flaw::OtherSigner);
    }
    let extension = verified.object().get("signpost").and_then(|member| member.as_object());
    let extension: Extension = json::from_object("post", extension.ok_or(Flaw::MixedParts)?)?;
    let group = round_key.as_ref().and_then(GroupId::of_round_key);
    if extension.audience != group.as_ref().map_or(Extension::PUBLIC, GroupId::as_str) {
        return Err(Flaw::OtherAudience);
    }
    let token = signed.get("signature").and_then(|signature| signature["aad"].as_str());
    Ok(Part {
        post: verified.value().clone(),
        extension,
        token: token.ok_or(Flaw::OtherToken)?.into(),
    })
}

fn item(Part { post, extension, .. }: &Part) -> Result<Item, Flaw> {
    let (files, is_clip) = match post.content.clone() {
        Content::Photo { small, full: Some(full), .. } => ([small, full], false),
        Content::Video { preview, media, .. } => ([preview, media], true),
        _ => return Err(Flaw::MixedParts),
    };
    let caption = extension.alt.as_deref().map(literal::one_line);
    let caption = caption.filter(|caption| !caption.is_empty());
    Ok(Item { is_clip, caption, files, hashes: extension.hashes.clone() })
}

/// How a source names the `audience` that a part states.
fn spelling(keyring: &Keyring, audience: &str) -> Option<String> {
    if audience == Extension::PUBLIC {
        return Some(vault::audience::Audience::PUBLIC.into());
    }
    // The tag keeps a reader of the group's name from being taken for it.
    let group = keyring.groups().find(|group| group.id().as_str() == audience)?;
    Some(addressing::tagged_group(group.name()))
}
