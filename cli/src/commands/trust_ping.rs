use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use didcomm::trust_ping::{OLD_PREFIX, PREFIX, Ping};
use didcomm::{parse_verkey, verkey};
use pingpong::did::{self, Service};
use serde::Serialize;
use signpost_client::{Http, pings};

use crate::context::Context;
use crate::friends::{Circle, PATIENCE, arguments, random_name};

#[derive(clap::Args)]
pub(crate) struct TrustPing {
    /// A profile's address or DID; or with --key, the endpoint of an Aries agent
    #[arg(value_name = "URL|DID", required_unless_present = "show_keys")]
    to: Option<String>,
    /// The agent's verkey
    #[arg(long, value_name = "VERKEY")]
    key: Option<String>,
    /// Words to send along
    #[arg(long, value_name = "TEXT")]
    comment: Option<String>,
    /// Ask for no answer
    #[arg(long)]
    no_response: bool,
    /// Use the message types that start with did:sov, for older agents
    #[arg(long)]
    old_prefix: bool,
    /// Print what an agent needs to know of this profile, and send nothing
    #[arg(long, conflicts_with = "to")]
    show_keys: bool,
}

/// The round trip, and the trust context of the answer.
#[derive(Serialize)]
#[expect(clippy::struct_excessive_bools, reason = "they are separate findings")]
pub(super) struct Outcome {
    endpoint: String,
    pub(super) round_trip_ms: f64,
    answered: bool,
    encrypted: bool,
    authenticated: bool,
    /// The key that the answer came from.
    key: Option<String>,
    /// Whether that is the key that was pinged.
    pub(super) trusted: bool,
}

impl TrustPing {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let keyring = circle.owner.keyring()?;
        let Some(to) = &self.to else { return show_keys(context, &circle) };
        let (agent, http) = if let Some(key) = &self.key {
            let url = arguments::address(to).map_err(anyhow::Error::msg)?;
            let key = parse_verkey(key.trim()).ok().or_else(|| did::key_in(key));
            let http = circle.http(Some(&url), PATIENCE);
            (Service { url, key: key.context("--key takes a verkey: 32 bytes in Base58")? }, http)
        } else {
            let (did, known) = circle.identify(to)?;
            let http = circle.http(did::site_of(&did).as_ref(), PATIENCE);
            (agent_of(&http, &did, known.and_then(|profile| profile.key).as_ref())?, http)
        };
        let mut ping = ping();
        (ping.comment, ping.wants_response) = (self.comment, !self.no_response);
        ping.prefix = if self.old_prefix { OLD_PREFIX } else { PREFIX };
        let outcome = send(&http, keyring.signing_key(), &agent, &ping)?;

        let Outcome { endpoint, round_trip_ms, .. } = &outcome;
        let lines = if outcome.answered {
            let yes = |is: bool| if is { "yes" } else { "NO" };
            let by =
                outcome.key.as_ref().map(|key| format!(", by the key {key}")).unwrap_or_default();
            vec![
                format!("{endpoint} answered in {round_trip_ms:.0} ms"),
                format!("  encrypted:      {}", yes(outcome.encrypted)),
                format!("  authenticated:  {}{by}", yes(outcome.authenticated)),
                format!("  the pinged key: {}", yes(outcome.trusted)),
            ]
        } else {
            vec![format!("{endpoint} took the ping in {round_trip_ms:.0} ms, and gave no answer.")]
        };
        context.report(&outcome, lines)?;
        ensure!(
            outcome.answered || self.no_response,
            "no answer came; the agent may not know your key, which --show-keys prints"
        );
        ensure!(
            !(outcome.answered && self.no_response),
            "the agent answered, although it was asked not to"
        );
        ensure!(
            outcome.trusted || self.no_response,
            "the answer cannot be shown to come from the key that was pinged"
        );
        Ok(())
    }
}

fn show_keys(context: &Context, circle: &Circle) -> Result<()> {
    let (site, key) = (circle.settings.url().as_url(), circle.owner.keyring()?.public_key());
    let agent = agent_of(&circle.http(Some(site), PATIENCE), &did::of_site(site), Some(&key)).ok();
    let sends = verkey(&key.as_bytes().as_slice().try_into()?);
    let (endpoint, answers) = agent.map(|it| (it.url.to_string(), verkey(&it.key))).unzip();
    let edge = endpoint
        .iter()
        .zip(&answers)
        .map(|(url, key)| format!("Your edge answers at {url} with the key {key}"));
    let lines: Vec<_> =
        [format!("Your pings come from the key {sends}")].into_iter().chain(edge).collect();
    context.report(
        &serde_json::json!({ "profile_key": sends, "endpoint": endpoint, "edge_key": answers }),
        lines,
    )
}

/// The agent that the document of `did` names. That document has to have the `pinned` key.
pub(super) fn agent_of(
    http: &Http,
    did: &str,
    pinned: Option<&spxp::PublicKey>,
) -> Result<Service> {
    let document = pings::resolve(http, did)
        .context("cannot read the DID document; for an Aries agent, give its --key")?;
    let has = |pinned: &spxp::PublicKey| {
        document.keys.iter().any(|key| key.as_bytes() == pinned.as_bytes())
    };
    ensure!(pinned.is_none_or(has), "{did} no longer has the key that you know it by");
    document.didcomm.with_context(|| format!("{did} has no DIDComm service"))
}

pub(super) fn ping() -> Ping {
    Ping {
        prefix: PREFIX,
        id: random_name(),
        comment: None,
        wants_response: true,
        has_return_route: true,
        expires: pings::now().checked_add(Duration::from_mins(10)).ok(),
        delay: jiff::SignedDuration::ZERO,
    }
}

pub(super) fn send(
    http: &Http,
    key: &spxp::SigningKey,
    agent: &Service,
    ping: &Ping,
) -> Result<Outcome> {
    let (elapsed, answer) = pings::trust_ping(http, key, agent, ping)?;
    ensure!(
        answer.as_ref().is_none_or(|it| ping.is_answered_by(&it.message)),
        "what came back is no answer to this ping"
    );
    let sender = answer.as_ref().and_then(|answer| answer.sender);
    Ok(Outcome {
        endpoint: agent.url.to_string(),
        round_trip_ms: (elapsed.as_secs_f64() * 10_000.0).round() / 10.0,
        answered: answer.is_some(),
        encrypted: answer.is_some_and(|answer| answer.is_encrypted),
        authenticated: sender.is_some(),
        key: sender.as_ref().map(verkey),
        trusted: sender == Some(agent.key),
    })
}
