//! Cuts a range out of a stream, and never holds more than one piece of it.
//!
//! The Worker has 10 ms of processor time for a request. So no byte is copied into wasm, pieces are
//! large, and a range that goes on to the stream's end is left to the runtime to pass on.

use std::ops::RangeInclusive;

use wasm_bindgen::prelude::{JsCast, JsValue, wasm_bindgen};
use worker::Result;
use worker::js_sys::{Promise, Uint8Array};
use worker::wasm_bindgen_futures::{JsFuture, spawn_local};
use worker::web_sys::ReadableStream;

/// How many bytes are read at a time.
const PIECE: u32 = 256 << 10;

// The streams of the `worker` crate would copy each byte into wasm.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = ReadableStreamBYOBReader)]
    type Reader;

    #[wasm_bindgen(constructor, catch, js_class = "ReadableStreamBYOBReader")]
    fn new(stream: &ReadableStream) -> std::result::Result<Reader, JsValue>;

    #[wasm_bindgen(method, js_name = readAtLeast)]
    fn read_at_least(this: &Reader, length: u32, buffer: &Uint8Array) -> Promise;

    #[wasm_bindgen(method, js_name = releaseLock)]
    fn release_lock(this: &Reader);

    #[wasm_bindgen(method)]
    fn cancel(this: &Reader) -> Promise;

    type Piece;

    #[wasm_bindgen(method, getter)]
    fn value(this: &Piece) -> Option<Uint8Array>;

    /// A pipe whose far end, as the body of a response, gives that a `Content-Length`.
    type FixedLengthStream;

    #[wasm_bindgen(constructor)]
    fn new(length: u64) -> FixedLengthStream;

    #[wasm_bindgen(method, getter)]
    fn readable(this: &FixedLengthStream) -> ReadableStream;

    #[wasm_bindgen(method, getter)]
    fn writable(this: &FixedLengthStream) -> Writable;

    type Source;

    #[wasm_bindgen(method, js_name = pipeThrough)]
    fn pipe_through(this: &Source, pipe: &FixedLengthStream) -> ReadableStream;

    type Writable;

    #[wasm_bindgen(method, js_name = getWriter)]
    fn writer(this: &Writable) -> Writer;

    type Writer;

    #[wasm_bindgen(method)]
    fn write(this: &Writer, bytes: &Uint8Array) -> Promise;

    #[wasm_bindgen(method)]
    fn close(this: &Writer) -> Promise;
}

/// The bytes in `range` of `source`, which has `length` bytes in all.
pub(super) async fn of(
    source: ReadableStream,
    range: RangeInclusive<u64>,
    length: u64,
) -> Result<ReadableStream> {
    let (first, last) = range.into_inner();
    let wanted = last - first + 1;
    let reader = Reader::new(&source)?;
    read(&reader, first, None).await?;
    let pipe = FixedLengthStream::new(wanted);
    if last + 1 == length {
        reader.release_lock();
        return Ok(source.unchecked_ref::<Source>().pipe_through(&pipe));
    }
    let writer = pipe.writable().writer();
    spawn_local(async move {
        // These fail when the client has left, as a player does at each seek. If the source has
        // failed instead, closing the pipe too early breaks the response off.
        let _ = read(&reader, wanted, Some(&writer)).await;
        let _ = JsFuture::from(reader.cancel()).await;
        let _ = JsFuture::from(writer.close()).await;
    });
    Ok(pipe.readable())
}

/// How many bytes `source` has.
pub(super) async fn count(source: &ReadableStream) -> Result<u64> {
    read(&Reader::new(source)?, u64::MAX, None).await
}

/// Reads `wanted` bytes, or all that are left, and hands them to `writer` if there is one. Returns
/// how many it has read.
async fn read(reader: &Reader, wanted: u64, writer: Option<&Writer>) -> Result<u64> {
    let next_length =
        |done: u64| u32::try_from(wanted - done).map_or(PIECE, |left| left.min(PIECE));
    let mut buffer = Uint8Array::new_with_length(next_length(0));
    let mut done = 0;
    while done < wanted {
        let length = next_length(done);
        let piece =
            JsFuture::from(reader.read_at_least(length, &buffer.subarray(0, length))).await?;
        let Some(bytes) = piece.unchecked_ref::<Piece>().value().filter(|bytes| bytes.length() > 0)
        else {
            break;
        };
        done += u64::from(bytes.length());
        if let Some(writer) = writer {
            JsFuture::from(writer.write(&bytes)).await?;
        }
        // A read takes the buffer's memory away, and gives it back with the piece.
        buffer = Uint8Array::new(&bytes.buffer());
    }
    Ok(done)
}
