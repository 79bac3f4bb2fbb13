//! Getting another server's token through the user's browser (Appendix A).

use std::net::Ipv4Addr;
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use axum::Router;
use axum::routing::post;
use hosting::outbound::{self, Verdict};
use spxp::connect::{Token, TokenSource, WEB_FLOW};
use url::{Url, form_urlencoded};

use crate::terminal;

const PATIENCE: Duration = Duration::from_mins(10);

/// Opens the page of one of `sources`, and waits for it to post a token back to this machine.
pub(crate) fn token(sources: &[TokenSource], profile: &Url) -> Result<Token> {
    let start = sources.iter().filter(|it| it.method == WEB_FLOW).find_map(|it| it.start.as_ref());
    let start = start.context("that profile asks for a kind of token that Signpost cannot get")?;
    let mut start = profile.join(start).context("that profile names no page for its token")?;
    ensure!(
        outbound::judge(&start, std::slice::from_ref(profile)) != Verdict::Refused,
        "the page for that profile's token, {start}, is not at a public https address"
    );

    let runtime = tokio::runtime::Runtime::new()?;
    let listener = runtime.block_on(tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0)))?;
    // Other pages in the browser can reach this port, but cannot guess the path.
    let path = format!("/{}", super::random_name());
    start
        .query_pairs_mut()
        .append_pair("return_uri", &format!("http://{}{path}", listener.local_addr()?));
    let (sender, receiver) = mpsc::channel();
    let take = async move |form: String| {
        let token = form_urlencoded::parse(form.as_bytes()).find(|(name, _)| name == "token");
        match token.map(|(_, token)| sender.send(token.into_owned())) {
            Some(Ok(())) => "Signpost has the token. You can close this page.",
            _ => "No token came with this request.",
        }
    };
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let server = axum::serve(listener, Router::new().route(&path, post(take)));
    let server =
        runtime.spawn(server.with_graceful_shutdown(async { drop(stopped.await) }).into_future());

    terminal::note(format!(
        "That profile asks for a token. Get it in your browser, at\n  {start}\n\
         With no browser on this machine, open the page without its ?return_uri, and use --token."
    ));
    // A browser in the terminal would not come back until it is closed.
    std::thread::spawn(move || webbrowser::open(start.as_str()));
    let value = receiver.recv_timeout(PATIENCE).context("no token came back within ten minutes")?;
    // The browser is still owed its answer.
    drop(stop);
    drop(runtime.block_on(async { tokio::time::timeout(Duration::from_secs(1), server).await }));
    Ok(Token { method: WEB_FLOW.into(), value })
}
