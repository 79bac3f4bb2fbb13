//! The released API of `signpost-hosting`.

use std::collections::BTreeMap;
use std::fmt::Debug;

use hosting::manage::{Assignments, Registration, Revocations, TokenRequest, Usage};
use hosting::{Marker, headers, manage, path};
use serde::Serialize;
use serde::de::DeserializeOwned;
use spxp::Timestamp;

types! {
    Registration: Debug + Serialize + DeserializeOwned + Send + Sync;
    TokenRequest: Debug + Serialize + DeserializeOwned + Send + Sync;
    Assignments: Debug + Default + Serialize + DeserializeOwned + Send + Sync;
    Revocations: Debug + Serialize + DeserializeOwned + Send + Sync;
    Usage: Debug + Copy + Default + Eq + Serialize + DeserializeOwned + Send + Sync;
    Marker: Debug + Clone + Eq + Serialize + DeserializeOwned + Send + Sync;
}

fields! {
    Registration {
        profile_uri: String,
        device_id: String,
        timestamp: Timestamp,
    }
    TokenRequest {
        device_token: String,
        timestamp: Timestamp,
    }
    Assignments {
        assigned: BTreeMap<String, Timestamp>,
    }
    Revocations {
        ids: Vec<String>,
    }
    Usage {
        asset_reads: u64,
        asset_bytes: u64,
        rows_written: u64,
        ..
    }
    Marker {
        url: String,
        keyring: String,
        sources: Option<String>,
        removals: BTreeMap<String, String>,
        ..
    }
}

items! {
    headers::file => fn() -> String;
    Marker::new => fn(String) -> Marker;
    Marker::removals_missing_from => fn(&Marker, &Marker) -> usize;
    Marker::parse => fn(&[u8]) -> Option<Marker>;
    path::base_of => fn(&str) -> &str;
}

items! {
    &headers::EVERY_FILE => &[(&str, &str)];
    headers::SVG => (&str, &str);
    manage::DEVICE => &str;
    manage::ACCESS_TOKEN => &str;
    manage::INFO => &str;
    manage::SEQUENCE => &str;
    manage::REVOCATIONS => &str;
    path::ROOT => &str;
    path::FRIENDS => &str;
    path::POSTS => &str;
    path::KEYS => &str;
    path::CONNECT => &str;
    path::PUBLISH => &str;
    path::DIDCOMM => &str;
    path::MARKER => &str;
    path::HEADERS => &str;
    path::HIDDEN => &str;
    path::MANIFEST => &str;
    path::MANAGE => &str;
    path::VIDEO => &str;
}
