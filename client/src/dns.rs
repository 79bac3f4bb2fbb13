//! Profile keys in DNS (6.1).

use std::net::SocketAddr;
use std::time::Duration;

use hickory_resolver::Resolver;
use hickory_resolver::config::{NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::RData;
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

fn texts(name: &str) -> Result<Vec<String>, Box<dyn std::error::Error>> {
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
    let lookup = runtime.block_on(async {
        tokio::time::timeout(TIMEOUT, builder.build()?.txt_lookup(format!("{name}.")))
            .await
            .map_err(|_| Box::<dyn std::error::Error>::from("no answer came"))?
            .map_err(|error| {
                if error.is_no_records_found() {
                    "there is none".into()
                } else {
                    Box::<dyn std::error::Error>::from(error)
                }
            })
    })?;
    // DNS splits a long value into strings of at most 255 bytes.
    let text = |data: &RData| match data {
        RData::TXT(text) => String::from_utf8(text.txt_data.concat()).ok(),
        _ => None,
    };
    Ok(lookup.answers().iter().filter_map(|record| text(&record.data)).collect())
}
