//! Getting the token that another server wants with a connection request, through the owner's
//! browser (SPXP, Appendix A). The server's page posts it to a port on this machine.

use std::net::Ipv4Addr;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use axum::Router;
use axum::routing::post;
use hosting::outbound::{self, Verdict};
use signpost_client::random;
use spxp::connect::{Token, TokenSource, WEB_FLOW};
use url::{Url, form_urlencoded};

use crate::sink::Sink;

const TIMEOUT: Duration = Duration::from_mins(10);

/// Why no token was got.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The profile does not offer the web flow.
    #[error("that profile asks for a kind of token that Signpost cannot get")]
    UnknownKind,
    /// The address of its page does not parse.
    #[error("that profile names no page for its token")]
    NoPage(#[source] url::ParseError),
    /// Its page is at an address that a stranger may not send the owner to.
    #[error("the page for that profile's token, {0}, is not at a public https address")]
    PageNotPublic(String),
    /// The owner did not finish in the browser.
    #[error("no token came back within ten minutes")]
    TimedOut(#[from] RecvTimeoutError),
    /// No port could be opened.
    #[error("{0}")]
    Listening(#[from] std::io::Error),
}

/// Opens the page of one of `sources`, and waits for it to post a token back to this machine.
pub(super) fn token(
    sources: &[TokenSource],
    profile: &Url,
    open_page: fn(Url),
    sink: &dyn Sink,
) -> Result<Token, Error> {
    let mut page = page(sources, profile)?;
    let runtime = tokio::runtime::Runtime::new()?;
    let listener = runtime.block_on(tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0)))?;
    // Other pages in the browser can reach this port, but cannot guess the path.
    let path = format!("/{}", random::name());
    let return_uri = format!("http://{}{path}", listener.local_addr()?);
    page.query_pairs_mut().append_pair("return_uri", &return_uri);

    let (sender, tokens) = mpsc::channel();
    let route = post(async move |form: String| take_token(&form, &sender));
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let server = axum::serve(listener, Router::new().route(&path, route))
        .with_graceful_shutdown(async { drop(stopped.await) });
    let server = runtime.spawn(server.into_future());

    sink.note(&format!(
        "That profile asks for a token. Get it in your browser, at\n  {page}\n\
         With no browser on this machine, open the page without its ?return_uri, and use --token."
    ));
    open_page(page);
    let value = tokens.recv_timeout(TIMEOUT)?;
    // Give the server a moment to answer the browser before it goes.
    drop(stop);
    drop(runtime.block_on(async { tokio::time::timeout(Duration::from_secs(1), server).await }));
    Ok(Token { method: WEB_FLOW.into(), value })
}

/// The page at which the flow starts.
fn page(sources: &[TokenSource], profile: &Url) -> Result<Url, Error> {
    let mut web_flows = sources.iter().filter(|source| source.method == WEB_FLOW);
    let start = web_flows.find_map(|source| source.start.as_ref()).ok_or(Error::UnknownKind)?;
    let page = profile.join(start).map_err(Error::NoPage)?;
    if outbound::judge(&page, std::slice::from_ref(profile)) == Verdict::Refused {
        return Err(Error::PageNotPublic(page.into()));
    }
    Ok(page)
}

/// Passes on the token in `form`. Returns what the browser shows.
fn take_token(form: &str, tokens: &Sender<String>) -> &'static str {
    let token = form_urlencoded::parse(form.as_bytes()).find(|(name, _)| name == "token");
    match token.map(|(_, token)| tokens.send(token.into_owned())) {
        Some(Ok(())) => "Signpost has the token. You can close this page.",
        _ => "No token came with this request.",
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn page_of(method: &str, start: &str) -> Result<Url, Error> {
        let source = serde_json::from_value(json!({ "method": method, "start": start })).unwrap();
        page(&[source], &"https://bob.example/spxp.json".parse().unwrap())
    }

    #[test]
    fn page_is_relative_to_the_profile() {
        assert_eq!(page_of(WEB_FLOW, "token").unwrap().as_str(), "https://bob.example/token");
    }

    #[test]
    fn profile_cannot_have_a_local_file_opened() {
        assert!(matches!(page_of(WEB_FLOW, "file:///page.html"), Err(Error::PageNotPublic(_))));
    }

    #[test]
    fn other_kinds_of_token_are_not_tried() {
        assert!(matches!(page_of("example.org:other:1.0", "token"), Err(Error::UnknownKind)));
    }
}
