//! Requests to other servers.

use std::pin::pin;

use futures_util::TryStreamExt;
use futures_util::future::{Either, select};
use worker::{
    AbortController, Delay, Fetch, Headers, Method, Request, RequestInit, RequestRedirect,
    ResponseBody, Result,
};

use crate::outbound::Call;
use crate::reply::Response;

pub(super) async fn fetch(call: Call<'_>) -> Result<Response> {
    let mut init = RequestInit::new();
    init.with_method(if call.body.is_some() { Method::Post } else { Method::Get })
        .with_headers(call.headers.iter().collect::<Headers>())
        .with_redirect(RequestRedirect::Manual)
        .with_body(call.body.map(Into::into));
    let (request, controller) =
        (Request::new_with_init(call.url.as_str(), &init)?, AbortController::default());
    let signal = controller.signal();
    let exchange = async {
        let mut response = Fetch::Request(request).send_with_signal(&signal).await?;
        let mut answer = Response::default();
        *answer.status_mut() =
            response.status_code().try_into().map_err(|_| "its status is not valid")?;
        if !matches!(response.body(), ResponseBody::Empty) {
            let mut stream = response.stream()?;
            while let Some(bytes) = stream.try_next().await? {
                answer.body_mut().extend(bytes);
                if answer.body().len() > Call::MAX_ANSWER {
                    return Err("its answer is too large".into());
                }
            }
        }
        Ok(answer)
    };
    let result = match select(pin!(exchange), Delay::from(Call::PATIENCE)).await {
        Either::Left((result, _)) => result,
        Either::Right(_) => Err("it took too long".into()),
    };
    controller.abort();
    result
}
