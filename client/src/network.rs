//! What every request has in common: the name that Signpost gives, whose certificates it trusts,
//! and how it looks hosts up.

use std::sync::LazyLock;
use std::{env, fs};

use ureq::config::{Config, ConfigBuilder};
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};
use ureq::typestate::AgentScope;
use ureq::unversioned::resolver::{DefaultResolver, Resolver};
use ureq::unversioned::transport::DefaultConnector;
use ureq::{Agent, Proxy};

use crate::resolver::Remembering;

/// Those in the file that `SSL_CERT_FILE` names, as with curl, or else Mozilla's. Behind a proxy
/// that opens TLS, that variable is how a program learns to trust the proxy.
static ROOTS: LazyLock<RootCerts> = LazyLock::new(|| {
    let pem = env::var_os("SSL_CERT_FILE").and_then(|file| fs::read(file).ok()).unwrap_or_default();
    let certificate = |item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    };
    let certificates: Vec<_> = parse_pem(&pem).filter_map(certificate).collect();
    if certificates.is_empty() { RootCerts::WebPki } else { certificates.into() }
});

/// The start of an agent's settings. An answer counts as one whatever its status.
pub(crate) fn config(proxy: Option<Proxy>) -> ConfigBuilder<AgentScope> {
    Agent::config_builder()
        .user_agent(hosting::outbound::USER_AGENT)
        .proxy(proxy)
        .tls_config(TlsConfig::builder().root_certs(ROOTS.clone()).build())
        .http_status_as_error(false)
}

/// An agent that asks the system for addresses.
pub(crate) fn agent(config: Config) -> Agent {
    agent_with(config, DefaultResolver::default())
}

pub(crate) fn agent_with(config: Config, resolver: impl Resolver) -> Agent {
    Agent::with_parts(config, DefaultConnector::new(), Remembering::new(resolver))
}
