//! `certify`.

use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_app::address;
use signpost_app::friends::certify::{self, Subject};
use spxp::Grant;

use super::terms;
use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Certify {
    /// A profile's address, or a file with a public key as JWK
    #[arg(value_name = "URL|FILE")]
    subject: String,
    /// What the key may sign: post, comment, react, friends, grant, ca or impersonate
    #[arg(long, required = true, value_delimiter = ',', value_parser = terms::grant)]
    grant: Vec<Grant>,
    /// What `signpost reader list` calls it [default: the profile's name, or the key's id]
    #[arg(long)]
    name: Option<String>,
}

impl Certify {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let subject = self.subject(context)?;
        let certificate = certify::certify(&session, subject, &self.grant, self.name.as_deref())?;
        terminal::print_json(&json!(certificate))?;
        terminal::note(
            "A certificate does not expire. `signpost reader remove` makes your edge refuse its key,\n\
             but elsewhere it stays valid. Commit content/ to keep the record of it.",
        );
        Ok(())
    }

    fn subject(&self, context: &Context) -> Result<Subject> {
        let file = context.path(&self.subject);
        if !file.is_file() && self.subject.contains("://") {
            return Ok(Subject::Profile(address::parse(&self.subject)?));
        }
        certify::read_key(&file)
            .map(Subject::Key)
            .with_context(|| format!("cannot read a public key from {}", self.subject))
    }
}
