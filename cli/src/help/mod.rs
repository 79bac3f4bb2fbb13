//! What `--help` shows beyond clap's own: the commands in groups, and examples of each.

mod examples;
mod groups;

/// `definition`, with the groups and the examples in its help.
pub(crate) fn add_to(definition: clap::Command) -> clap::Command {
    groups::add_to(examples::add_to(definition))
}
