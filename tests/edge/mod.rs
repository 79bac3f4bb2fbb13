//! The edge. Each test runs on the native host and in workerd, unless it says otherwise.

mod budget;
mod files;
mod flood;
mod load;
mod notifications;
mod owner;
mod reading;
mod sequencer;
mod strangers;

fn stamps(page: &serde_json::Value) -> Vec<String> {
    page["data"]
        .as_array()
        .unwrap()
        .iter()
        .map(|post| post["seqts"].as_str().unwrap().into())
        .collect()
}
