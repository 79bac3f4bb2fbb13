//! The subcommands.

mod build;
mod delete;
mod deploy;
mod doctor;
mod edit;
mod group;
mod hook;
mod init;
mod key;
mod list;
mod post;
mod pull;
mod reader;
mod scaffold;
mod seal;
mod serve;
mod verify;
mod worker;

use anyhow::Result;

use crate::context::Context;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Make a new profile, in a git repository
    Init(init::Init),
    /// Write a post, sealed if it is private
    Post(post::Post),
    /// List the posts, sealed ones too
    List(list::List),
    /// Open a post, or private.toml, in your editor
    Edit(edit::Edit),
    /// Delete a post
    Delete(delete::Delete),
    /// Encrypt the private files, so that they can go into git
    Seal,
    /// Put sealed files back in the clear
    Unseal(seal::Unseal),
    /// Manage the groups that posts can be for
    #[command(subcommand)]
    Group(group::Group),
    /// Manage the people who have a link
    #[command(subcommand)]
    Reader(reader::Reader),
    /// Back up or restore the secret
    #[command(subcommand)]
    Key(key::Key),
    /// Sign, encrypt and write the site
    Build(build::Build),
    /// Preview the site, and rebuild it on every change
    Serve(serve::Serve),
    /// Check any SPXP profile, and show what a reader sees of it
    Verify(verify::Verify),
    /// Build, check and publish the site
    Deploy(deploy::Deploy),
    /// Take into the repository what only the live site has
    Pull,
    /// Check all that publishing depends on
    Doctor,
    /// Write wrangler.toml and the workflow, where they are missing
    Scaffold,
    /// Write the Worker, to run wrangler by hand
    Worker(worker::Worker),
    /// What git's hooks run
    #[command(subcommand, hide = true)]
    Hook(hook::Hook),
}

impl Command {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Init(command) => command.run(context),
            Self::Post(command) => command.run(context),
            Self::List(command) => command.run(context),
            Self::Edit(command) => command.run(context),
            Self::Delete(command) => command.run(context),
            Self::Seal => seal::run(context),
            Self::Unseal(command) => command.run(context),
            Self::Group(command) => command.run(context),
            Self::Reader(command) => command.run(context),
            Self::Key(command) => command.run(context),
            Self::Build(command) => command.run(context),
            Self::Serve(command) => command.run(context),
            Self::Verify(command) => command.run(context),
            Self::Deploy(command) => command.run(context),
            Self::Pull => pull::run(context),
            Self::Doctor => doctor::run(context),
            Self::Scaffold => scaffold::run(context),
            Self::Worker(command) => command.run(context),
            Self::Hook(command) => command.run(context),
        }
    }
}
