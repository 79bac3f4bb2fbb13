//! `[site.relay]`: what strangers pay to write.

use maep::relay::Offer;
use url::Url;

use crate::diagnostic::Diagnostic;
use crate::text::fold::fold_key;
use crate::text::source::Source;
use crate::text::tree::Entry;

const KEYS: [&str; 10] = [
    "facilitator",
    "network",
    "asset",
    "asset_name",
    "asset_version",
    "pay_to",
    "amount",
    "bytes",
    "messages",
    "seconds",
];

pub(super) fn offer(source: &Source, table: &Entry) -> Result<Offer, Diagnostic> {
    let entries = table.table(source)?;
    if let Some(entry) = entries.iter().find(|it| KEYS.iter().all(|key| fold_key(key) != it.name)) {
        return Err(entry.unknown(source, &KEYS));
    }
    let read = |key: &str, default: Option<&str>, is_valid: fn(&str) -> bool, form: &str| {
        let entry = entries.iter().find(|entry| entry.name == fold_key(key));
        let text = entry.map_or(default, |entry| entry.node.as_text()).filter(|it| is_valid(it));
        text.map(String::from).ok_or_else(|| {
            let message = format!("the relay's `{key}` is missing, or not what it has to be");
            source.at(entry.unwrap_or(table).line, message).fix(format!("Write {form}."))
        })
    };
    let address = |key| {
        let is_address = |it: &str| {
            it.strip_prefix("0x").is_some_and(|it| it.len() == 40 && hex::decode(it).is_ok())
        };
        read(key, None, is_address, "an address of 40 hexadecimal digits after 0x, in quotes")
    };
    let name = |key, default| {
        read(key, Some(default), |it| !it.is_empty(), "what the asset's contract says")
    };
    let count = |key, default| {
        let is_count = |it: &str| it.replace('_', "").parse::<u32>().is_ok_and(|it| it > 0);
        let text = read(key, Some(default), is_count, "a whole number from 1 up")?;
        Ok::<u32, Diagnostic>(text.replace('_', "").parse().unwrap_or_default())
    };
    let is_safe = |it: &str| {
        Url::parse(it)
            .is_ok_and(|url| url.scheme() == "https" || hosting::outbound::is_loopback(&url))
    };
    let is_chain =
        |it: &str| it.strip_prefix("eip155:").is_some_and(|id| id.parse::<u64>().is_ok());
    let is_amount = |it: &str| it.replace('_', "").parse::<u128>().is_ok_and(|it| it > 0);
    Ok(Offer {
        facilitator: read(
            "facilitator",
            None,
            is_safe,
            "the https address of an x402 facilitator",
        )?,
        network: read("network", None, is_chain, "an EVM chain, such as \"eip155:8453\"")?,
        asset: address("asset")?,
        asset_name: name("asset_name", "USD Coin")?,
        asset_version: name("asset_version", "2")?,
        pay_to: address("pay_to")?,
        amount: read("amount", None, is_amount, "a whole number of the asset's smallest unit")?
            .replace('_', ""),
        bytes: count("bytes", "1048576")?,
        messages: count("messages", "20")?,
        seconds: count("seconds", "604800")?,
    })
}
