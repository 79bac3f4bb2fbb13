//! Reads bodies with JavaScript's own reader, because the streams of the `worker` crate take
//! several times as long.

use wasm_bindgen::prelude::{JsCast, wasm_bindgen};
use worker::js_sys::{Promise, Uint8Array};
use worker::wasm_bindgen_futures::JsFuture;
use worker::{Result, web_sys};

#[wasm_bindgen]
extern "C" {
    type Reader;

    #[wasm_bindgen(method)]
    fn read(this: &Reader) -> Promise;

    type Part;

    #[wasm_bindgen(method, getter)]
    fn value(this: &Part) -> Option<Uint8Array>;
}

/// A body that someone else sent, or `None` as soon as it is over `limit`.
pub(super) async fn within(
    limit: usize,
    stream: Option<web_sys::ReadableStream>,
) -> Result<Option<Vec<u8>>> {
    let mut body = Vec::new();
    if let Some(stream) = stream {
        let reader: Reader = stream.get_reader().unchecked_into();
        while let Some(bytes) = JsFuture::from(reader.read()).await?.unchecked_ref::<Part>().value()
        {
            body.append(&mut bytes.to_vec());
            if body.len() > limit {
                return Ok(None);
            }
        }
    }
    Ok(Some(body))
}
