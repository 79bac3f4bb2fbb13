//! The edge. Each test runs on the native host and in workerd, unless it says otherwise.

mod budget;
mod files;
mod owner;
mod reading;
mod sequencer;

use signpost_generator::{Home, Project};
use spxp::{SigningKey, Timestamp};

use crate::harness::Profile;

fn profile_key(profile: &Profile) -> SigningKey {
    let owner = Project::find(&profile.path(""))
        .unwrap()
        .unlock(&Home::at(profile.outside("home")))
        .unwrap();
    owner.keyring().unwrap().signing_key().clone()
}

fn now() -> Timestamp {
    Timestamp::from_millis(jiff::Timestamp::now().as_millisecond())
}

fn stamps(page: &serde_json::Value) -> Vec<String> {
    page["data"]
        .as_array()
        .unwrap()
        .iter()
        .map(|post| post["seqts"].as_str().unwrap().into())
        .collect()
}
