//! The [files](hosting::uploads) of posts by link, from their announcement until a deploy has them.
//!
//! Room is set aside when files are announced, so an upload that has begun can always finish. This
//! file keeps the tables, `download` serves from them, and `link_posts` decides who may do either.

pub(crate) mod download;

use std::collections::BTreeSet;

use hosting::link_posts::{FILES_PER_PART, MOST_PARTS};
use hosting::uploads::{File, FileName, MOST_FILE_BYTES, MOST_POST_BYTES};
use http::StatusCode;
use spxp::{KeyId, Timestamp};

use crate::clock::DAY;
use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[
    // The announced files of each post. Once that is posted, they no longer expire.
    (
        5,
        "CREATE TABLE uploads (post TEXT PRIMARY KEY, reader TEXT NOT NULL, bytes INTEGER NOT NULL,
            expires INTEGER, files TEXT NOT NULL) WITHOUT ROWID",
    ),
    (
        5,
        "CREATE TABLE pieces (post TEXT, file INTEGER, number INTEGER, bytes BLOB NOT NULL,
            PRIMARY KEY (post, file, number))",
    ),
    (
        5,
        "CREATE TRIGGER upload_removed AFTER DELETE ON uploads BEGIN
            DELETE FROM pieces WHERE post = old.post; END",
    ),
    (
        5,
        "CREATE TRIGGER uploader_removed AFTER INSERT ON revocations BEGIN
            DELETE FROM uploads WHERE reader = new.id AND expires IS NOT NULL; END",
    ),
];

/// An upload that is not posted by then gives up its room. Its phone can announce it again.
const LIFETIME: i64 = 7 * DAY;

/// The announced files of one post.
pub(crate) struct Upload {
    pub(crate) reader: KeyId,
    pub(crate) files: Vec<File>,
}

pub(crate) fn find(sql: &dyn Sql, post: &str) -> Result<Option<Upload>, Refusal> {
    let row = sql.row("SELECT reader, files FROM uploads WHERE post = ?", &[&post])?;
    Ok(row.map(|(reader, Json(files))| Upload { reader, files }))
}

/// The bytes that `files` take, unless they are past a limit.
pub(crate) fn checked_size(files: &[File]) -> Result<usize, Refusal> {
    let is_too_large = files.len() > MOST_PARTS * FILES_PER_PART
        || files.iter().any(|file| file.bytes > MOST_FILE_BYTES);
    let total = || files.iter().map(|file| file.bytes).sum();
    if is_too_large || total() > MOST_POST_BYTES {
        let reason = format!(
            "a post may have {MOST_PARTS} photos and clips, of {} MiB each and {} MiB in all",
            MOST_FILE_BYTES >> 20,
            MOST_POST_BYTES >> 20
        );
        return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, reason).coded("too_large"));
    }
    if !files.iter().all(File::is_consistent) {
        return Err(Refusal::malformed("files: a length does not fit its pieces"));
    }
    Ok(total())
}

/// Sets `bytes` aside for the files of `post`.
pub(crate) fn begin(
    sql: &dyn Sql,
    post: &str,
    Upload { reader, files }: &Upload,
    bytes: usize,
    now: Timestamp,
) -> Result<(), Refusal> {
    let expires = now.plus_millis(LIFETIME);
    let statement = "INSERT INTO uploads VALUES (?, ?, ?, ?, ?)";
    sql.run(statement, &[&post, reader, &bytes, &expires, &Json(files)])
}

pub(crate) fn drop_expired(sql: &dyn Sql, now: Timestamp) -> Result<(), Refusal> {
    sql.run("DELETE FROM uploads WHERE expires <= ?", &[&now])
}

/// The bytes that are set aside, and not expired.
pub(crate) fn bytes_in_use(sql: &dyn Sql, now: Timestamp) -> Result<usize, Refusal> {
    let query = "SELECT coalesce(sum(bytes), 0) FROM uploads WHERE expires IS NULL OR expires > ?";
    sql.aggregate(query, &[&now])
}

/// Stores a piece that has passed its check. A second copy writes nothing.
pub(crate) fn store_piece(
    sql: &dyn Sql,
    FileName { post, index }: &FileName,
    number: usize,
    piece: &[u8],
) -> Result<(), Refusal> {
    // The upload may have been given up since the check.
    let statement = "INSERT OR IGNORE INTO pieces SELECT post, ?, ?, ? FROM uploads WHERE post = ?";
    sql.run(statement, &[index, &number, &piece, post])
}

/// The pieces of `files` that have not arrived, each by the index of its file and its number.
pub(crate) fn missing(
    sql: &dyn Sql,
    post: &str,
    files: &[File],
) -> Result<Vec<(usize, usize)>, Refusal> {
    let query = "SELECT file, number FROM pieces WHERE post = ?";
    let arrived: BTreeSet<(usize, usize)> = sql.rows(query, &[&post])?.into_iter().collect();
    let announced = files
        .iter()
        .enumerate()
        .flat_map(|(index, file)| (0..file.pieces.len()).map(move |number| (index, number)));
    Ok(announced.filter(|piece| !arrived.contains(piece)).collect())
}

/// Keeps the files of `post` until they are [deleted](delete).
pub(crate) fn keep(sql: &dyn Sql, post: &str) -> Result<(), Refusal> {
    sql.run("UPDATE uploads SET expires = NULL WHERE post = ?", &[&post])
}

pub(crate) fn delete(sql: &dyn Sql, post: &str) -> Result<(), Refusal> {
    sql.run("DELETE FROM uploads WHERE post = ?", &[&post])
}
