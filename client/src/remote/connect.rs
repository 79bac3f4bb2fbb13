//! Both sides of the exchange with another profile's connect endpoint (chapter 16).

use hosting::contacts::RESUME;
use spxp::connect::{Endpoint, Message, Token, TokenSource};
use spxp::{Jwe, json};
use url::Url;

use super::Remote;
use crate::{Error, Http};

impl Remote {
    /// Its connect endpoint, and the address of that. A static profile has none.
    pub fn connect_endpoint(&self) -> Result<(Endpoint, Url), Error> {
        let connect =
            self.root.connect.as_ref().ok_or(Error::Lacks("takes no connection requests"))?;
        let endpoint: Endpoint = json::from_object("connect", connect)?;
        let url =
            self.uri.join(&endpoint.endpoint).map_err(|it| Error::malformed("endpoint", it))?;
        Ok((endpoint, url))
    }

    /// The kinds of token of which a request needs one. Draft 0.3 has them in the root, and its
    /// servers do not know the question.
    pub fn accepted_tokens(&self) -> Result<Vec<TokenSource>, Error> {
        let (endpoint, url) = self.connect_endpoint()?;
        let reply = self
            .http
            .post(&url, &Message::Discovery { accepted_tokens: Vec::new() }.to_object())?;
        Ok(match reply.object().map(|answer| json::from_object("answer", &answer)) {
            Ok(Ok(Message::Discovery { accepted_tokens })) => accepted_tokens,
            _ => endpoint.accepted_tokens,
        })
    }

    /// Leaves an encrypted request for its owner.
    pub fn request(&self, request: &Jwe, token: Option<Token>) -> Result<(), Error> {
        let message = Message::Request { msg: request.clone(), token };
        self.http.post(&self.connect_endpoint()?.1, &message.to_object())?.bytes().map(drop)
    }
}

/// Gives our `package` to the requester's `endpoint`, and returns theirs. It can be repeated, if
/// that endpoint is Signpost's.
pub fn accept(
    http: &Http,
    endpoint: &Url,
    establish_id: &str,
    package: &Jwe,
) -> Result<Jwe, Error> {
    let (establish_id, package) = (establish_id.to_owned(), package.clone());
    let mut message = Message::Accept { establish_id, package }.to_object();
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
