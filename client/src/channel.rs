//! The owner's calls to their own edge: signing in, and the management API behind that.

use std::collections::BTreeMap;

use hosting::contacts::{
    self, Briefing, Discard, GuestPost, Guests, Ids, Messages, Places, Sender, Senders, TakenBack,
};
use hosting::manage::{
    self, Arrivals, Assignments, Registration, Revocations, TokenRequest, Usage,
};
use hosting::notifications::{self, Activity};
use hosting::uploads::{self, FileName, Room};
use hosting::{Marker, link_posts, mail, path};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use spxp::json::{self, Object};
use spxp::{SigningKey, Timestamp};
use ureq::http::{Request, header};
use url::Url;

use crate::error::Error;
use crate::http::Http;
use crate::reply::Reply;

// Long lists go in parts, which keep a request well below the edge's limit of 256 KiB.
const IDS_PER_REQUEST: usize = 4000;
const ITEMS_PER_REQUEST: usize = 100;
const PACKAGES_PER_REQUEST: usize = 25;

/// A session with the edge of a site.
pub struct Channel<'a> {
    http: &'a Http,
    site: &'a Url,
    token: Option<String>,
}

impl<'a> Channel<'a> {
    /// Signs in at `site` with the profile's key. Sessions at the same time need different `device` names.
    pub fn sign_in(
        http: &'a Http,
        site: &'a Url,
        key: &SigningKey,
        device: &str,
        now: Timestamp,
    ) -> Result<Self, Error> {
        let mut channel = Self { http, site, token: None };
        let token = |call, request: Object, name| {
            let answer = channel.call(call, Some(&key.sign(request)))?;
            let token = answer.get(name).and_then(|token| token.as_str()).map(String::from);
            token.ok_or_else(|| Error::malformed("sign-in", "the answer has no token"))
        };
        let registration = Registration {
            profile_uri: format!("{site}{}", path::ROOT),
            device_id: device.into(),
            timestamp: now,
        };
        let device_token = token(manage::DEVICE, json::to_object(&registration)?, "device_token")?;
        let request = TokenRequest { device_token, timestamp: now.plus_millis(1) };
        channel.token =
            Some(token(manage::ACCESS_TOKEN, json::to_object(&request)?, "access_token")?);
        Ok(channel)
    }

    /// Tells the edge of readers and memberships that have ended.
    pub fn revoke(&self, ids: &[String]) -> Result<(), Error> {
        let send = |ids: &[String]| {
            self.call(manage::REVOCATIONS, Some(&Revocations { ids: ids.into() })).map(drop)
        };
        ids.chunks(IDS_PER_REQUEST).try_for_each(send)
    }

    /// How many revocations the edge has, unless it is too old to tell.
    #[doc(hidden)]
    pub fn count_revocations(&self) -> Result<Option<usize>, Error> {
        let answer = self.call(manage::REVOCATIONS, Some(&Revocations { ids: Vec::new() }))?;
        Ok(answer.get("count").and_then(|count| count.as_u64()?.try_into().ok()))
    }

    /// The places that the edge gave to late posts.
    pub fn assignments(&self) -> Result<Assignments, Error> {
        Ok(json::from_object("answer", &self.call(manage::SEQUENCE, None::<&()>)?)?)
    }

    /// What the edge has used since it last started.
    pub fn usage(&self) -> Result<Usage, Error> {
        let usage = self.call(manage::INFO, None::<&()>)?.remove("signpost").unwrap_or_default();
        serde_json::from_value(usage).map_err(|error| Error::malformed("answer", error))
    }

    /// What has come in. `None` from an edge that is too old to say.
    #[doc(hidden)]
    pub fn arrivals(&self) -> Result<Option<Arrivals>, Error> {
        self.ask(manage::ARRIVALS, None::<&()>)
    }

    /// When readers last came, and how their notifications went.
    #[doc(hidden)]
    pub fn activity(&self) -> Result<Activity, Error> {
        self.ask(notifications::ACTIVITY, None::<&()>)
    }

