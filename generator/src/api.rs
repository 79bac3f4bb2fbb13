//! [`Project`] and [`Owner`], the two types that programs start from.
//!
//! Each leads to the other, so they share a file. A method only hands on to the module that does the work.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use hosting::Marker;
use hosting::mail::Account;
use hosting::manage::Assignments;
use site::{BuildOptions, Built};
use spxp::Timestamp;
use vault::diagnostic::{Diagnostic, Error};
use vault::folder::Folder;
use vault::git::{hook, stash};
use vault::home::{self, Home};
use vault::ids::PostId;
use vault::keyring::Keyring;
use vault::lock::Lock;
use vault::secret::Secret;
use vault::settings::profile;
use vault::settings::site::Settings;
use vault::settings::site_url::SiteUrl;
use vault::{Vault, keyring};

use crate::commit_check::commit;
use crate::editing::by_link::{self, Corrected, Correction};
use crate::editing::changes::{self, Changes};
use crate::editing::edit::{self, Editing};
use crate::editing::leftovers;
use crate::editing::working_copy::{self, KeptEdit};
use crate::export::archive::Exported;
use crate::init::{self, NewProfile};
use crate::posts::listed::Listed;
use crate::posts::new_post::NewPost;
use crate::posts::{listing, writing};
use crate::scaffold::workflow::{Installs, Releases, Workflow, WorkflowText};
use crate::scaffold::wrangler_edits::Placement;
use crate::{access, export, moving, publishing, pulling, rotation, scaffold, sealing};

/// The folder that holds `content/`. Nothing here needs the secret.
#[derive(Debug, Clone)]
pub struct Project {
    folder: Folder,
}

impl Project {
    /// The profile in `folder`, or in the nearest folder above it.
    pub fn find(folder: &Path) -> Result<Self, Error> {
        Ok(Self { folder: vault::find_profile(folder)? })
    }

    /// The folder itself.
    pub fn root(&self) -> &Path {
        self.folder.root()
    }

    /// The folder of sources.
    pub fn content(&self) -> PathBuf {
        self.folder.content()
    }

    /// Where `build` writes by default.
    pub fn site(&self) -> PathBuf {
        self.folder.site()
    }

    /// The folder for what can be made again, ready to use and kept out of git.
    pub fn local_folder(&self) -> Result<PathBuf, Error> {
        Ok(Lock::take(&self.folder).map(|_| self.folder.local())?)
    }

    /// The `[site]` table of `content/profile.toml`.
    pub fn settings(&self) -> Result<Settings, Error> {
        profile::settings(&self.folder)
    }

    /// Whether the profile has keys of its own. The demonstration has none.
    pub fn has_keyring(&self) -> bool {
        keyring::folder::exists(&self.folder)
    }

    /// The file in `home` for the profile's Cloudflare token.
    #[doc(hidden)]
    pub fn token_file(&self, home: &Home) -> Result<PathBuf, Error> {
        Ok(home.token_file(&keyring::folder::fingerprint(&self.folder)?))
    }

    /// Finds the profile's secret in `home`.
    pub fn unlock(&self, home: &Home) -> Result<Owner, Error> {
        Vault::unlock(&self.folder, home).map(Owner::of)
    }

