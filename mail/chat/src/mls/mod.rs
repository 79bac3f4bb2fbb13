//! Signpost's use of OpenMLS. It takes and gives MLS messages in Base64Url, as the wire has them.
//!
//! A `group` runs on a `provider`, which has our `crypto`, and a `storage` with the group's `values`
//! from the store. Each `leaf` is signed with a profile key, and a `package` holds one for a group
//! that the owner is not in yet.

mod charter;
mod crypto;
mod group;
mod leaf;
mod package;
mod provider;
mod storage;
mod values;
mod wire;

pub(crate) use self::charter::Charter;
pub use self::crypto::Crypto;
pub(crate) use self::group::{Group, Joined, Opened};
pub(crate) use self::package::{OwnPackage, packages_named_in};
pub(crate) use self::provider::destroy;
