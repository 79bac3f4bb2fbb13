use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_generator::social::{Gift, Peer};
use spxp::{Grant, PublicKey};

use crate::context::{Context, now};
use crate::friends::{Circle, arguments};
use crate::publish::live;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Certify {
    /// A profile's address, or a file with a public key as JWK
    #[arg(value_name = "URL|FILE")]
    subject: String,
    /// What the key may sign: post, comment, react, friends, grant, ca or impersonate
    #[arg(long, required = true, value_delimiter = ',', value_parser = arguments::grant)]
    grant: Vec<Grant>,
    /// What `signpost reader list` calls it [default: the profile's name, or the key's id]
    #[arg(long)]
    name: Option<String>,
}

impl Certify {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let peer = self.peer(context, &circle)?;
        let gift = Gift { name: self.name.as_deref(), groups: &[], grants: &self.grant };
        let terms = circle.social().give(&peer, gift, None, now())?;
        live::tell_edge(&circle.owner);
        terminal::print_json(&json!(terms.certificate))?;
        terminal::note(
            "A certificate does not expire. `signpost reader remove` makes your edge refuse its key,\n\
             but elsewhere it stays valid. Commit content/ to keep the record of it.",
        );
        Ok(())
    }

    fn peer(&self, context: &Context, circle: &Circle) -> Result<Peer> {
        let path = context.path(&self.subject);
        if !path.is_file() && self.subject.contains("://") {
            let address = arguments::address(&self.subject).map_err(anyhow::Error::msg)?;
            return circle.peer(&circle.visit(&address)?);
        }
        let read = || {
            let text = signpost_generator::social::text_of(&std::fs::read(&path)?)?;
            anyhow::Ok(spxp::json::from_object("public key", &spxp::json::parse(text.as_bytes())?)?)
        };
        let key: PublicKey =
            read().with_context(|| format!("cannot read a public key from {}", self.subject))?;
        let name = signpost_client::remote::one_line(key.id().as_str()).unwrap_or("key".into());
        Ok(Peer { name, uri: None, key })
    }
}
