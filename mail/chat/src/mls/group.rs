//! One chat's MLS group, for the length of a transaction.
//!
//! The home edge takes a message only in the present epoch, and everyone gets them in one order. So
//! the group keeps no past epoch, and a key is gone as soon as its message has been read.

use maep::chat::{ChatId, MOST_MEMBERS};
use maep::{Bytes, PeerId, SigningKey, Timestamp};
use openmls::prelude::{
    GroupId, Member, MlsGroup, MlsGroupJoinConfig, ProcessedMessageContent, Proposal, Sender,
    StagedCommit, StagedWelcome,
};
use openmls_traits::OpenMlsProvider;
use openmls_traits::storage::StorageProvider;
use signpost_client::random;
use signpost_mail::Transaction;

use super::charter::Charter;
use super::crypto::Crypto;
use super::leaf::{self, ProfileKey, SUITE};
use super::package::{self, OwnPackage};
use super::provider::Provider;
use super::wire;
use crate::chat::{Chat, Joiner, Number};
use crate::error::{Error, Result};
use crate::person::Person;

/// Messages are padded to a multiple of this, so that a "yes" looks like a "no".
const PADDING: usize = 64;

pub(crate) struct Group {
    mls: MlsGroup,
    provider: Provider,
}

/// A group that a `Welcome` leads into. Nothing of it is kept unless it is saved.
pub(crate) struct Joined {
    pub(crate) group: Group,
    pub(crate) charter: Charter,
    pub(crate) inviter: Person,
}

/// What someone's message turned out to be.
pub(crate) enum Opened {
    Plaintext {
        from: PeerId,
        bytes: Vec<u8>,
    },
    /// A commit, which has been merged. `added` includes members who were given a new leaf.
    Commit {
        from: PeerId,
        added: Vec<PeerId>,
    },
}

impl Group {
    /// A new group, with the owner of `identity` alone in it. Their site is the charter's home.
    pub(crate) fn create(identity: &SigningKey, id: ChatId, charter: &Charter) -> Result<Self> {
        let provider = Provider::default();
        let mls = MlsGroup::builder()
            .with_group_id(GroupId::from_slice(&id.0.0))
            .ciphersuite(SUITE)
            .with_capabilities(leaf::capabilities())
            .with_group_context_extensions(charter.to_extensions()?)
            .use_ratchet_tree_extension(true)
            .padding_size(PADDING)
            .build(&provider, &ProfileKey(identity), leaf::credential(identity, &charter.home))
            .map_err(Error::mls)?;
        Ok(Self { mls, provider })
    }

    /// Fails unless `joiner` could be added to a chat. Only a commit shows all that can be wrong with
    /// a key package, so this makes one, in a group that is thrown away.
    pub(crate) fn try_out(joiner: &Joiner, now: Timestamp) -> Result<()> {
        let founder = SigningKey::from_bytes(&random::bytes());
        let charter = Charter { name: String::new(), home: joiner.site.clone(), replaces: None };
        let mut group = Self::create(&founder, ChatId(Bytes(random::bytes())), &charter)?;
        group.commit(&founder, &[(&founder).into()], std::slice::from_ref(joiner), now)?;
        group.merge_own_commit()?;
        // This one encrypts for the new leaf's own key.
        group.commit(&founder, &[(&founder).into(), joiner.peer], &[], now).map(drop)
    }

    /// Opens a `welcome` into the group `id`, which is for `package`.
    pub(crate) fn join(id: ChatId, welcome: &str, package: &OwnPackage) -> Result<Joined> {
        let provider = Provider::default();
        let reference = package.0.key_package().hash_ref(&Crypto).map_err(Error::mls)?;
        provider.storage().write_key_package(&reference, &package.0).map_err(Error::mls)?;
        let config = MlsGroupJoinConfig::builder()
            .use_ratchet_tree_extension(true)
            .padding_size(PADDING)
            .build();
        let staged =
            StagedWelcome::build_from_welcome(&provider, &config, wire::decode_welcome(welcome)?)
                // A member who has been away for long still has the leaf of their key package.
                .and_then(|builder| builder.skip_lifetime_validation().build())
                .map_err(Error::mls)?;
        let sender = staged.welcome_sender().map_err(Error::mls)?;
        let inviter = leaf::person(sender.credential(), sender.signature_key().as_slice())?;
        let mls = staged.into_group(&provider).map_err(Error::mls)?;
        // OpenMLS keeps a last resort. It has a table of its own, and must not live on in this chat's.
        provider.storage().delete_key_package(&reference).map_err(Error::mls)?;

        let charter = Charter::read(mls.extensions())?;
        if mls.group_id().as_slice() != id.0.0 || !leaf::is_site(&charter.home) {
            return Err(Error::mls("it names another chat, or no home"));
        }
        let group = Self { mls, provider };
        group.members()?;
        Ok(Joined { group, charter, inviter })
    }

    pub(crate) fn load(transaction: &Transaction<'_>, chat: &Chat) -> Result<Self> {
        let provider = Provider::load(transaction, chat.number)?;
        let mls = MlsGroup::load(provider.storage(), &GroupId::from_slice(&chat.id.0.0));
        Ok(Self { mls: mls.ok().flatten().ok_or(signpost_mail::Error::Damaged)?, provider })
    }

    pub(crate) fn save(self, transaction: &mut Transaction<'_>, chat: Number) -> Result<()> {
        self.provider.save(transaction, chat)
    }

    pub(crate) fn epoch(&self) -> u64 {
        self.mls.epoch().as_u64()
    }

    /// Whether this device's leaf is still in the tree.
    pub(crate) fn is_active(&self) -> bool {
        self.mls.is_active()
    }

