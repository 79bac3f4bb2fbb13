use anyhow::{Context as _, Result, bail, ensure};
use hosting::{Marker, path};
use serde_json::json;
use signpost_app::publish::{build, worker};
use signpost_app::verify;
use signpost_client::VisitOptions;
use signpost_generator::{BuildOptions, Home, Host, Project, Settings};

use crate::context::{Context, now};
use crate::friends::Circle;
use crate::publish::{self, live, wrangler};
use crate::terminal::{self, count};

#[derive(clap::Args)]
#[expect(clippy::struct_excessive_bools, reason = "they are flags")]
pub(crate) struct Deploy {
    /// Do everything but publish
    #[arg(long)]
    dry_run: bool,
    /// Deploy site/ as it is, which takes no secret
    #[arg(long)]
    prebuilt: bool,
    /// Deploy even if the live site cannot be asked for its removals
    #[arg(long)]
    skip_live_check: bool,
    /// Deploy even if the git upstream cannot be asked for newer commits
    #[arg(long)]
    skip_upstream_check: bool,
}

impl Deploy {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (project, home) = (context.project()?, Home::from_environment()?);
        let settings = project.settings()?;
        live::require_address(&settings)?;
        let owner = (!self.prebuilt).then(|| project.unlock(&home)).transpose()?;
        let has_edge = settings.host() == Host::Cloudflare;
        if has_edge {
            project.check_wrangler().context("Nothing was deployed.")?;
            if project.complete_wrangler()? {
                terminal::note(
                    "Added the routes for pings and messages to wrangler.toml. Commit it.",
                );
            }
        }
        self.check_upstream(&project)?;
        project.check_stash().context("Nothing was deployed.")?;
        if !self.prebuilt {
            let session = signpost_app::Session::new(
                project.unlock(&home)?,
                home.clone(),
                std::sync::Arc::new(terminal::Terminal),
            );
            let built = build::run(&session, BuildOptions::at(now()))?;
            terminal::note(format!("Built {}", build::summary(&built)));
        }
        let marker = check_site(&project, &settings)?;
        if let Some(key) =
            verify::key_for_browsers(&project.site()).filter(|_| !self.skip_live_check)
        {
            ensure!(
                signpost_client::remote::key_in_dns(settings.url().as_url())
                    .is_ok_and(|it| it == key),
                "the profile's key is not in DNS, so no app could read this site\n  \
                 ╰─ Publish the record that `signpost key dns` prints, or turn `key_in_dns` off."
            );
        }
        if has_edge {
            worker::install(
                crate::bundle::BUNDLE,
                &worker::folder(&project)?,
                &home,
                &terminal::Terminal,
            )?;
        }
        // Last of all, to leave the least time for another deploy to get in between.
        self.check_removals(&settings, &marker)?;

        if has_edge {
            wrangler::deploy(&project, self.dry_run)?;
        } else if !self.dry_run {
            project.push_site(&marker).context("Nothing was deployed.")?;
        }
        if let Some(owner) = owner.filter(|_| !self.dry_run)
            && live::tell_edge(&owner)
        {
            signpost_app::messages::restock(&Circle { owner, settings, home }.session()?);
        }
        let line = match (self.dry_run, has_edge) {
            (true, _) => format!("Ready to deploy to {}", marker.url),
            (false, true) => format!("Deployed to {}", marker.url),
            (false, false) => format!("Pushed the site to the branch gh-pages, for {}", marker.url),
        };
        context.report(&json!({ "url": marker.url, "deployed": !self.dry_run }), [line])
    }

    fn check_upstream(&self, project: &Project) -> Result<()> {
        match project.is_behind_upstream() {
            Ok(true) => bail!(
                "this checkout is behind its git upstream, which may have a removal; run `git pull` first"
            ),
            Err(error) if !self.skip_upstream_check => {
                bail!(
                    "cannot tell whether this checkout is behind its upstream: {error}\n  ╰─ --skip-upstream-check deploys all the same."
                )
            }
            _ => Ok(()),
        }
    }

    fn check_removals(&self, settings: &Settings, built: &Marker) -> Result<()> {
        match live::marker(settings)
            .map(|live| live.map_or(0, |live| live.removals_missing_from(built)))
        {
            Ok(undone @ 1..) => bail!(
                "the live site has {} that this checkout lacks, and a deploy would give that access back\n  \
                 ╰─ Run `signpost pull`, commit what it restores, and deploy again.",
                count(undone, "removal")
            ),
            Err(error) if !self.skip_live_check => bail!(
                "cannot tell whether this deploy would undo a removal: {error}\n  \
                 ╰─ If nothing is live there yet, or you are sure, use --skip-live-check."
            ),
            _ => Ok(()),
        }
    }
}

/// Checks that `site/` is this profile's as it is now, reads without a fault, and fits the host.
fn check_site(project: &Project, settings: &Settings) -> Result<Marker> {
    let site = project.site();
    let marker =
        std::fs::read(site.join(path::MARKER)).ok().and_then(|bytes| Marker::parse(&bytes));
    let marker = marker
        .context("there is no built site in site/; run `signpost build` where the secret is")?;
    let fix = if marker.sources.is_some() {
        "Run `signpost build` where the secret is, and commit all of content/ and site/ together."
    } else {
        "Run `signpost build` again. For a site that goes into git, delete site/.gitignore first."
    };
    ensure!(
        project.is_current(&marker)?
            && site.join(path::MANIFEST).exists() == (settings.host() == Host::Cloudflare),
        "site/ was not built from this content and keyring, and may show what was withdrawn since\n  \
         ╰─ {fix}"
    );
    if let Some(excess) = settings.limits().excesses(&publish::sizes(&site)?).first() {
        bail!("{excess}");
    }
    if let Some(fault) = verify::folder(&site, VisitOptions::default())?.faults.first() {
        bail!("site/ has a fault, in {}: {}; build it again", fault.subject, fault.problem);
    }
    Ok(marker)
}
