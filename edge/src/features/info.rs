//! The service info of SPXP's Profile Management Extension, with what the edge has used.

use hosting::path;
use serde_json::{Value, json};

use crate::edge::Edge;
use crate::platform::Platform;

pub(crate) fn service_info(edge: &Edge<impl Platform>) -> Value {
    json!({
        "server": { "product": "Signpost", "version": env!("CARGO_PKG_VERSION") },
        "endpoints": {
            "friendsEndpoint": path::FRIENDS,
            "postsEndpoint": path::POSTS,
            "keysEndpoint": path::KEYS,
            "connectEndpoint": path::CONNECT,
            "connectResponseEndpoint": path::CONNECT,
            "publishEndpoint": path::PUBLISH,
        },
        "limits": {},
        "signpost": edge.usage(),
    })
}