    /// Installs the profile's secret in `home`, and the pre-commit hook in this clone.
    pub fn import_secret(
        &self,
        secret: &Secret,
        home: &Home,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Error> {
        if secret.fingerprint() != keyring::folder::fingerprint(&self.folder)? {
            return Err(home::wrong_secret().into());
        }
        home.refuse_inside(&self.folder)?;
        home.install(secret)?;
        warnings.extend(hook::install_or_advise(&self.folder).unwrap_or_else(Some));
        Ok(())
    }

    /// Whether git runs Signpost's check before each commit.
    pub fn has_hook(&self) -> bool {
        self.try_hook().is_ok()
    }

    /// Runs the hook as git would for a commit of a private post, and fails unless it refuses that.
    #[doc(hidden)]
    pub fn try_hook(&self) -> Result<(), Error> {
        hook::try_hook(&self.folder)
    }

    /// Installs the hook or brings it up to date where that is ours to do. It runs nobody else's.
    #[doc(hidden)]
    pub fn refresh_hook(&self) -> Result<(), Error> {
        hook::refresh_hook(&self.folder)
    }

    /// Installs the hook or brings it up to date, and fails unless it works then.
    #[doc(hidden)]
    pub fn install_hook(&self) -> Result<(), Error> {
        hook::install_hook(&self.folder)
    }

    /// Fails if the next commit has a private source in the clear or a post of doubtful audience, or
    /// leaves a record or a sealed file behind. That goes for every profile in the repository.
    pub fn check_commit(&self, home: &Home) -> Result<(), Error> {
        Self::check_commit_in(self.root(), home)
    }

    /// Like [`Self::check_commit`], for the repository around `folder`, which need not be a profile's, or exist.
    #[doc(hidden)]
    pub fn check_commit_in(folder: &Path, home: &Home) -> Result<(), Error> {
        commit::check_commit_in(folder, home)
    }

    /// The entries of git's stash that have something private in the clear, such as `stash@{0}`.
    #[doc(hidden)]
    pub fn exposing_stashes(&self, home: &Home) -> Result<Vec<String>, Error> {
        commit::exposing_stashes(&self.folder, home)
    }

    /// Fails if git's stash has taken a record out of the keyring, since that may be a removal.
    #[doc(hidden)]
    pub fn check_stash(&self) -> Result<(), Error> {
        stash::check_stash(&self.folder)
    }

    /// Writes those of the host's files that are missing, and returns their paths.
    pub fn scaffold(&self) -> Result<Vec<String>, Error> {
        self.scaffold_for(Releases::default())
    }

    /// Like [`Self::scaffold`], with a workflow that downloads Signpost from `releases`.
    #[doc(hidden)]
    pub fn scaffold_for(&self, releases: Releases) -> Result<Vec<String>, Error> {
        scaffold::write_missing(&self.folder, releases, &Lock::take(&self.folder)?)
    }

    /// Writes the workflow that pulls on a schedule, if it is missing, and returns its path.
    pub fn scaffold_pull(&self) -> Result<Option<String>, Error> {
        if self.workflow(Workflow::Pull).is_some() {
            return Ok(None);
        }
        Ok(self.write_workflow(Workflow::Pull, Installs::default())?.pop())
    }

    /// Whether the workflow that deploys on a push is there.
    pub fn has_workflow(&self) -> bool {
        self.workflow(Workflow::Deploy).is_some()
    }

    /// The text of `workflow`, if it is there.
    #[doc(hidden)]
    pub fn workflow(&self, workflow: Workflow) -> Option<WorkflowText> {
        scaffold::read_workflow(&self.folder, workflow)
    }

    /// Writes `workflow` afresh, and keeps a copy of one that was there. Returns the paths of both.
    #[doc(hidden)]
    pub fn write_workflow(
        &self,
        workflow: Workflow,
        installs: Installs,
    ) -> Result<Vec<String>, Error> {
        scaffold::write_workflow(&self.folder, workflow, installs)
    }

    /// Checks that `wrangler.toml` deploys this site to its address, and hides what has to be hidden.
    pub fn check_wrangler(&self) -> Result<(), Error> {
        scaffold::wrangler::check(&self.folder)
    }

    /// Adds newer routes and settings to a `wrangler.toml` that lacks them. Returns whether it did.
    pub fn complete_wrangler(&self) -> Result<bool, Error> {
        scaffold::wrangler_edits::complete(&self.folder)
    }

    /// Whether the site with this `marker` was built from the profile as it is now.
    pub fn is_current(&self, marker: &Marker) -> Result<bool, Error> {
        site::is_current(&self.folder, marker)
    }

    /// How many grants of the site with the marker `live` this checkout lacks.
    #[doc(hidden)]
    pub fn grants_missing(&self, live: &Marker) -> Result<usize, Error> {
        Ok(vault::keyring::marker::grants_missing(live, &self.folder)?)
    }

    /// Whether the upstream branch has commits that this checkout lacks. Without one, it has none.
    pub fn is_behind_upstream(&self) -> Result<bool, Error> {
        publishing::is_behind_upstream(&self.folder)
    }

    /// The size of the repository's objects in bytes.
    pub fn repository_bytes(&self) -> Result<u64, Error> {
        publishing::repository_bytes(&self.folder)
    }

    /// The files that are published as they are, and whose line ends git has changed on this machine.
    #[doc(hidden)]
    pub fn files_with_changed_line_ends(&self) -> Result<Vec<String>, Error> {
        publishing::files_with_changed_line_ends(&self.folder)
    }

    /// Makes `site/`, whose marker is `built`, the only commit of the branch `gh-pages` on the remote, so that the branch
    /// keeps no copy of what a removed reader could open.
    pub fn push_site(&self, built: &Marker) -> Result<(), Error> {
        publishing::push_site(&self.folder, built)
    }
}

/// A profile together with its secret.
pub struct Owner {
    project: Project,
    vault: Vault,
}

impl Owner {
    fn of(vault: Vault) -> Self {
        Self { project: Project { folder: vault.folder().clone() }, vault }
    }

