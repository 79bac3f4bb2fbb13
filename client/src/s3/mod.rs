//! Talks to an S3 store. `rusty-s3` signs the requests, and ureq makes them.

mod bucket;
mod error;
mod requests;

pub use self::bucket::{Address, Bucket, Listed};
pub use self::error::Error;
pub use self::requests::{Answer, Requests};