    /// Tells the edge about readers and contacts.
    #[doc(hidden)]
    pub fn brief(
        &self,
        Briefing { wraps, writers, prepared, ends, roster }: &Briefing,
    ) -> Result<(), Error> {
        let send = |part: Briefing| self.call(contacts::BRIEFING, Some(&part));
        for ends in Vec::from_iter(ends.clone()).chunks(ITEMS_PER_REQUEST) {
            send(Briefing { ends: ends.iter().cloned().collect(), ..Briefing::default() })?;
        }
        for wraps in wraps.chunks(ITEMS_PER_REQUEST) {
            send(Briefing { wraps: wraps.into(), ..Briefing::default() })?;
        }
        for writers in writers.chunks(ITEMS_PER_REQUEST) {
            send(Briefing { writers: writers.into(), ..Briefing::default() })?;
        }
        for roster in roster.chunks(PACKAGES_PER_REQUEST) {
            send(Briefing { roster: roster.into(), ..Briefing::default() })?;
        }
        // The packages go last, because whoever gets one uses the keys in it at once.
        for prepared in prepared.chunks(PACKAGES_PER_REQUEST) {
            send(Briefing { prepared: prepared.into(), ..Briefing::default() })?;
        }
        Ok(())
    }

    /// Has the edge delete requests and guest posts.
    #[doc(hidden)]
    pub fn discard(&self, Discard { requests, posts }: &Discard) -> Result<(), Error> {
        let send = |part: Discard| self.ask::<Object>(contacts::DISCARD, Some(&part));
        for requests in requests.chunks(IDS_PER_REQUEST) {
            send(Discard { requests: requests.into(), posts: Vec::new() })?;
        }
        for posts in posts.chunks(IDS_PER_REQUEST) {
            send(Discard { requests: Vec::new(), posts: posts.into() })?;
        }
        Ok(())
    }

    /// Tells the edge who may ping.
    #[doc(hidden)]
    pub fn note_senders(&self, senders: &[Sender]) -> Result<(), Error> {
        for senders in senders.chunks(ITEMS_PER_REQUEST) {
            self.ask::<Object>(contacts::SENDERS, Some(&Senders { senders: senders.into() }))?;
        }
        Ok(())
    }

    /// The requests and acceptances that the edge has.
    #[doc(hidden)]
    pub fn messages(&self) -> Result<Messages, Error> {
        self.ask(contacts::MESSAGES, None::<&()>)
    }

    /// The guest posts that no deploy has taken over, oldest first.
    #[doc(hidden)]
    pub fn guests(&self) -> Result<Vec<GuestPost>, Error> {
        let mut all = Vec::<GuestPost>::new();
        loop {
            let after = all.last().map_or(Timestamp::MIN, |post| post.seqts);
            let Guests { posts, more } =
                self.ask(&format!("{}?after={after}", contacts::GUESTS), None::<&()>)?;
            let count = all.len();
            all.extend(posts.into_iter().filter(|post| post.seqts > after));
            if !more || all.len() == count {
                return Ok(all);
            }
        }
    }

    /// The signed calls that take answers back, by the id of each answer.
    #[doc(hidden)]
    pub fn taken_back(&self) -> Result<BTreeMap<String, Object>, Error> {
        let mut all = BTreeMap::<String, Object>::new();
        loop {
            let after = all.keys().next_back().map_or("", String::as_str);
            let TakenBack { calls, more } =
                self.ask(&format!("{}?after={after}", contacts::TAKEN_BACK), None::<&()>)?;
            let count = all.len();
            all.extend(calls);
            if !more || all.len() == count {
                return Ok(all);
            }
        }
    }

    /// The posts by link of which no deploy has the latest version.
    #[doc(hidden)]
    pub fn link_posts(&self) -> Result<Vec<link_posts::Waiting>, Error> {
        let mut all = Vec::<link_posts::Waiting>::new();
        loop {
            let after = all.last().map(|post| post.id.clone()).unwrap_or_default();
            let link_posts::Page { posts, more } =
                self.ask(&format!("{}?after={after}", link_posts::WAITING), None::<&()>)?;
            let count = all.len();
            all.extend(posts.into_iter().filter(|post| post.id > after));
            if !more || all.len() == count {
                return Ok(all);
            }
        }
    }

