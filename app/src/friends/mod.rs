//! Making contacts among other profiles.
//!
//! A contact is a reader with a profile of their own. One side asks with [`connect`]. The other finds
//! that among its [`requests`], and gives an [`answer`]. Each side then has the other's package, which
//! holds a reader key and perhaps a certificate to write with. The side that asked may be away at
//! that moment, so its edge keeps the package among the `acceptances`.

pub(crate) mod acceptances;
pub mod answer;
pub mod certify;
pub mod connect;
pub mod requests;
pub mod web_flow;
