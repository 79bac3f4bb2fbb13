//! The ways to a post beside the timeline: pages, tags, feeds, old addresses and search.

mod hosts;
mod pages;
mod privacy;

use crate::harness::Profile;

fn write_page(profile: &Profile, name: &str, front_matter: &str, body: &str) {
    profile.write(&format!("content/pages/{name}"), format!("---\n{front_matter}\n---\n{body}\n"));
}
