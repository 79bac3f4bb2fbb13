//! The mailbox for private messages (MAEP). It holds public keys and ciphertext, and opens nothing.
//!
//! `letters` has what senders call, and `holder` serves the owner's device. `relay` sells strangers
//! the `quotas` that let them write. `key_packages` and `invitations` bring the owner into group
//! chats. All of them keep to the rules in `mailbox`.

mod facilitator;
mod holder;
mod invitations;
mod key_packages;
mod letters;
mod mailbox;
mod quotas;
mod relay;

pub(crate) use self::holder::visit;
pub(crate) use self::invitations::{last_invitation, take_invitation};
pub(crate) use self::key_packages::hand_out_key_package;
pub(crate) use self::letters::{hand_out_prekeys, take_envelope};
pub(crate) use self::mailbox::{holding_device, last_letter, owner};
pub(crate) use self::relay::{Purchase, sell};
use crate::schema::Step;

pub(crate) const TABLES: &[Step] = &[
    // The device that holds the mailbox, and its signed prekey. `peer` is the profile's key then.
    (
        4,
        "CREATE TABLE mailbox (only INTEGER PRIMARY KEY CHECK (only = 0), peer TEXT NOT NULL,
            device TEXT NOT NULL, spk TEXT NOT NULL)",
    ),
    // One-time prekeys. One that was handed out stays for a day, to be counted.
    (
        4,
        "CREATE TABLE opks (place INTEGER PRIMARY KEY, key TEXT NOT NULL, claimant TEXT, claim TEXT,
            claimed INTEGER)",
    ),
    // Who may write, besides the `senders`.
    (4, "CREATE TABLE correspondents (peer TEXT PRIMARY KEY) WITHOUT ROWID"),
    // A place is never used again, since a device may still be about to say that it has taken it.
    (
        4,
        "CREATE TABLE letters (place INTEGER PRIMARY KEY AUTOINCREMENT, sender TEXT NOT NULL,
            msg_id TEXT NOT NULL, is_paid INTEGER NOT NULL, expires INTEGER NOT NULL,
            bytes INTEGER NOT NULL, envelope TEXT NOT NULL, UNIQUE (sender, msg_id))",
    ),
    // `id` and `quota` are hashes. A payment has no `receipt` while it is being settled.
    (
        4,
        "CREATE TABLE payments (id TEXT PRIMARY KEY, quota TEXT NOT NULL, started INTEGER NOT NULL,
            receipt TEXT) WITHOUT ROWID",
    ),
    (
        4,
        "CREATE TABLE quotas (id TEXT PRIMARY KEY, peer TEXT NOT NULL, bytes INTEGER NOT NULL,
            messages INTEGER NOT NULL, expires INTEGER NOT NULL) WITHOUT ROWID",
    ),
    // The place of the last letter that the mailbox's holder has taken.
    (5, "ALTER TABLE mailbox ADD COLUMN taken INTEGER NOT NULL DEFAULT 0"),
    // The last resort has the place 0. A one-time package that was handed out stays for a day.
    (
        5,
        "CREATE TABLE key_packages (place INTEGER PRIMARY KEY, package TEXT NOT NULL, claimant TEXT,
            claim TEXT, claimed INTEGER)",
    ),
    // `share` is the sender's peer id, or '' for a stranger. As with letters, no place is used again.
    (
        5,
        "CREATE TABLE invitations (place INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL,
            share TEXT NOT NULL, at INTEGER NOT NULL, invitation TEXT NOT NULL)",
    ),
];
