//! End-to-end tests of the `signpost` binary.

mod access;
mod building;
mod deploying;
mod ed25519_fallback;
mod edge;
mod faults;
mod formats;
mod friends;
mod harness;
mod histories;
mod independent_client;
mod init;
mod mistakes;
mod pages;
mod photos;
mod photos_in_posts;
mod photos_posted;
mod posting;
mod posts_as_written;
mod sealing;
mod serving;
mod staying_private;
mod theme;
mod verifying;
mod video;
mod workflow;
