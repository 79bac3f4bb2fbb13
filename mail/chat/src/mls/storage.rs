//! OpenMLS's storage interface. It gives each value a name, and a place among the group's [`Values`].
//!
//! The names are stored, so they never change. They are those of OpenMLS's own storage in memory.

use openmls_traits::storage::{CURRENT_VERSION, StorageProvider};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::to_string;

use super::values::{Error, Result, Values};

/// A message changes only the `ratchets`, so the rest is not saved again for it.
#[derive(Default)]
pub(super) struct Storage {
    pub(super) epoch: Values,
    pub(super) ratchets: Values,
}

impl Storage {
    /// The values among which the one with this label or name belongs.
    pub(super) fn place_of(&self, name: &str) -> &Values {
        if name.starts_with("MessageSecrets") { &self.ratchets } else { &self.epoch }
    }
}

/// The methods that write, read and delete one kind of value `V` under a key `K`. The interface does
/// not always have those two in the same order.
macro_rules! kinds_of_value {
    ($($label:literal: $write:ident<$($w:ident),+>, $read:ident<$($r:ident),+>, $delete:ident;)+) => {$(
        fn $write<$($w),+>(&self, key: &K, value: &V) -> Result<()>
        where
            K: Serialize,
            V: Serialize,
        {
            self.place_of($label).write(name($label, key)?, value)
        }

        fn $read<$($r),+>(&self, key: &K) -> Result<Option<V>>
        where
            K: Serialize,
            V: DeserializeOwned,
        {
            self.place_of($label).read(&name($label, key)?)
        }

        fn $delete<K: Serialize>(&self, key: &K) -> Result<()> {
            name($label, key).map(|name| self.place_of($label).delete(&name))
        }
    )+};
}

impl StorageProvider<CURRENT_VERSION> for Storage {
    type Error = Error;

    kinds_of_value! {
        "ConfirmationTag": write_confirmation_tag<K, V>, confirmation_tag<K, V>, delete_confirmation_tag;
        "EncryptionKeyPair": write_encryption_key_pair<K, V>, encryption_key_pair<V, K>, delete_encryption_key_pair;
        "EpochSecrets": write_group_epoch_secrets<K, V>, group_epoch_secrets<K, V>, delete_group_epoch_secrets;
        "GroupContext": write_context<K, V>, group_context<K, V>, delete_context;
        "GroupState": write_group_state<V, K>, group_state<V, K>, delete_group_state;
        "InterimTranscriptHash":
            write_interim_transcript_hash<K, V>, interim_transcript_hash<K, V>, delete_interim_transcript_hash;
        "KeyPackage": write_key_package<K, V>, key_package<K, V>, delete_key_package;
        "MessageSecrets": write_message_secrets<K, V>, message_secrets<K, V>, delete_message_secrets;
        "MlsGroupJoinConfig": write_mls_join_config<K, V>, mls_group_join_config<K, V>, delete_group_config;
        "OwnLeafNodeIndex": write_own_leaf_index<K, V>, own_leaf_index<K, V>, delete_own_leaf_index;
        "Psk": write_psk<K, V>, psk<V, K>, delete_psk;
        "ResumptionPsk":
            write_resumption_psk_store<K, V>, resumption_psk_store<K, V>, delete_all_resumption_psk_secrets;
        "SignatureKeyPair": write_signature_key_pair<K, V>, signature_key_pair<K, V>, delete_signature_key_pair;
        "Tree": write_tree<K, V>, tree<K, V>, delete_tree;
    }

    fn write_encryption_epoch_key_pairs<Id: Serialize, Epoch: Serialize, Pair: Serialize>(
        &self,
        group: &Id,
        epoch: &Epoch,
        leaf: u32,
        pairs: &[Pair],
    ) -> Result<()> {
        self.epoch.write(name_of_epoch_keys(group, epoch, leaf)?, &pairs)
    }

    fn encryption_epoch_key_pairs<Id: Serialize, Epoch: Serialize, Pair: DeserializeOwned>(
        &self,
        group: &Id,
        epoch: &Epoch,
        leaf: u32,
    ) -> Result<Vec<Pair>> {
        Ok(self.epoch.read(&name_of_epoch_keys(group, epoch, leaf)?)?.unwrap_or_default())
    }

    fn delete_encryption_epoch_key_pairs<Id: Serialize, Epoch: Serialize>(
        &self,
        group: &Id,
        epoch: &Epoch,
        leaf: u32,
    ) -> Result<()> {
        name_of_epoch_keys(group, epoch, leaf).map(|name| self.epoch.delete(&name))
    }

    // The rest is for proposals that wait for a commit, and for the leaves that the owner has proposed.
    // In a chat, every proposal is part of its commit. So there are none to read or to delete.

    fn queue_proposal<Id, Ref, Proposal>(&self, _: &Id, _: &Ref, _: &Proposal) -> Result<()> {
        Err(Error::Proposal)
    }

    fn queued_proposal_refs<Id, Ref>(&self, _: &Id) -> Result<Vec<Ref>> {
        Ok(Vec::new())
    }

    fn queued_proposals<Id, Ref, Proposal>(&self, _: &Id) -> Result<Vec<(Ref, Proposal)>> {
        Ok(Vec::new())
    }

    fn remove_proposal<Id, Ref>(&self, _: &Id, _: &Ref) -> Result<()> {
        Ok(())
    }

    fn clear_proposal_queue<Id, Ref>(&self, _: &Id) -> Result<()> {
        Ok(())
    }

    fn append_own_leaf_node<Id, Leaf>(&self, _: &Id, _: &Leaf) -> Result<()> {
        Err(Error::Proposal)
    }

    fn own_leaf_nodes<Id, Leaf>(&self, _: &Id) -> Result<Vec<Leaf>> {
        Ok(Vec::new())
    }

    fn delete_own_leaf_nodes<Id>(&self, _: &Id) -> Result<()> {
        Ok(())
    }
}

/// The end of each name, which is the version of OpenMLS's interface in two bytes.
const VERSION: &str = "\0\u{1}";

fn name(label: &str, key: &impl Serialize) -> Result<String> {
    Ok([label, &to_string(key)?, VERSION].concat())
}

fn name_of_epoch_keys(group: &impl Serialize, epoch: &impl Serialize, leaf: u32) -> Result<String> {
    Ok(format!("EpochKeyPairs{}{}{leaf}{VERSION}", to_string(group)?, to_string(epoch)?))
}
