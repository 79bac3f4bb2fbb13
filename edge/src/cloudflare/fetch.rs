//! Makes requests to other servers, within the limits of a [`Call`].

use std::pin::pin;

use futures_util::future::{Either, select};
use http::header::RETRY_AFTER;
use worker::js_sys::Uint8Array;
use worker::{
    AbortController, Delay, Fetch, Headers, Method, Request, RequestInit, RequestRedirect,
    ResponseBody, Result,
};

use super::body;
use crate::platform::Call;
use crate::reply::{self, Response};

pub(super) async fn fetch(call: Call<'_>) -> Result<Response> {
    let mut init = RequestInit::new();
    init.with_method(if call.method() == http::Method::POST { Method::Post } else { Method::Get })
        .with_headers(call.all_headers().collect::<Headers>())
        .with_redirect(RequestRedirect::Manual)
        .with_body(call.body.as_deref().map(|body| Uint8Array::from(body).into()));
    let request = Request::new_with_init(call.url.as_str(), &init)?;
    let controller = AbortController::default();
    let signal = controller.signal();
    let exchange = async {
        let response = Fetch::Request(request).send_with_signal(&signal).await?;
        let stream = match response.body() {
            ResponseBody::Stream(stream) => Some(stream.clone()),
            _ => None,
        };
        let body = body::within(Call::MAX_ANSWER, stream).await?;
        let mut answer = Response::new(body.ok_or("its answer is too large")?);
        *answer.status_mut() =
            response.status_code().try_into().map_err(|_| "its status is not valid")?;
        if let Some(wait) = response.headers().get(RETRY_AFTER.as_str())? {
            reply::set_header(&mut answer, RETRY_AFTER, &wait);
        }
        Ok(answer)
    };
    let result = match select(pin!(exchange), Delay::from(call.timeout)).await {
        Either::Left((result, _)) => result,
        Either::Right(_) => Err("it took too long".into()),
    };
    result.inspect_err(|_| controller.abort())
}
