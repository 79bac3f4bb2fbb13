//! From the edge's responses to those of the `worker` crate.

use futures_util::{Stream, StreamExt};
use worker::{Response, ResponseBuilder, Result};

use crate::reply;

pub(super) fn whole(response: reply::Response) -> Response {
    let (head, body) = response.into_parts();
    if body.is_empty() { builder(head).empty() } else { builder(head).fixed(body) }
}

/// The head of `response`, with `body` in place of its own.
pub(super) fn streamed(
    response: reply::Response,
    body: impl Stream<Item = Vec<u8>> + 'static,
) -> Result<Response> {
    builder(response.into_parts().0).from_stream(body.map(Ok::<_, worker::Error>))
}

pub(super) fn redirect(location: &str) -> Result<Response> {
    Ok(Response::builder().with_status(307).with_header("location", location)?.empty())
}

fn builder(head: http::response::Parts) -> ResponseBuilder {
    Response::builder().with_status(head.status.as_u16()).with_headers(head.headers.into())
}
