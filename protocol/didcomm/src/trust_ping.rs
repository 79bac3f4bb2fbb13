//! The two messages of RFC 0048, with the decorators for timing (RFC 0032) and the return route (0092).

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::Error;

pub const PREFIX: &str = "https://didcomm.org/";
/// What RFC 0048 itself uses, and older agents.
pub const OLD_PREFIX: &str = "did:sov:BzCbsNYhMrjHiqZDTUASHg;spec/";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ping {
    /// One of the two prefixes. An answer has the same.
    pub prefix: &'static str,
    pub id: String,
    pub comment: Option<String>,
    pub wants_response: bool,
    /// Whether the answer may come back on the same connection.
    pub has_return_route: bool,
    pub expires: Option<Timestamp>,
    /// How long to wait before it is dealt with.
    pub delay: SignedDuration,
}

impl Ping {
    /// Reads a ping that arrives `now`.
    pub fn read(message: &Value, now: Timestamp) -> Result<Self, Error> {
        let prefix = prefix_of(message, "ping")
            .ok_or(Error::Malformed("trust ping: it has another @type"))?;
        let id = message["@id"]
            .as_str()
            .filter(|id| id.len() <= 128)
            .ok_or(Error::Malformed("trust ping: it has no @id"))?;
        let timing = &message["~timing"];
        let transport = &message["~transport"];
        let delay = SignedDuration::from_millis(timing["delay_milli"].as_i64().unwrap_or(0).max(0));
        let is_for_thread =
            transport["return_route"] == "thread" && transport["return_route_thread"] == id;
        Ok(Self {
            prefix,
            id: id.into(),
            comment: message["comment"].as_str().map(String::from),
            wants_response: message["response_requested"] != false,
            has_return_route: transport["return_route"] == "all" || is_for_thread,
            expires: time(&timing["expires_time"])?,
            delay: time(&timing["wait_until_time"])?
                .map_or(delay, |until| until.duration_since(now).max(delay)),
        })
    }

    /// The ping as it is sent `now`.
    pub fn write(&self, now: Timestamp) -> Value {
        let mut message = json!({
            "@type": format!("{}trust_ping/1.0/ping", self.prefix),
            "@id": self.id,
            "response_requested": self.wants_response,
            "~timing": { "out_time": spell(now) },
        });
        if let Some(expires) = self.expires {
            message["~timing"]["expires_time"] = spell(expires).into();
        }
        if let Some(comment) = &self.comment {
            message["comment"] = comment.as_str().into();
        }
        if self.has_return_route {
            message["~transport"] = json!({ "return_route": "all" });
        }
        message
    }

    /// The answer with the id `id`, to a ping that came at `received`; or `None` for silence.
    pub fn answer(&self, id: &str, received: Timestamp, now: Timestamp) -> Option<Value> {
        (self.wants_response && self.expires.is_none_or(|expires| now <= expires)).then(|| {
            json!({
                "@type": format!("{}trust_ping/1.0/ping_response", self.prefix),
                "@id": id,
                "~thread": { "thid": self.id },
                "~timing": { "in_time": spell(received), "out_time": spell(now) },
            })
        })
    }

    /// Whether `message` answers this ping. The RFC's own example has `@thread` for `~thread`.
    pub fn is_answered_by(&self, message: &Value) -> bool {
        prefix_of(message, "ping_response").is_some()
            && ["~thread", "@thread"].iter().any(|name| message[name]["thid"] == self.id)
    }
}

/// The prefix of `message`, if it is one called `name` of any version 1.x of the protocol.
fn prefix_of(message: &Value, name: &str) -> Option<&'static str> {
    let kind = message["@type"].as_str()?;
    [PREFIX, OLD_PREFIX].into_iter().find(|prefix| {
        let rest = kind.strip_prefix(prefix).and_then(|rest| rest.strip_prefix("trust_ping/1."));
        rest.and_then(|rest| rest.split_once('/')).is_some_and(|(_, stated)| stated == name)
    })
}

/// To the millisecond, since ACA-Py refuses more than six decimals.
fn spell(time: Timestamp) -> String {
    format!("{time:.3}")
}

/// A time with a `T` or a space in it. Without a zone, it is in UTC.
fn time(value: &Value) -> Result<Option<Timestamp>, Error> {
    let parse = |text: &str| text.parse().or_else(|_| format!("{text}Z").parse());
    value.as_str().map(parse).transpose().map_err(|_| Error::Malformed("time in ~timing"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ping_is_answered_in_its_own_dialect_until_it_expires() {
        let at = |time: &str| format!("2020-01-01T{time}Z").parse().unwrap();
        let timing = json!({ "expires_time": "2020-01-01 12:00:00Z", "wait_until_time": "2020-01-01T11:00:02" });
        let message = json!({ "@type": format!("{OLD_PREFIX}trust_ping/1.0/ping"), "@id": "1", "~timing": timing });
        let ping = Ping::read(&message, at("11:00:00")).unwrap();
        assert_eq!((ping.delay.as_secs(), ping.has_return_route), (2, false));
        let answer = ping.answer("2", at("11:00:00"), at("12:00:00")).unwrap();
        assert!(
            ping.is_answered_by(&answer)
                && answer["@type"].as_str().unwrap().starts_with(OLD_PREFIX)
        );
        assert!(
            ping.is_answered_by(&json!({ "@type": answer["@type"], "@thread": { "thid": "1" } }))
        );
        assert!(!ping.is_answered_by(&message));
        assert_eq!(
            ping.write(at("11:00:00.123456789"))["~timing"]["out_time"],
            "2020-01-01T11:00:00.123Z"
        );
        assert_eq!(ping.answer("2", at("11:00:00"), at("12:00:01")), None);
    }
}
