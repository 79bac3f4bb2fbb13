//! What Signpost asks of git. A build never comes here.

pub mod history;
pub mod hook;
pub mod repository;
pub mod run;
pub mod stash;
pub mod tracking;
