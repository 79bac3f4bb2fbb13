//! Folders, archives and single files as one tree. Nothing is unpacked to the disk.

mod entry;
mod gzip;
mod listing;
pub mod path;
mod shared_file;
pub(crate) mod tree;
