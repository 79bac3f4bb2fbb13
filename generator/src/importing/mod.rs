//! Storing what the crate `import` reads from another site or service.
//!
//! A [`plan::ImportPlan`] decides for each item who may read it and what it is called, and writes
//! nothing. Carrying it out prepares photos and clips as `post` does, and stores the posts in
//! batches, each whole or not at all. A post names the parts that it was made from, so a second
//! run, or one after a kill, knows what is there.

mod audiences;
mod batch;
mod check;
mod enclosed;
mod entry;
mod naming;
pub(crate) mod plan;
pub(crate) mod record;
mod source;
mod static_files;
pub(crate) mod summary;
mod writer;
