//! From `content/` to the host: building the site, checking it, and deploying it with the Worker.

pub mod arrival;
pub mod build;
pub mod cloudflare;
pub mod credentials;
pub mod delivery;
pub mod deploy;
pub mod safeguards;
pub mod worker;

mod ended_links;
pub(crate) mod files;
mod notifying;
pub(crate) mod programs;

pub use programs::Error as ProgramError;