    /// Makes a profile in `folder`, and keeps its secret in `home`. It overwrites nothing.
    pub fn init(
        folder: &Path,
        new: &NewProfile,
        home: &Home,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Error> {
        init::init(folder, new, home, warnings).map(Self::of)
    }

    /// A new identity for previewing a profile that has no keyring. It has the groups that every
    /// profile starts with, and one reader who is in them all.
    pub fn throwaway(project: Project) -> Result<Self, Error> {
        Vault::throwaway(project.folder).map(Self::of)
    }

    /// The profile's folder.
    pub fn project(&self) -> &Project {
        &self.project
    }

    /// The secret.
    pub fn secret(&self) -> &Secret {
        self.vault.secret()
    }

    /// The keyring as it is now.
    pub fn keyring(&self) -> Result<Keyring, Error> {
        self.vault.keyring()
    }

    /// The records and the lock, for Signpost's own crates.
    #[doc(hidden)]
    pub fn vault(&self) -> &Vault {
        &self.vault
    }

    /// Builds the site. With any mistake in the content, it changes nothing and reports them all.
    pub fn build(
        &self,
        options: &BuildOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Built, Error> {
        site::build(&self.vault, options, warnings)
    }

    /// Like [`Self::build`], but it keeps what it has worked out in `memory`, and not on the disk.
    #[doc(hidden)]
    pub fn build_with(
        &self,
        memory: &mut site::Memory,
        options: &BuildOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Built, Error> {
        site::build_with(&self.vault, memory, options, warnings)
    }

    /// Writes a new post.
    pub fn post(
        &self,
        new: &NewPost,
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Listed, Error> {
        Ok(self.post_all(std::slice::from_ref(new), now, warnings)?.remove(0))
    }

    /// Writes all of `posts`, or none. Their photos and videos are held in memory meanwhile.
    #[doc(hidden)]
    pub fn post_all(
        &self,
        posts: &[NewPost],
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Listed>, Error> {
        writing::write_all(&self.vault, posts, now, warnings)
    }

    /// All posts, or those with every word of `search`, newest first. Broken ones become warnings.
    pub fn list(
        &self,
        search: Option<&str>,
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Listed>, Error> {
        listing::list(&self.vault, search, now, warnings)
    }

    /// Every post, by each id that a comment can name it by.
    #[doc(hidden)]
    pub fn posts_by_id(&self, now: Timestamp) -> Result<HashMap<String, Listed>, Error> {
        listing::by_id(&self.vault, now)
    }

    /// Makes a working copy of the post called `name`, or of `private.toml`, under `home`.
    pub fn begin_edit(&self, name: &str, home: &Home) -> Result<Editing, Error> {
        edit::begin_edit(&self.vault, name, home)
    }

    /// Stores the working copy, sealed if it is private, and returns whether it had changed.
    /// If it has mistakes, the source stays as it was and the copy is kept for the next edit.
    pub fn finish_edit(
        &self,
        editing: Editing,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<bool, Error> {
        edit::finish_edit(&self.vault, editing, warnings)
    }

    /// Makes `changes` to the post called `name`. Returns the post, and whether it differs now.
    #[doc(hidden)]
    pub fn change_post(
        &self,
        name: &str,
        changes: &Changes,
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Listed, bool), Error> {
        changes::change_post(&self.vault, name, changes, now, warnings)
    }

    /// Whether the post called `name` is for everyone, and no draft.
    #[doc(hidden)]
    pub fn is_public_post(&self, name: &str) -> Result<bool, Error> {
        changes::is_public(&self.vault, name)
    }

    /// Deletes the post called `name`, and the sealed media that only it uses. Returns its path.
    pub fn delete(&self, name: &str, warnings: &mut Vec<Diagnostic>) -> Result<String, Error> {
        edit::delete(&self.vault, name, warnings)
    }

    /// Gives a post that came by link its writer's new words.
    #[doc(hidden)]
    pub fn correct(&self, correction: &Correction<'_>) -> Result<Corrected, Error> {
        by_link::correct(&self.vault, correction)
    }

    /// Deletes the post that came by link with this `id`, if it is there.
    #[doc(hidden)]
    pub fn delete_by_id(&self, id: PostId) -> Result<(), Error> {
        by_link::delete(&self.vault, id)
    }

    /// Writes all posts, photos and comments to `folder`, in the clear.
    #[doc(hidden)]
    pub fn export(
        &self,
        folder: &Path,
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Exported, Error> {
        export::sources::export(&self.vault, folder, now, warnings)
    }

    /// The edits of this profile that were never stored.
    #[doc(hidden)]
    pub fn kept_edits(&self, home: &Home) -> Result<Vec<KeptEdit>, Error> {
        working_copy::kept_edits(&self.vault, home)
    }

    /// Deletes the edits of this profile that were never stored, and returns them.
    #[doc(hidden)]
    pub fn discard_kept_edits(&self, home: &Home) -> Result<Vec<KeptEdit>, Error> {
        working_copy::discard_kept_edits(&self.vault, home)
    }

    /// The paths of the sealed media that no source uses.
    #[doc(hidden)]
    pub fn unused_media(&self) -> Result<Vec<String>, Error> {
        leftovers::unused_media(&self.vault)
    }

    /// Seals every clear private post, its media and `private.toml`. Returns their paths.
    pub fn seal(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<String>, Error> {
        sealing::seal(&self.vault, warnings)
    }

    /// Puts one sealed source, or with `None` all of them, back in the clear. Returns their paths.
    pub fn unseal(&self, name: Option<&str>) -> Result<Vec<String>, Error> {
        sealing::unseal(&self.vault, name)
    }

    /// Adds a group, or puts one that exists into `parent`. Returns whether that changed anything.
    pub fn add_group(&self, name: &str, parent: Option<&str>) -> Result<bool, Error> {
        access::add_group(&self.vault, name, parent)
    }

    /// Removes a group. That is refused while any content is still meant for it.
    pub fn remove_group(&self, name: &str) -> Result<(), Error> {
        access::remove_group(&self.vault, name)
    }

    /// Takes a group out of `parent`.
    pub fn detach_group(&self, name: &str, parent: &str) -> Result<(), Error> {
        access::detach_group(&self.vault, name, parent)
    }

    /// Adds a reader, or puts one that exists into more groups. Returns whether that changed anything.
    pub fn add_reader(&self, name: &str, groups: &[&str]) -> Result<bool, Error> {
        access::add_reader(&self.vault, name, groups)
    }

    /// Takes a reader out of `group`, or with `None` ends their link for good.
    pub fn remove_reader(&self, name: &str, group: Option<&str>) -> Result<(), Error> {
        access::remove_reader(&self.vault, name, group)
    }

    /// Restores the removals and the grants that the `live` site has and this checkout lacks.
    /// Returns the number of removals.
    pub fn pull_removals(&self, live: &Marker) -> Result<usize, Error> {
        Ok(self.pull_keyring(live)?.removals)
    }

    /// Like [`Self::pull_removals`], but counts the grants too.
    #[doc(hidden)]
    pub fn pull_keyring(&self, live: &Marker) -> Result<pulling::Restored, Error> {
        pulling::pull_keyring(&self.vault, live)
    }

    /// Records the places that the edge gave to late posts, for builds to use. Returns how many are new.
    pub fn pull_assignments(&self, assignments: Assignments) -> Result<usize, Error> {
        pulling::pull_assignments(&self.vault, assignments)
    }

    /// Gives a profile that is not live yet its address, in its settings and in `wrangler.toml`.
    #[doc(hidden)]
    pub fn set_address(&self, url: &SiteUrl, placement: Placement<'_>) -> Result<(), Error> {
        moving::set_address(&self.vault, url, placement)
    }

    /// Changes the profile's address to `url`, and notes that it has left `from`.
    #[doc(hidden)]
    pub fn move_to(&self, url: &SiteUrl, from: &SiteUrl, now: Timestamp) -> Result<(), Error> {
        moving::move_to(&self.vault, url, from, now)
    }

    /// Writes the site for the address that the profile has left into `folder`.
    #[doc(hidden)]
    pub fn write_forwarding_site(&self, folder: &Path) -> Result<(), Error> {
        moving::write_forwarding_site(&self.vault, folder)
    }

    /// Seals everything again under a new secret, which it installs in `home`.
    #[doc(hidden)]
    pub fn rotate<E: Display>(
        &self,
        home: &Home,
        carry_over: impl FnOnce(Account) -> Result<(), E>,
    ) -> Result<Self, Error> {
        rotation::rotate(&self.vault, home, carry_over).map(Self::of)
    }
}
