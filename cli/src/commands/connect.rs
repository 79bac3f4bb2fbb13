//! `connect`.

use anyhow::Result;
use serde_json::json;
use signpost_app::address::Named;
use signpost_app::friends::connect::{self, Connection, Options, State};
use signpost_app::wording::show_key;
use url::Url;

use super::terms::TermsOptions;
use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Connect {
    /// The other profile's address, or the name of someone you follow
    #[arg(value_name = "URL|NAME", value_parser = str::parse::<Named>)]
    profile: Named,
    #[command(flatten)]
    terms: TermsOptions,
    /// For how many days they can accept
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..=365))]
    days: u16,
    /// A token from their page, if you got one without this command's help
    #[arg(long)]
    token: Option<String>,
    /// Make a new request, although there is one already or you are connected
    #[arg(long)]
    again: bool,
}

impl Connect {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let options = Options {
            terms: self.terms.terms(),
            days: self.days,
            again: self.again,
            token: self.token.as_deref(),
            open_page: open_in_browser,
        };
        let Connection { peer, state } =
            connect::connect(&context.session()?, &self.profile, &options)?;

        let name = &peer.name;
        let key = show_key(&peer.key);
        let json = |state| json!({ "name": name, "uri": peer.uri, "key": key, "state": state });
        let advice = match state {
            State::Connected => {
                let line = format!("You are connected with {name} already.");
                return context.report(&json("connected"), [line]);
            }
            State::Requested => {
                "Once they accept, they can read at once, even while you are away. Commit content/ to keep this."
            }
            State::RequestedAgain => {
                "This is the same request as before. If they declined it, or their answer was lost, add --again."
            }
        };
        let line = format!("Asked {name} to connect. Their key is {key}");
        context.report(&json("requested"), [line])?;
        terminal::note(advice);
        Ok(())
    }
}

/// It uses a thread, because a browser in the terminal does not return until it is closed.
fn open_in_browser(page: Url) {
    std::thread::spawn(move || webbrowser::open(page.as_str()));
}
