//! Both sides of the exchange with another profile's connect endpoint (chapter 16).

use hosting::contacts::RESUME;
use spxp::connect::{Endpoint, Message, Token, TokenSource};
use spxp::{Jwe, json};
use url::Url;

use super::profile::Remote;
use crate::error::Error;
use crate::http::Http;

/// The profile's connect endpoint, and the address of that. A static profile has none.
pub fn endpoint(remote: &Remote) -> Result<(Endpoint, Url), Error> {
    let connect =
        remote.root.connect.as_ref().ok_or(Error::Lacks("takes no connection requests"))?;
    let endpoint: Endpoint = json::from_object("connect", connect)?;
    let url = remote.uri().join(&endpoint.endpoint);
    Ok((endpoint, url.map_err(|error| Error::malformed("endpoint", error))?))
}

/// The kinds of token of which a request needs one.
pub fn accepted_tokens(remote: &Remote) -> Result<Vec<TokenSource>, Error> {
    let (endpoint, url) = endpoint(remote)?;
    let question = Message::Discovery { accepted_tokens: Vec::new() };
    let reply = remote.http.post(&url, &question.to_object())?;
    Ok(match reply.object().map(|answer| json::from_object("answer", &answer)) {
        Ok(Ok(Message::Discovery { accepted_tokens })) => accepted_tokens,
        // A server of draft 0.3 does not know the question, and lists them in its root.
        _ => endpoint.accepted_tokens,
    })
}

/// Leaves an encrypted request for the profile's owner.
pub fn request(remote: &Remote, request: &Jwe, token: Option<Token>) -> Result<(), Error> {
    let (_, url) = endpoint(remote)?;
    let message = Message::Request { msg: request.clone(), token };
    remote.http.post(&url, &message.to_object())?.bytes().map(drop)
}

/// Gives our `package` to the requester's `endpoint`, and returns theirs.
///
/// It can be repeated if that endpoint is Signpost's, which answers a [`RESUME`].
pub fn accept(
    http: &Http,
    endpoint: &Url,
    establish_id: &str,
    package: &Jwe,
) -> Result<Jwe, Error> {
    let acceptance =
        Message::Accept { establish_id: establish_id.into(), package: package.clone() };
    let mut message = acceptance.to_object();
    let mut answer = http.post(endpoint, &message)?.object();
    if answer.as_ref().is_err_and(|error| error.status() == Some(404)) {
        message.insert("type".into(), RESUME.into());
        answer = http.post(endpoint, &message)?.object().or(answer);
    }
    match json::from_object("answer", &answer?)? {
        Message::Finish { package, .. } => Ok(package),
        _ => Err(Error::malformed("answer", "expected a connection_finish")),
    }
}
