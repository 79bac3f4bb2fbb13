//! The owner's calls.

use hosting::contacts::Senders;
use hosting::manage::{self, Revocations};
use hosting::{contacts, mail, path};
use http::Method;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::deploy::Deploy;
use crate::edge::{Edge, query};
use crate::host::Host;
use crate::reply::{self, Refusal, Request, Response};

impl<H: Host> Edge<H> {
    pub(crate) async fn manage(&self, call: &str, request: &Request) -> Result<Response, Refusal> {
        let method = match call {
            manage::DEVICE
            | manage::ACCESS_TOKEN
            | manage::REVOCATIONS
            | contacts::BRIEFING
            | contacts::SENDERS
            | contacts::DISCARD
            | contacts::IDS
            | mail::MAILBOX => Method::POST,
            manage::INFO | manage::SEQUENCE | contacts::MESSAGES | contacts::GUESTS => Method::GET,
            _ => return Err(Refusal::not_found()),
        };
        if let Some(response) = reply::other_method(request.method(), &method) {
            return Ok(response);
        }
        let (deploy, body) = (self.deploy().await?, request.body());
        let answer = match call {
            manage::DEVICE => self.register(&deploy.manifest, body)?,
            manage::ACCESS_TOKEN => self.issue_access_token(&deploy.manifest, body)?,
            _ => {
                self.authorise(&deploy.manifest, request)?;
                self.answer(&deploy, call, request).await?
            }
        };
        Ok(reply::confidential(&answer))
    }

    async fn answer(
        &self,
        deploy: &Deploy,
        call: &str,
        request: &Request,
    ) -> Result<Value, Refusal> {
        let done = |()| json!({});
        Ok(match call {
            manage::REVOCATIONS => done(self.revoke(&body::<Revocations>(request)?.ids)?),
            manage::SEQUENCE => json!(self.assignments()?),
            contacts::BRIEFING => done(self.brief(&deploy.directory, &body(request)?)?),
            contacts::SENDERS => done(self.note_senders(&body::<Senders>(request)?.senders)?),
            contacts::DISCARD => done(self.discard(&body(request)?)?),
            contacts::IDS => json!(self.ids(deploy, body(request)?).await?),
            mail::MAILBOX => json!(self.visit(&deploy.manifest, &body(request)?)?),
            contacts::MESSAGES => json!(self.messages()?),
            contacts::GUESTS => {
                json!(self.guests(query(request)?.after)?)
            }
            _ => self.info(),
        })
    }

    fn info(&self) -> Value {
        json!({
            "server": { "product": "Signpost", "version": env!("CARGO_PKG_VERSION") },
            "endpoints": { "friendsEndpoint": path::FRIENDS, "postsEndpoint": path::POSTS, "keysEndpoint": path::KEYS,
                "connectEndpoint": path::CONNECT, "connectResponseEndpoint": path::CONNECT, "publishEndpoint": path::PUBLISH },
            "limits": {},
            "signpost": self.usage(),
        })
    }
}

fn body<T: DeserializeOwned>(request: &Request) -> Result<T, Refusal> {
    serde_json::from_slice(request.body()).map_err(Refusal::malformed)
}
