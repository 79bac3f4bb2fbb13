//! Posts, keyring and media in; signed documents and web pages out.
//!
//! [`build()`] is the way through. One version of Signpost gives the same bytes on any machine.
//!
//! Its API may change with any release, but for the types that `signpost-generator` exports.
#![doc(hidden)]

mod address_book;
mod archive;
mod audience;
mod body;
mod build;
mod by_link;
mod compose;
mod documents;
mod enclosures;
mod entry;
mod files;
pub mod forwarding;
mod group_files;
mod guests;
mod identity;
mod inventory;
mod limits;
mod links;
mod long_video;
mod memory;
mod menu;
mod old_addresses;
mod outcome;
mod outline;
pub mod output;
mod pages;
mod paging;
mod provenance;
mod search;
mod sequence;
mod served_keys;
mod shared_text;
mod signing;
mod sources;
mod stamp;
mod static_files;
mod summary;
mod tag;
mod terms;
pub mod threads;
mod timeline;
mod videos;
mod withdrawn;

pub use self::audience::audience_of;
pub use self::build::{BuildOptions, Built, build, build_with};
pub use self::files::mistake::explain as explain_fault;
pub use self::files::shipment::{Shipment, Shipped, Uploaded};
pub use self::long_video::describe_chunk;
pub use self::memory::Memory;
pub use self::output::Check;
pub use self::provenance::is_current;
pub use self::withdrawn::copies_may_remain;
