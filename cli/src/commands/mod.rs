//! The subcommands. Each file holds a command's arguments, and prints what its use case returns.
//!
//! A new command also needs a group and an example in `help/`. Tests there insist on both.

mod answer;
mod bucket;
mod build;
mod card;
mod certify;
mod chat;
mod connect;
mod delete;
mod deploy;
mod device;
mod dm;
mod doctor;
mod edit;
mod export;
mod feed;
mod follow;
mod git_push;
mod go_live;
mod group;
mod guest_post;
mod hook;
mod import;
mod inbox;
mod init;
mod key;
mod list;
mod mailbox;
mod ping;
mod post;
mod pull;
mod reader;
mod reader_add;
mod reader_remove;
mod reader_writing;
mod relocate;
mod respond;
mod rotate;
mod scaffold;
mod seal;
mod serve;
mod shell;
mod terms;
mod trust_ping;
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
    /// Bring in a blog, or the export of another service
    Import(import::Import),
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
    /// Manage the phones that you post from
    #[command(subcommand)]
    Device(device::Device),
    /// Ask another profile to connect, so that you read each other's private posts
    Connect(connect::Connect),
    /// Show the requests, guest posts, pings, messages and chats that have come in
    Inbox(inbox::Inbox),
    /// Accept a request to connect, or an invitation to a chat
    Accept(answer::Accept),
    /// Decline a request to connect, or an invitation to a chat
    Decline(answer::Decline),
    /// Add a profile to your feed, or list those in it
    Follow(follow::Follow),
    /// Take a profile out of your feed
    Unfollow(follow::Unfollow),
    /// Read the profiles that you follow or are connected with
    Feed(feed::Feed),
    /// Comment on a post
    Comment(respond::Comment),
    /// React to a post with an emoji
    React(respond::React),
    /// Ask someone something, with a deadline
    Ping(ping::Ping),
    /// Add to a ping of yours that has no answer yet
    Supplement(ping::Say),
    /// Answer a ping
    Pong(ping::Say),
    /// Take back a ping
    Cancel(ping::Cancel),
    /// Send a private message, which only its recipient can read
    Dm(dm::Dm),
    /// Write in group chats, which only their members can read
    #[command(subcommand)]
    Chat(chat::Chat),
    /// Look after the mailbox that takes your private messages
    #[command(subcommand)]
    Mailbox(mailbox::Mailbox),
    /// Exchange contact cards, for messages with those who have no profile
    #[command(subcommand)]
    Card(card::Card),
    /// Test the encrypted channel to a profile's edge, or to an Aries agent
    TrustPing(trust_ping::TrustPing),
    /// Let another key sign for your profile
    Certify(certify::Certify),
    /// Give the profile a new address
    Move(relocate::Move),
    /// Back up, restore or replace the secret, or print the profile's key for DNS
    #[command(subcommand)]
    Key(key::Key),
    /// Sign, encrypt and write the site
    Build(build::Build),
    /// Preview the site, and rebuild it on every change
    Serve(serve::Serve),
    /// Check any SPXP profile, and show what a reader sees of it
    Verify(verify::Verify),
    /// Put the profile on the Internet, with one Cloudflare token
    GoLive(go_live::GoLive),
    /// Build, check and publish the site
    Deploy(deploy::Deploy),
    /// Take into the repository what only the live site has
    Pull,
    /// Keep photos and videos in an S3 bucket, in place of git and the site
    #[command(subcommand)]
    Bucket(bucket::Bucket),
    /// Check all that publishing depends on
    Doctor,
    /// Save all posts, photos and comments in the clear, as pages that open from the disk
    Export(export::Export),
    /// Write wrangler.toml and the workflow, or make `git push` publish
    Scaffold(scaffold::Scaffold),
    /// Write the Worker, to run wrangler by hand
    Worker(worker::Worker),
    /// Print the script that completes commands in a shell
    Completions(shell::Completions),
    /// Print the man page
    Man,
    /// What git's hooks run
    #[command(subcommand, hide = true)]
    Hook(hook::Hook),
}

impl Command {
    /// `definition` gives the whole command line, for the commands that describe it.
    pub(crate) fn run(self, context: &Context, definition: fn() -> clap::Command) -> Result<()> {
        match self {
            Self::Init(command) => command.run(context),
            Self::Post(command) => command.run(context),
            Self::List(command) => command.run(context),
            Self::Edit(command) => command.run(context),
            Self::Delete(command) => command.run(context),
            Self::Import(command) => command.run(context),
            Self::Seal => seal::run(context),
            Self::Unseal(command) => command.run(context),
            Self::Group(command) => command.run(context),
            Self::Reader(command) => command.run(context),
            Self::Device(command) => command.run(context),
            Self::Connect(command) => command.run(context),
            Self::Inbox(command) => command.run(context),
            Self::Accept(command) => command.run(context),
            Self::Decline(command) => command.run(context),
            Self::Follow(command) => command.run(context),
            Self::Unfollow(command) => command.run(context),
            Self::Feed(command) => command.run(context),
            Self::Comment(command) => command.run(context),
            Self::React(command) => command.run(context),
            Self::Ping(command) => command.run(context),
            Self::Supplement(command) => command.supplement(context),
            Self::Pong(command) => command.pong(context),
            Self::Cancel(command) => command.run(context),
            Self::Dm(command) => command.run(context),
            Self::Chat(command) => command.run(context),
            Self::Mailbox(command) => command.run(context),
            Self::Card(command) => command.run(context),
            Self::TrustPing(command) => command.run(context),
            Self::Certify(command) => command.run(context),
            Self::Move(command) => command.run(context),
            Self::Key(command) => command.run(context),
            Self::Build(command) => command.run(context),
            Self::Serve(command) => command.run(context),
            Self::Verify(command) => command.run(context),
            Self::GoLive(command) => command.run(context),
            Self::Deploy(command) => command.run(context),
            Self::Pull => pull::run(context),
            Self::Bucket(command) => command.run(context),
            Self::Doctor => doctor::run(context),
            Self::Export(command) => command.run(context),
            Self::Scaffold(command) => command.run(context),
            Self::Worker(command) => command.run(context),
            Self::Completions(command) => command.run(definition()),
            Self::Man => shell::man(definition()),
            Self::Hook(command) => command.run(context),
        }
    }
}