    /// It is equal on two devices exactly if they agree on the whole state of the group.
    #[cfg(test)]
    pub(crate) fn authenticator(&self) -> Vec<u8> {
        self.mls.epoch_authenticator().as_slice().into()
    }

    /// Everyone in the tree. Fails if a credential is not one of ours, or there are too many.
    pub(crate) fn members(&self) -> Result<Vec<Person>> {
        if self.mls.members().count() > MOST_MEMBERS {
            return Err(Error::TooManyMembers);
        }
        let person = |member: Member| leaf::person(&member.credential, &member.signature_key);
        self.mls.members().map(person).collect()
    }

    pub(crate) fn seal(&mut self, identity: &SigningKey, plaintext: &[u8]) -> Result<String> {
        let message = self.mls.create_message(&self.provider, &ProfileKey(identity), plaintext);
        wire::encode(&message.map_err(Error::mls)?)
    }

    /// Prepares a commit that keeps only the leaves of `staying`, adds `joiners`, and gives this
    /// device new keys. Returns it, and the `Welcome` if anyone is added.
    pub(crate) fn commit(
        &mut self,
        identity: &SigningKey,
        staying: &[PeerId],
        joiners: &[Joiner],
        now: Timestamp,
    ) -> Result<(String, Option<String>)> {
        let read = |joiner: &Joiner| package::read(&joiner.key_package, &joiner.peer, now);
        let packages = joiners.iter().map(read).collect::<Result<Vec<_>>>()?;
        let goes = |member: &Member| staying.iter().all(|peer| member.signature_key != peer.0);
        let removed: Vec<_> = self.mls.members().filter(goes).map(|member| member.index).collect();
        let provider = &self.provider;
        self.mls.clear_pending_commit(provider.storage()).map_err(Error::mls)?;
        let bundle = self
            .mls
            .commit_builder()
            .propose_removals(removed)
            .propose_adds(packages)
            .force_self_update(true)
            .load_psks(provider.storage())
            .and_then(|builder| builder.build(&Crypto, &Crypto, &ProfileKey(identity), |_| true))
            .map_err(Error::mls)?
            .stage_commit(provider)
            .map_err(Error::mls)?;
        let welcome = bundle.to_welcome_msg().as_ref().map(wire::encode).transpose()?;
        Ok((wire::encode(bundle.commit())?, welcome))
    }

    /// Enters the epoch of the last [`Self::commit`], which the home edge has taken.
    pub(crate) fn merge_own_commit(&mut self) -> Result<()> {
        self.mls.merge_pending_commit(&self.provider).map_err(Error::mls)
    }

    pub(crate) fn open(&mut self, message: &str) -> Result<Opened> {
        let message = wire::decode(message)?.try_into_protocol_message().map_err(Error::mls)?;
        let processed = self.mls.process_message(&self.provider, message).map_err(Error::mls)?;
        let sender = match processed.sender() {
            Sender::Member(index) => self.mls.member_at(*index),
            _ => None,
        };
        let sender = sender.ok_or_else(|| Error::mls("its sender is no member"))?;
        let from = leaf::person(&sender.credential, &sender.signature_key)?.peer;
        match processed.into_content() {
            ProcessedMessageContent::ApplicationMessage(message) => {
                Ok(Opened::Plaintext { from, bytes: message.into_bytes() })
            }
            ProcessedMessageContent::StagedCommitMessage(commit) => {
                let added = check_commit(&commit, &sender)?;
                self.mls.merge_staged_commit(&self.provider, *commit).map_err(Error::mls)?;
                Ok(Opened::Commit { from, added })
            }
            _ => Err(Error::mls("it is no message or commit of another member")),
        }
    }
}

/// Refuses what MLS allows and a chat does not. Returns whom the commit adds.
fn check_commit(commit: &StagedCommit, sender: &Member) -> Result<Vec<PeerId>> {
    if commit.update_path_leaf_node().is_some_and(|leaf| {
        *leaf.credential() != sender.credential
            || leaf.signature_key().as_slice() != sender.signature_key
    }) {
        return Err(Error::mls("it changes its sender's key or address"));
    }
    let mut added = Vec::new();
    for queued in commit.queued_proposals() {
        match queued.proposal() {
            Proposal::Add(add) => {
                let leaf = add.key_package().leaf_node();
                added.push(leaf::person(leaf.credential(), leaf.signature_key().as_slice())?.peer);
            }
            Proposal::Remove(_) => {}
            _ => return Err(Error::mls("it does more than add and remove members")),
        }
    }
    Ok(added)
}

#[cfg(test)]
mod tests {
    use openmls::prelude::{Capabilities, KeyPackage, Lifetime};

    use super::*;

    #[test]
    fn package_of_a_client_that_does_not_know_the_charter_fails_the_try_out() {
        let key = SigningKey::from_bytes(&[2; 32]);
        let site = "https://bob.example/";
        let passes_with = |capabilities| {
            let bundle = KeyPackage::builder()
                .key_package_lifetime(Lifetime::new(365 * 86_400))
                .leaf_node_capabilities(capabilities)
                .build(
                    SUITE,
                    &Provider::default(),
                    &ProfileKey(&key),
                    leaf::credential(&key, site),
                );
            let key_package = OwnPackage(bundle.unwrap()).to_text().unwrap();
            let joiner = Joiner { peer: (&key).into(), site: site.into(), key_package };
            Group::try_out(&joiner, Timestamp::now()).is_ok()
        };
        assert_eq!([leaf::capabilities(), Capabilities::default()].map(passes_with), [true, false]);
    }
}
