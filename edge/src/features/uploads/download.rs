//! Serves an uploaded file a piece at a time, so that a clip is never whole in memory.

use std::ops::{Deref, RangeInclusive};

use futures_util::{Stream, stream};
use hosting::uploads::{FileName, PIECE_BYTES};
use http::{StatusCode, header};
use http_range_header::parse_range_header;

use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{self, Request};
use crate::sql::Sql;

/// In a response's extensions, it has the host send this file as the body.
#[derive(Clone)]
pub(crate) struct Download(FileName);

/// Answers `request` with the file `name`, or with the range of it that a video player asks for.
pub(crate) fn respond(
    edge: &Edge<impl Platform>,
    request: &Request,
    name: FileName,
    media_type: &'static str,
) -> Result<Response, Refusal> {
    let upload = edge.read(|sql| super::find(sql, &name.post))?;
    let length = upload.and_then(|upload| Some(upload.files.get(name.index)?.bytes));
    let length = length.ok_or_else(Refusal::not_found)?;
    let Some(range) = range_of(request, length) else {
        let mut response = reply::file(media_type, Vec::new());
        reply::set_header(&mut response, header::CONTENT_LENGTH, &length.to_string());
        response.extensions_mut().insert(Download(name));
        return Ok(response);
    };

    // A range ends with its first piece. A player asks again for the rest.
    let (first, wanted_last) = range.into_inner();
    let piece = edge.read(|sql| piece(sql, &name, first / PIECE_BYTES))?;
    let piece = piece.ok_or_else(Refusal::not_found)?;
    let bytes: Vec<_> =
        piece.into_iter().skip(first % PIECE_BYTES).take(wanted_last - first + 1).collect();
    let content_range = format!("bytes {first}-{}/{length}", first + bytes.len() - 1);
    let mut response = reply::file(media_type, bytes);
    *response.status_mut() = StatusCode::PARTIAL_CONTENT;
    reply::set_header(&mut response, header::CONTENT_RANGE, &content_range);
    Ok(response)
}

/// The body of a [`Download`]. If the file is deleted meanwhile, it ends early.
pub(crate) fn pieces<P: Platform>(
    edge: impl Deref<Target = Edge<P>>,
    Download(name): Download,
) -> impl Stream<Item = Vec<u8>> {
    let read = move |number| edge.read(|sql| piece(sql, &name, number)).ok()?;
    stream::iter((0..).map_while(read))
}

/// The first range that `request` asks for. One that cannot be met is ignored, as HTTP allows.
fn range_of(request: &Request, length: usize) -> Option<RangeInclusive<usize>> {
    let ranges = parse_range_header(request::header(request, "range")?).ok()?;
    let (first, last) = ranges.validate(length as u64).ok()?.into_iter().next()?.into_inner();
    let range = usize::try_from(first).ok()?..=usize::try_from(last).ok()?;
    (!range.is_empty() && *range.end() < length).then_some(range)
}

fn piece(sql: &dyn Sql, name: &FileName, number: usize) -> Result<Option<Vec<u8>>, Refusal> {
    let query = "SELECT bytes FROM pieces WHERE post = ? AND file = ? AND number = ?";
    sql.row(query, &[&name.post, &name.index, &number])
}
