//! From `content/` to the host: building the site, checking it, and deploying it with the Worker.

pub mod build;
pub mod deploy;
pub mod safeguards;
pub mod worker;

pub(crate) mod files;
pub(crate) mod programs;
pub(crate) mod wrangler;

pub use programs::Error as ProgramError;
