//! The table of chats.

use maep::chat::ChatId;
use signpost_mail::Transaction;

use crate::chat::{Chat, Number};
use crate::error::{Error, Result};
use crate::events::{self, Happening};
use crate::standing::Standing;
use crate::{mls, name};

const COLUMN: &str = "chat_enc";

pub(crate) fn all(transaction: &Transaction<'_>) -> Result<Vec<Chat>> {
    let rows = transaction.rows("SELECT number, chat_enc FROM chats ORDER BY number", [])?;
    let read =
        |(number, blob)| Ok(Chat { number: Number(number), ..transaction.decrypt(COLUMN, blob)? });
    rows.into_iter().map(read).collect()
}

pub(crate) fn get(transaction: &Transaction<'_>, number: Number) -> Result<Chat> {
    let query = "SELECT chat_enc FROM chats WHERE number = ?";
    let chat = transaction.decrypted_row(COLUMN, query, [number.0])?;
    let forgotten = || Error::Stopped("the chat was forgotten meanwhile".into());
    Ok(Chat { number, ..chat.ok_or_else(forgotten)? })
}

pub(crate) fn called(transaction: &Transaction<'_>, name: &str) -> Result<Option<Chat>> {
    Ok(all(transaction)?.into_iter().find(|chat| name::is_same(&chat.name, name)))
}

/// `wanted`, with a number behind it if another chat has that name.
pub(crate) fn free_name(transaction: &Transaction<'_>, wanted: &str) -> Result<String> {
    let chats = all(transaction)?;
    let mut name = wanted.to_owned();
    let mut number = 1;
    while chats.iter().any(|chat| name::is_same(&chat.name, &name)) {
        number += 1;
        name = format!("{wanted}-{number}");
    }
    Ok(name)
}

/// Adds a chat that has no members yet.
pub(crate) fn create(
    transaction: &mut Transaction<'_>,
    name: String,
    id: ChatId,
    home: String,
) -> Result<Chat> {
    let chat = Chat::new(name, id, home);
    let blob = transaction.encrypt(COLUMN, &chat);
    let row = transaction.row("INSERT INTO chats VALUES (NULL, ?) RETURNING number", [blob])?;
    let (number,) = row.ok_or(signpost_mail::Error::Damaged)?;
    Ok(Chat { number: Number(number), ..chat })
}

pub(crate) fn save(transaction: &mut Transaction<'_>, chat: &Chat) -> Result<()> {
    let row = (chat.number.0, transaction.encrypt(COLUMN, chat));
    // `REPLACE` would delete the row first, and so write more pages.
    let statement = "INSERT INTO chats VALUES (?1, ?2) ON CONFLICT DO UPDATE SET chat_enc = ?2";
    Ok(transaction.execute(statement, row)?)
}

/// Runs `change` on a chat. It writes only if something has changed.
pub(crate) fn update<T>(
    transaction: &mut Transaction<'_>,
    number: Number,
    change: impl FnOnce(&mut Transaction<'_>, &mut Chat) -> Result<T>,
) -> Result<T> {
    let before = get(transaction, number)?;
    let mut chat = before.clone();
    let result = change(transaction, &mut chat)?;
    if chat != before {
        save(transaction, &chat)?;
    }
    Ok(result)
}

/// Ends this device's part in `chat`, and destroys its keys. The caller saves the chat.
pub(crate) fn stop(
    transaction: &mut Transaction<'_>,
    chat: &mut Chat,
    standing: Standing,
) -> Result<()> {
    mls::destroy(transaction, chat.number)?;
    chat.standing = standing;
    chat.has_leaver = false;
    if !standing.is_member() {
        chat.changes.clear();
    }
    chat.unseal();
    let owner = transaction.identity.into();
    events::add(transaction, chat, owner, Happening::Stopped { standing })?;
    // With a new leaf on its way, they can still be sent.
    if standing != Standing::AddedAgain {
        for queued in std::mem::take(&mut chat.texts) {
            events::add(
                transaction,
                chat,
                owner,
                Happening::NotSent { text: queued.content.text },
            )?;
        }
    }
    Ok(())
}

/// Deletes a chat, with its keys and its events.
pub(crate) fn delete(transaction: &Transaction<'_>, number: Number) -> Result<()> {
    mls::destroy(transaction, number)?;
    events::delete_all(transaction, number)?;
    Ok(transaction.execute("DELETE FROM chats WHERE number = ?", [number.0])?)
}
