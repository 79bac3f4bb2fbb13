//! The site that is live at the profile's address, and its edge.

use anyhow::{Result, ensure};
use hosting::Marker;
use signpost_client::{Channel, Http};
use signpost_generator::{Home, Host, Owner, Settings, SiteUrl};

use crate::context::now;
use crate::terminal;

pub(crate) fn require_address(settings: &Settings) -> Result<()> {
    ensure!(
        *settings.url() != SiteUrl::default(),
        "the profile has no address yet; set `url` under [site] in content/profile.toml, such as\n  \
         https://NAME.ACCOUNT.workers.dev on Cloudflare, or https://USER.github.io/REPOSITORY on GitHub Pages"
    );
    Ok(())
}

/// A profile without an address has only previews, which follow the keyring by themselves.
pub(crate) fn has_edge(settings: &Settings) -> bool {
    settings.host() == Host::Cloudflare && require_address(settings).is_ok()
}

pub(crate) fn marker(settings: &Settings) -> Result<Option<Marker>> {
    Ok(signpost_client::live_marker(&Http::default(), settings.url().as_url(), now())?)
}

/// Signs in, tells the edge of every revocation, contact and deletion, and goes on with `work`.
pub(crate) fn with_edge<T>(
    owner: &Owner,
    settings: &Settings,
    work: impl FnOnce(&Channel<'_>) -> Result<T>,
) -> Result<T> {
    signpost_app::live::with_edge(&session_of(owner)?, settings, work)
}

pub(crate) fn session_of(owner: &Owner) -> Result<signpost_app::Session> {
    let sink = std::sync::Arc::new(terminal::Terminal);
    Ok(signpost_app::Session::unlock(owner.project(), Home::from_environment()?, sink)?)
}

/// Tells the edge, if there is one, who has lost access. A failure is only a warning, and
/// gives `false`.
pub(crate) fn tell_edge(owner: &Owner) -> bool {
    let tell = || {
        let settings = owner.project().settings()?;
        if has_edge(&settings) {
            with_edge(owner, &settings, |_| Ok(()))?;
            terminal::note("The edge is up to date on who may read.");
        }
        anyhow::Ok(())
    };
    let warn = |error: &anyhow::Error| {
        terminal::warn(format!(
            "the edge was not told who has lost access: {error}\n  ╰─ The next `signpost pull` or `signpost deploy` tells it."
        ))
    };
    tell().inspect_err(warn).is_ok()
}
