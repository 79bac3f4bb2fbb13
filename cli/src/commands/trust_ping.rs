//! `trust-ping`: tests an encrypted channel to an agent.

use anyhow::Result;
use serde_json::json;
use signpost_app::trust_ping::{self, Agent, Keys, Options, Outcome, Target};

use crate::context::Context;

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

impl TrustPing {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let target = match (&self.to, &self.key) {
            (Some(endpoint), Some(key)) => Target::Agent { endpoint, key },
            (Some(name), None) => Target::Profile(name),
            (None, _) => return report_keys(context, &trust_ping::keys(&session)?),
        };
        let options = Options {
            comment: self.comment,
            wants_response: !self.no_response,
            uses_old_prefix: self.old_prefix,
        };
        let outcome = trust_ping::send(&session, target, &options)?;
        context.report(&outcome, lines(&outcome))?;
        Ok(outcome.check(&options)?)
    }
}

fn lines(outcome: &Outcome) -> Vec<String> {
    let Outcome { endpoint, round_trip_ms, .. } = outcome;
    if !outcome.answered {
        return vec![format!(
            "{endpoint} took the ping in {round_trip_ms:.0} ms, and gave no answer."
        )];
    }
    let verdict = |holds: bool| if holds { "yes" } else { "NO" };
    let by_key = outcome.key.as_ref().map(|key| format!(", by the key {key}")).unwrap_or_default();
    vec![
        format!("{endpoint} answered in {round_trip_ms:.0} ms"),
        format!("  encrypted:      {}", verdict(outcome.encrypted)),
        format!("  authenticated:  {}{by_key}", verdict(outcome.authenticated)),
        format!("  the pinged key: {}", verdict(outcome.trusted)),
    ]
}

fn report_keys(context: &Context, Keys { profile, edge }: &Keys) -> Result<()> {
    let mut lines = vec![format!("Your pings come from the key {profile}")];
    if let Some(Agent { endpoint, key }) = edge {
        lines.push(format!("Your edge answers at {endpoint} with the key {key}"));
    }
    let (endpoint, edge_key) = edge.as_ref().map(|edge| (&edge.endpoint, &edge.key)).unzip();
    context.report(
        &json!({ "profile_key": profile, "endpoint": endpoint, "edge_key": edge_key }),
        lines,
    )
}
