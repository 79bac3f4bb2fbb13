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

/// Reads the table into what the edge offers to strangers.
pub(super) fn offer(source: &Source, table: &Entry) -> Result<Offer, Diagnostic> {
    let entries = table.table(source)?;
    let is_known = |entry: &Entry| KEYS.iter().any(|key| fold_key(key) == entry.name);
    if let Some(entry) = entries.iter().find(|entry| !is_known(entry)) {
        return Err(entry.unknown(source, &KEYS));
    }
    let read = |key: &str, default: Option<&str>, is_valid: fn(&str) -> bool, form: &str| {
        let entry = entries.iter().find(|entry| entry.name == fold_key(key));
        let text = entry.map_or(default, |entry| entry.node.as_text());
        text.filter(|text| is_valid(text)).map(String::from).ok_or_else(|| {
            let message = format!("the relay's `{key}` is missing, or not what it has to be");
            source.at(entry.unwrap_or(table).line, message).fix(format!("Write {form}."))
        })
    };
    let address = |key| {
        read(key, None, is_address, "an address of 40 hexadecimal digits after 0x, in quotes")
    };
    let name = |key, default| {
        read(key, Some(default), |name| !name.is_empty(), "what the asset's contract says")
    };
    let count = |key, default| {
        let text = read(key, Some(default), is_count, "a whole number from 1 up")?;
        Ok::<u32, Diagnostic>(digits(&text).parse().unwrap_or_default())
    };
    let facilitator = "the https address of an x402 facilitator";
    let amount = "a whole number of the asset's smallest unit";
    Ok(Offer {
        facilitator: read("facilitator", None, is_https_or_loopback, facilitator)?,
        network: read("network", None, is_chain, "an EVM chain, such as \"eip155:8453\"")?,
        asset: address("asset")?,
        asset_name: name("asset_name", "USD Coin")?,
        asset_version: name("asset_version", "2")?,
        pay_to: address("pay_to")?,
        amount: digits(&read("amount", None, is_amount, amount)?),
        bytes: count("bytes", "1048576")?,
        messages: count("messages", "20")?,
        seconds: count("seconds", "604800")?,
    })
}

/// TOML allows underscores between the digits of a number.
fn digits(number: &str) -> String {
    number.replace('_', "")
}

fn is_count(text: &str) -> bool {
    digits(text).parse::<u32>().is_ok_and(|count| count > 0)
}

fn is_amount(text: &str) -> bool {
    digits(text).parse::<u128>().is_ok_and(|amount| amount > 0)
}

fn is_address(text: &str) -> bool {
    text.strip_prefix("0x").is_some_and(|digits| digits.len() == 40 && hex::decode(digits).is_ok())
}

fn is_chain(text: &str) -> bool {
    text.strip_prefix("eip155:").is_some_and(|id| id.parse::<u64>().is_ok())
}

fn is_https_or_loopback(text: &str) -> bool {
    Url::parse(text)
        .is_ok_and(|url| url.scheme() == "https" || hosting::outbound::is_loopback(&url))
}
