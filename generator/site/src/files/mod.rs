//! The photos and videos of a build: scaled once, and encrypted once for each audience.
//!
//! | Module | Its one job |
//! |---|---|
//! | [`store`] | Answers from the ledger, or has a source read and its files made |
//! | [`ledger`] | What was published from a source, under a digest of all that went into it |
//! | [`originals`] | Tells a source that has not changed, without reading it |
//! | [`outputs`] | Names and encrypts the files that are made |
//! | [`staging`] | Holds them until the site or the bucket has them |
//! | [`cache`] | Holds scaled photos, for when their audience changes |
//! | [`shipment`] | What a site needs in the bucket, and the ledger that is kept there |

mod cache;
mod ledger;
pub(crate) mod mistake;
mod originals;
pub(crate) mod outputs;
pub(crate) mod shipment;
mod staging;
pub(crate) mod store;
