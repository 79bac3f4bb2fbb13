//! The owner's calls.

use hosting::manage::{self, Revocations};
use hosting::path;
use http::Method;
use serde_json::{Value, json};

use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{self, Refusal, Request, Response};

impl<H: Host> Edge<H> {
    pub(crate) async fn manage(&self, call: &str, request: &Request) -> Result<Response, Refusal> {
        let method = match call {
            manage::DEVICE | manage::ACCESS_TOKEN | manage::REVOCATIONS => Method::POST,
            manage::INFO | manage::SEQUENCE => Method::GET,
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
                match call {
                    manage::REVOCATIONS => {
                        let Revocations { ids } =
                            serde_json::from_slice(body).map_err(Refusal::malformed)?;
                        self.revoke(&ids).map(|()| json!({}))?
                    }
                    manage::SEQUENCE => json!(self.assignments()?),
                    _ => self.info(),
                }
            }
        };
        Ok(reply::confidential(&answer))
    }

    fn info(&self) -> Value {
        json!({
            "server": { "product": "Signpost", "version": env!("CARGO_PKG_VERSION") },
            "endpoints": { "friendsEndpoint": path::FRIENDS, "postsEndpoint": path::POSTS, "keysEndpoint": path::KEYS },
            "limits": {},
            "signpost": self.usage(),
        })
    }
}
