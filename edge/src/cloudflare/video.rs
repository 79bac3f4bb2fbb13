//! Ranges of public videos. Static assets ignore `Range`, and Safari plays no video without it.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use hosting::path;
use http_range_header::{ParsedRanges, parse_range_header};
use percent_encoding::percent_decode_str;
use worker::{Env, Headers, Method, Request, Response, ResponseBody, Result, web_sys};

use super::{assets, slice};

thread_local! {
    /// A Worker's assets are part of its version, so these cannot change while it runs.
    static LENGTHS: OnceCell<BTreeMap<String, u64>> = const { OnceCell::new() };
}

/// The part of the video at `path` that `request` asks for. `whole` is what the assets answered.
pub(super) async fn in_range(
    env: &Env,
    path: &str,
    whole: Response,
    request: &Request,
) -> Result<Response> {
    let headers = whole.headers().clone();
    headers.set("accept-ranges", "bytes")?;
    let Some(ranges) = ranges_of(request, &headers)? else {
        return Ok(whole.with_headers(headers));
    };
    let length = length_of(env, path).await?;
    headers.delete("content-length")?;
    let Some(range) = ranges.validate(length).ok().and_then(|ranges| ranges.into_iter().next())
    else {
        headers.set("content-range", &format!("bytes */{length}"))?;
        return Ok(Response::builder().with_status(416).with_headers(headers).empty());
    };
    headers.set("content-range", &format!("bytes {}-{}/{length}", range.start(), range.end()))?;
    let part = slice::of(stream_of(&whole)?, range, length).await?;
    Ok(Response::builder().with_status(206).with_headers(headers).stream(part))
}

/// `None` if `request` is to get the whole file, which has the headers `of_file`.
fn ranges_of(request: &Request, of_file: &Headers) -> Result<Option<ParsedRanges>> {
    let tag = of_file.get("etag")?;
    let is_current = request.headers().get("if-range")?.is_none_or(|known| Some(known) == tag);
    let range = request.headers().get("range")?;
    let range = range.filter(|_| is_current && request.method() == Method::Get);
    Ok(range.and_then(|range| parse_range_header(&range).ok()))
}

async fn length_of(env: &Env, path: &str) -> Result<u64> {
    if LENGTHS.with(|lengths| lengths.get().is_none()) {
        let list = assets::read(env, path::VIDEO_LENGTHS).await?.unwrap_or_default();
        LENGTHS
            .with(|lengths| drop(lengths.set(serde_json::from_slice(&list).unwrap_or_default())));
    }
    let name = percent_decode_str(path).decode_utf8_lossy();
    match LENGTHS.with(|lengths| lengths.get()?.get(&*name).copied()) {
        Some(length) => Ok(length),
        // A site that an earlier version built has no list.
        None => slice::count(&stream_of(&assets::fetch(env, path, None).await?)?).await,
    }
}

fn stream_of(response: &Response) -> Result<web_sys::ReadableStream> {
    match response.body() {
        ResponseBody::Stream(stream) => Ok(stream.clone()),
        _ => Err("the video has no body".into()),
    }
}
