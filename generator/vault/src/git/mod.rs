//! What Signpost asks of git. A build never comes here.

pub mod history;
pub mod hook;
pub mod push_hook;
pub mod repository;
pub mod run;
mod script;
pub mod stash;
pub mod tracking;
