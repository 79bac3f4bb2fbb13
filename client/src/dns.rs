//! Profile keys in DNS (6.1), and whether a domain leads anywhere.

use std::net::SocketAddr;
use std::time::Duration;

use hickory_resolver::Resolver;
use hickory_resolver::config::{NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::{RData, RecordType};
use spxp::PublicKey;
use url::Url;

use crate::error::Error;

const TIMEOUT: Duration = Duration::from_secs(8);

/// The name of the TXT record that holds the key of the profile at `uri`.
pub fn record_name(uri: &Url) -> Result<String, Error> {
    let domain =
        uri.domain().ok_or_else(|| Error::malformed("key in DNS", "the address has no domain"));
    Ok(format!("{}.{}", PublicKey::DNS_RECORD, domain?.trim_end_matches('.')))
}

/// Asks the system's name servers, or the one at the address and port in `SIGNPOST_DNS`.
pub fn profile_key(uri: &Url) -> Result<PublicKey, Error> {
    let name = record_name(uri)?;
    let texts = texts(&name).map_err(|error| Error::Unreachable {
        url: format!("the DNS record {name}"),
        reason: error.to_string(),
    })?;
    let mut keys = texts.iter().filter_map(|text| PublicKey::from_dns_record(text).ok());
    match keys.next() {
        Some(key) if keys.all(|other| other == key) => Ok(key),
        _ => Err(Error::malformed(
            "key in DNS",
            format_args!("{name} does not hold exactly one key"),
        )),
    }
}

/// Whether the name servers answer that `domain` has no address. No answer is not enough for that.
pub fn has_no_address(domain: &str) -> bool {
    let lacks = |kind| records(domain, kind).is_ok_and(|records| records.is_empty());
    lacks(RecordType::A) && lacks(RecordType::AAAA)
}

fn texts(name: &str) -> Result<Vec<String>, Box<dyn std::error::Error>> {
    let records = records(name, RecordType::TXT)?;
    if records.is_empty() {
        return Err("there is none".into());
    }
    // DNS splits a long value into strings of at most 255 bytes.
    let text = |data| match data {
        RData::TXT(text) => String::from_utf8(text.txt_data.concat()).ok(),
        _ => None,
    };
    Ok(records.into_iter().filter_map(text).collect())
}

fn records(name: &str, kind: RecordType) -> Result<Vec<RData>, Box<dyn std::error::Error>> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let builder = match std::env::var("SIGNPOST_DNS").ok().filter(|server| !server.is_empty()) {
        None => Resolver::builder_tokio()?,
        Some(server) => {
            let address: SocketAddr =
                server.parse().map_err(|error| format!("SIGNPOST_DNS: {error}"))?;
            let mut server = NameServerConfig::udp_and_tcp(address.ip());
            server.connections.iter_mut().for_each(|connection| connection.port = address.port());
            let config = ResolverConfig::from_parts(None, Vec::new(), vec![server]);
            Resolver::builder_with_config(config, TokioRuntimeProvider::default())
        }
    };
    runtime.block_on(async {
        let resolver = builder.build()?;
        let lookup = tokio::time::timeout(TIMEOUT, resolver.lookup(format!("{name}."), kind));
        match lookup.await.map_err(|_| "no answer came")? {
            Ok(lookup) => Ok(lookup.answers().iter().map(|record| record.data.clone()).collect()),
            Err(error) if error.is_no_records_found() => Ok(Vec::new()),
            Err(error) => Err(error.into()),
        }
    })
}