    /// Has the edge forget posts by link, and undo deletions.
    #[doc(hidden)]
    pub fn discard_link_posts(&self, discard: &link_posts::Discard) -> Result<(), Error> {
        let link_posts::Discard { posts, deletions } = discard;
        let send = |part| self.call(link_posts::DISCARD, Some(&part)).map(drop);
        for posts in posts.chunks(ITEMS_PER_REQUEST) {
            send(link_posts::Discard { posts: posts.into(), deletions: Vec::new() })?;
        }
        deletions.chunks(ITEMS_PER_REQUEST).try_for_each(|deletions| {
            send(link_posts::Discard { posts: Vec::new(), deletions: deletions.into() })
        })
    }

    /// A file of a post by link, if the edge has it.
    #[doc(hidden)]
    pub fn upload(&self, name: &FileName) -> Result<Option<Vec<u8>>, Error> {
        let reply = self.exchange(&format!("{}?file={name}", uploads::FILE), None::<&()>)?;
        (reply.status() != 404).then(|| reply.bytes().map(Vec::from)).transpose()
    }

    /// How much of the edge the posts by link take.
    #[doc(hidden)]
    pub fn room(&self) -> Result<Room, Error> {
        self.ask(uploads::ROOM, None::<&()>)
    }

    /// The ids of the posts that the edge serves at these places.
    #[doc(hidden)]
    pub fn ids(&self, places: &[Timestamp]) -> Result<Ids, Error> {
        let mut all = Ids::default();
        for seqts in places.chunks(ITEMS_PER_REQUEST) {
            let part: Ids = self.ask(contacts::IDS, Some(&Places { seqts: seqts.into() }))?;
            all.ids.extend(part.ids);
            all.closed.extend(part.closed);
        }
        Ok(all)
    }

    /// `None` from an edge that has no mailbox.
    #[doc(hidden)]
    pub fn visit(&self, visit: &mail::Visit) -> Result<Option<mail::Round>, Error> {
        self.ask(mail::MAILBOX, Some(visit))
    }

    /// Makes a call that an older edge may not know. Its 404 counts as the default answer.
    fn ask<T: DeserializeOwned + Default>(
        &self,
        call: &str,
        body: Option<&impl Serialize>,
    ) -> Result<T, Error> {
        match self.exchange(call, body)? {
            reply if reply.status() == 404 => Ok(T::default()),
            reply => serde_json::from_slice(reply.bytes()?)
                .map_err(|error| Error::malformed("answer", error)),
        }
    }

    fn call(&self, call: &str, body: Option<&impl Serialize>) -> Result<Object, Error> {
        self.exchange(call, body)?.object()
    }

    fn exchange(&self, call: &str, body: Option<&impl Serialize>) -> Result<Reply, Error> {
        let url = below(self.site, &format!("{}{call}", path::MANAGE))?;
        let mut request = Request::builder().uri(url.as_str());
        if let Some(token) = &self.token {
            request = request.header(header::AUTHORIZATION, format!("Bearer {token}"));
        }
        match body {
            Some(body) => {
                let request =
                    request.method("POST").header(header::CONTENT_TYPE, "application/json");
                self.http.send(&url, request, json!(body).to_string())
            }
            None => self.http.send(&url, request, ()),
        }
    }
}

/// The marker of the site that is live at `site`, or `None` if there is none yet.
pub fn live_marker(http: &Http, site: &Url, now: Timestamp) -> Result<Option<Marker>, Error> {
    // The query gets past a cache that still has the marker from before the last deploy.
    let reply = http.get(&below(site, &format!("{}?at={}", path::MARKER, now.millis()))?)?;
    if reply.status() == 404 {
        return Ok(None);
    }
    let marker = Marker::parse(reply.bytes()?);
    marker.map(Some).ok_or_else(|| {
        Error::malformed(hosting::path::MARKER, "it is not one that this Signpost can read")
    })
}

fn below(site: &Url, path: &str) -> Result<Url, Error> {
    site.join(path).map_err(|error| Error::malformed("address", error))
}
