//! One call of the API: its token, its retries, and the envelope around its answer.

use std::thread;
use std::time::{Duration, SystemTime};

use hosting::outbound::is_loopback;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use ureq::http::{Method, Request, header};
use ureq::{Agent, SendBody};
use url::Url;

use super::body::Body;
use super::error::Error;
use super::retry;
use super::token::Token;
use crate::network;

const DEFAULT_BASE: &str = "https://api.cloudflare.com/client/v4";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);
/// An upload may take as long as it likes, but may not stand still for longer than this.
const LONGEST_SILENCE: Duration = Duration::from_mins(2);
const MAX_ANSWER_BYTES: u64 = 16 << 20;
/// How much of Cloudflare's reason for a refusal is kept, in characters.
const LONGEST_REASON: usize = 500;

/// Cloudflare's API, as one token may use it.
pub struct Api<'a> {
    agent: Agent,
    base: String,
    token: Token,
    on_retry: Box<dyn Fn(&str) + Sync + 'a>,
}

/// A request.
pub(super) struct Call<'a> {
    /// What it is for, as in "upload the files".
    action: &'static str,
    method: Method,
    path: String,
    pub(super) body: Option<Body>,
    /// A token to send in place of the owner's.
    pub(super) bearer: Option<&'a str>,
    pub(super) header: Option<(&'static str, &'static str)>,
    /// Told how many bytes of the body have been sent. It starts again with each attempt.
    pub(super) on_sent: &'a dyn Fn(usize),
}

impl Call<'_> {
    pub(super) fn new(action: &'static str, method: Method, path: String) -> Self {
        Self { action, method, path, body: None, bearer: None, header: None, on_sent: &|_| {} }
    }

    pub(super) fn get(action: &'static str, path: String) -> Self {
        Self::new(action, Method::GET, path)
    }

    pub(super) fn with_json(self, value: &impl Serialize) -> Self {
        Self { body: Some(Body::json(value)), ..self }
    }
}

struct Answer {
    status: u16,
    retry_after: Option<Duration>,
    body: Vec<u8>,
}

/// What every answer is wrapped in.
#[derive(Default, Deserialize)]
struct Envelope {
    success: bool,
    errors: Option<Vec<Objection>>,
    #[serde(default)]
    result: Value,
}

#[derive(Deserialize)]
struct Objection {
    code: u32,
    message: String,
}

impl<'a> Api<'a> {
    /// The API at `base`, or else Cloudflare's own. `on_retry` gets a sentence before each pause.
    pub fn new(
        base: Option<&str>,
        token: Token,
        on_retry: impl Fn(&str) + Sync + 'a,
    ) -> Result<Self, Error> {
        let base = base.unwrap_or(DEFAULT_BASE).trim_end_matches('/');
        let url = Url::parse(base).map_err(|_| Error::BadBase)?;
        if url.scheme() != "https" && !(url.scheme() == "http" && is_loopback(&url)) {
            return Err(Error::BadBase);
        }
        let config = network::config(ureq::Proxy::try_from_env().filter(|_| !is_loopback(&url)))
            .max_redirects(0)
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_per_read(Some(LONGEST_SILENCE))
            .timeout_per_write(Some(LONGEST_SILENCE));
        let agent = network::agent(config.build());
        Ok(Self { agent, base: base.into(), token, on_retry: Box::new(on_retry) })
    }

    /// Makes `call` until it is answered or [given up](retry::pause), and returns its result.
    pub(super) fn call<T: DeserializeOwned>(&self, call: &Call<'_>) -> Result<T, Error> {
        let mut attempts = 0;
        loop {
            attempts += 1;
            let answer = self.send(call);
            let (trouble, wish) = match &answer {
                Err(_) => ("could not be reached", None),
                Ok(Answer { status: 429, retry_after, .. }) => ("asks for a pause", *retry_after),
                Ok(Answer { status: 500.., retry_after, .. }) => ("had a fault", *retry_after),
                Ok(answer) => return self.read(call.action, answer),
            };
            let Some(pause) = retry::pause(attempts, wish) else {
                let action = call.action;
                let unreachable =
                    |error: ureq::Error| Error::Unreachable { action, reason: error.to_string() };
                return self.read(action, &answer.map_err(unreachable)?);
            };
            let seconds = pause.as_secs_f32().ceil();
            (self.on_retry)(&format!("Cloudflare {trouble}. Trying again in {seconds} s."));
            thread::sleep(pause);
        }
    }

