//! Dealing with someone else's profile. It changes with Signpost's commands, and is hidden from the
//! documentation.
//!
//! A [`Remote`] is a profile whose root is verified. The modules beside it [`read`] its posts, keep
//! its share of the [`feed`], [`connect`] with it and [`publish`] on it.

mod audience;
pub mod connect;
pub mod envelope;
pub mod feed;
mod name;
mod profile;
pub mod publish;
pub mod read;

pub use self::audience::{Audience, GroupId};
pub use self::name::{could_be_address, one_line};
pub use self::profile::Remote;
pub use crate::dns::{has_no_address, profile_key as key_in_dns, record_name as dns_record_name};
