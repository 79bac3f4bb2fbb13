//! Turns a folder of Markdown into a signed, partly encrypted SPXP profile.
//!
//! A [`Project`] is that folder. With the [`Secret`] from this machine's [`Home`] it becomes an
//! [`Owner`], who can post, manage the [`Keyring`] and [build](Owner::build) the site.
//!
//! ```no_run
//! use signpost_generator::{BuildOptions, Home, Project};
//!
//! let owner = Project::find(".".as_ref())?.unlock(&Home::from_environment()?)?;
//! let mut warnings = Vec::new();
//! let built = owner.build(&BuildOptions::at("2025-01-01T00:00:00.000".parse()?), &mut warnings)?;
//! println!("{} public posts", built.public);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Five crates do the work: `vault` keeps the secret, the keyring and the sealed files, `content` reads
//! the posts, `media` prepares photos and videos, `site` signs, encrypts and writes, and `import` reads
//! other sites and exports. This crate has the changes to a profile that need several of them. A
//! failure is an [`Error`] with every [`Diagnostic`] that the run found.

mod access;
mod api;
#[doc(hidden)]
pub mod bucket;
mod checks;
mod commit_check;
mod editing;
mod export;
#[doc(hidden)]
pub mod fuzz;
mod importing;
mod init;
mod intake;
mod moving;
mod posts;
mod publishing;
mod pulling;
mod rotation;
mod scaffold;
mod sealing;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod warm_builds;

#[doc(hidden)]
pub use content::literal;
#[doc(hidden)]
pub use import::{Note as ImportNote, Reason as ImportReason};
#[doc(hidden)]
pub use site::Memory as BuildMemory;
#[doc(inline)]
pub use site::{BuildOptions, Built};
#[doc(hidden)]
pub use site::{Check, Shipment, Shipped, Uploaded};
#[doc(inline)]
pub use vault::{
    diagnostic::{Diagnostic, Error},
    home::Home,
    keyring::{Group, Keyring, Reader},
    link::ReaderLink,
    secret::Secret,
    settings::host::Host,
    settings::limits::Limits,
    settings::site::Settings,
    settings::site_url::{DEFAULT_PORT, SiteUrl},
};

pub use self::api::{Owner, Project};
#[doc(hidden)]
pub use self::editing::by_link::{Corrected, Correction};
#[doc(hidden)]
pub use self::editing::changes::Changes;
pub use self::editing::edit::Editing;
#[doc(hidden)]
pub use self::editing::working_copy::{KeptEdit, put_away_edits};
#[doc(hidden)]
pub use self::export::{
    archive::{Exported, check_export_folder},
    download::Fetch,
    seen::Seen,
    served::{View, export_view},
};
#[doc(hidden)]
pub use self::importing::plan::{ImportPlan, NewImport};
#[doc(hidden)]
pub use self::importing::summary::{ImportCounts, ImportSummary};
pub use self::init::NewProfile;
#[doc(hidden)]
pub use self::intake::folder::{PhotoFolder, SkipReason, Skipped};
#[doc(hidden)]
pub use self::intake::input::{Input, NewItem};
pub use self::posts::listed::{Listed, State};
pub use self::posts::new_post::NewPost;
#[doc(hidden)]
pub use self::pulling::Restored;
#[doc(hidden)]
pub use self::scaffold::workflow::{Installs, Releases, Workflow, WorkflowText};
#[doc(hidden)]
pub use self::scaffold::wrangler_edits::Placement;