    fn send(&self, call: &Call<'_>) -> Result<Answer, ureq::Error> {
        let bearer = call.bearer.unwrap_or(self.token.expose());
        let mut request = Request::builder()
            .method(&call.method)
            .uri(format!("{}{}", self.base, call.path))
            .header(header::AUTHORIZATION, format!("Bearer {bearer}"));
        if let Some((name, value)) = call.header {
            request = request.header(name, value);
        }
        let mut response = match &call.body {
            Some(body) => {
                let request = request
                    .header(header::CONTENT_TYPE, &body.content_type)
                    .header(header::CONTENT_LENGTH, body.bytes.len());
                let mut reader = body.reader(call.on_sent);
                self.agent.run(request.body(SendBody::from_reader(&mut reader))?)?
            }
            None => self.agent.run(request.body(())?)?,
        };
        let retry_after = response.headers().get(header::RETRY_AFTER);
        Ok(Answer {
            status: response.status().as_u16(),
            retry_after: retry_after
                .and_then(|value| retry::wish(value.to_str().ok()?, SystemTime::now())),
            body: response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec()?,
        })
    }

    fn read<T: DeserializeOwned>(&self, action: &'static str, answer: &Answer) -> Result<T, Error> {
        let Answer { status, retry_after, ref body } = *answer;
        let unreadable = |error: serde_json::Error| Error::Unreadable {
            action,
            reason: self.fit_to_show(&error.to_string()),
        };
        let envelope: Envelope = match (status, serde_json::from_slice(body)) {
            (429, _) => {
                let minutes = retry_after.unwrap_or_default().as_secs().div_ceil(60);
                return Err(Error::TooManyCalls { action, minutes });
            }
            (200..300 | 404, Err(error)) => return Err(unreadable(error)),
            // A gateway in front of the API answers with a page.
            (_, envelope) => envelope.unwrap_or_default(),
        };
        if envelope.success && status < 300 {
            return serde_json::from_value(envelope.result).map_err(unreadable);
        }
        let (code, reason) = match envelope.errors.into_iter().flatten().next() {
            Some(Objection { code, message }) => {
                (code, format!("{} (code {code})", self.fit_to_show(&message)))
            }
            None => (0, format!("status {status}")),
        };
        Err(Error::of_answer(action, status, code, reason))
    }

    /// A server's words, shortened, and without the token should it have quoted that.
    fn fit_to_show(&self, words: &str) -> String {
        words.replace(self.token.expose(), "…").chars().take(LONGEST_REASON).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn api(base: &str) -> Result<Api<'static>, Error> {
        Api::new(Some(base), "t0ken".parse().unwrap(), |_| {})
    }

    fn read(status: u16, body: &str) -> Result<Value, String> {
        let answer = Answer { status, retry_after: None, body: body.into() };
        api("http://127.0.0.1").unwrap().read("ask", &answer).map_err(|error| error.to_string())
    }

    #[test]
    fn token_leaves_this_machine_only_under_tls() {
        assert!(api("https://proxy.example/client/v4").is_ok());
        for base in ["http://proxy.example/client/v4", "ftp://127.0.0.1", "proxy.example"] {
            assert!(matches!(api(base), Err(Error::BadBase)), "{base}");
        }
    }

    #[test]
    fn only_an_envelope_that_says_so_is_a_success() {
        assert_eq!(read(201, r#"{"success":true,"errors":null,"result":7}"#), Ok(7.into()));
        assert!(read(200, r#"{"success":false,"result":7}"#).unwrap_err().contains("refused"));
        assert!(read(200, "<html>Sign in</html>").unwrap_err().contains("cannot read"));
        assert!(read(502, "<html>Bad gateway</html>").unwrap_err().contains("status 502"));
    }

    #[test]
    fn token_that_a_server_quotes_is_left_out() {
        let body = r#"{"success":false,"errors":[{"code":9109,"message":"t0ken is bad"}]}"#;
        assert!(read(403, body).unwrap_err().contains("… is bad (code 9109)"));
    }
}
