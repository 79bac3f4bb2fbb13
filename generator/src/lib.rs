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
//! Inside, `content` reads the sources, `keyring` says who may read what, `media` prepares photos
//! and videos, `site` signs, encrypts and writes, and `owner` has the commands that change a
//! profile. A failure is an [`Error`] with every [`Diagnostic`] that the run found.

mod content;
mod diagnostic;
mod disk;
#[doc(hidden)]
pub mod fuzz;
mod git;
mod home;
mod keyring;
mod link;
mod media;
mod owner;
mod project;
#[doc(hidden)]
mod pulled;
mod random;
mod records;
mod scaffold;
mod secret;
mod site;
#[doc(hidden)]
pub mod social;
mod vault;

use content::post::PostId;
pub use content::settings::{DEFAULT_PORT, Host, Settings};
pub use content::site_url::SiteUrl;
pub use diagnostic::{Diagnostic, Error};
pub use home::Home;
pub use keyring::{Group, Keyring, Reader};
pub use link::ReaderLink;
#[doc(hidden)]
pub use owner::KeptEdit;
pub use owner::{Editing, Listed, NewPost, NewProfile, Owner, State};
pub use project::Project;
pub use secret::Secret;
pub use site::{BuildOptions, Built, Limits};
