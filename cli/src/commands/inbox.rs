use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use anyhow::Result;
use jiff::SignedDuration;
use pingpong::{Direction, Kind, Route, Status};
use rayon::prelude::*;
use serde_json::{Value, json};
use signpost_client::mail::{State, Which};
use signpost_client::{Channel, pings};
use signpost_generator::social::Arrived;
use spxp::Timestamp;

use crate::context::Context;
use crate::friends::feed::{PATIENCE_SECONDS, side_by_side};
use crate::friends::requests::{Opened, is_forgery};
use crate::friends::{Circle, accepted, show_key};
use crate::mail::Listed;
use crate::pings::view::{self, Names};
use crate::pings::watch;
use crate::terminal;

/// One thing in the inbox, for programs and for people.
struct Entry {
    value: Value,
    lines: Vec<String>,
}

/// The post that a comment or a reaction is on.
struct Subject {
    id: String,
    title: String,
}

/// For how long a finished ping stays in the inbox.
const SHOWN_FOR: SignedDuration = SignedDuration::from_hours(7 * 24);

#[derive(clap::Args)]
pub(crate) struct Inbox {
    /// Then go on, and print all that happens to pings and messages. With --json, each is one line
    #[arg(long)]
    watch: bool,
    /// Also the pings and messages that ended more than a week ago
    #[arg(long)]
    all: bool,
    /// Do not tell the senders that you have read their pings
    #[arg(long)]
    peek: bool,
}

impl Inbox {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let (office, mut messages) = (circle.office_if_any()?, Vec::new());
        let at_edge = requests_and_posts(&circle);
        if let Some(office) = &office {
            // An edge that is down need not be waited for twice.
            let undelivered =
                if at_edge.is_ok() { circle.exchange_mail(office)? } else { office.deliver()? };
            messages = Listed::read(office, if self.all { Which::All } else { Which::Recent })?;
            let is_queued =
                |peer| messages.iter().any(|it| it.0.peer == peer && it.0.state == State::Queued);
            for it in undelivered.iter().filter(|it| is_queued(it.contact.peer)) {
                terminal::warn(format!(
                    "a message to {} is still queued: {}",
                    it.contact.label(),
                    it.reason
                ));
            }
        }
        let (mut entries, mut advice, listing) = match at_edge {
            Ok((entries, advice)) => (entries, advice, Some(self.pings(&circle)?)),
            Err(error) if messages.is_empty() || self.watch => return Err(error),
            // Messages also come over a direct link, with no edge.
            Err(error) => {
                terminal::warn(format!("only messages are shown: {error}"));
                (Vec::new(), Vec::new(), None)
            }
        };
        let (names, now) = (Names::new(&circle)?, pings::now());
        let pings = listing.as_ref().map_or(&[][..], |listing| &listing.messages);
        entries.extend(view::threaded(pings).into_iter().map(|ping| Entry {
            value: view::describe(ping, &names, now),
            lines: view::lines(ping, &names, now),
        }));
        entries.extend(messages.iter().map(|it| Entry { value: it.to_json(), lines: it.lines() }));
        let values: Vec<_> = entries.iter().map(|entry| &entry.value).collect();
        if self.watch && context.is_json() {
            terminal::print(values.iter().map(ToString::to_string))?;
        } else {
            context.report(&values, entries.iter().flat_map(|entry| &entry.lines))?;
        }
        office.as_ref().map(|office| Listed::mark_seen(office, messages)).transpose()?;

        let waiting =
            pings.iter().filter(|it| it.direction == Direction::Received && it.state.is_open());
        advice
            .extend(waiting.clone().next().map(|_| "Answer a ping with `signpost pong ID TEXT`."));
        advice.extend(entries.is_empty().then_some("Nothing is waiting."));
        advice.into_iter().for_each(terminal::note);
        let Some(listing) = &listing else { return Ok(()) };
        let client = circle.pings()?;
        let unread: Vec<_> = waiting.filter(|ping| !self.peek && !ping.has(Status::Read)).collect();
        side_by_side(unread.len())?.install(|| {
            unread.par_iter().try_for_each(|it| {
                client.post(Route::Act(&it.message_id, Kind::Status), &json!({}), None).map(drop)
            })
        })?;
        if !self.watch {
            return Ok(());
        }
        let is_json = context.is_json();
        if let Some(office) = office {
            std::thread::spawn(move || {
                circle.watch_mail(&office, is_json).map_err(|it| terminal::fail(&it))
            });
        }
        watch::run(context, &client, &names, listing.last_event_id)
    }

    fn pings(&self, circle: &Circle) -> Result<pings::Listing> {
        let (mut listing, now) = (circle.all_pings()?, pings::now());
        listing.messages.retain(|it| {
            self.all || it.state.is_open() || now.duration_since(it.updated_at) < SHOWN_FOR
        });
        Ok(listing)
    }
}

/// The entries that are no pings or messages, and what to do about them.
fn requests_and_posts(circle: &Circle) -> Result<(Vec<Entry>, Vec<&'static str>)> {
    let (requests, subjects, posts) = circle.with_edge(|edge| {
        let messages = edge.messages()?;
        circle.complete(&messages)?.iter().for_each(|name| terminal::note(accepted(name)));
        let requests = circle.requests(edge, messages.requests)?;
        let posts = circle.arrivals(edge)?;
        Ok((requests, subjects(circle, edge, &posts)?, posts))
    })?;
    let checked: Vec<_> = side_by_side(requests.len())?
        .install(|| requests.par_iter().with_max_len(1).map(|it| request(circle, it)).collect());
    let forged = requests.iter().zip(&checked).filter(|(_, entry)| entry.is_none());
    let forged: Vec<_> = forged.map(|(request, _)| request.waiting.id.clone()).collect();
    if !forged.is_empty() {
        let discard = hosting::contacts::Discard { requests: forged, posts: Vec::new() };
        circle.with_edge(|edge| Ok(edge.discard(&discard)?))?;
    }
    let requests: Vec<_> = checked.into_iter().flatten().collect();
    let advice = [
        (
            !requests.is_empty(),
            "Answer a request with `signpost accept ID --group GROUP --allow post,comment,react` or `signpost decline ID`. Without --allow, they can only read.",
        ),
        (
            !posts.is_empty(),
            "`signpost pull` takes guest posts into the repository, and `signpost delete ID` removes one.",
        ),
    ];
    let advice = advice.into_iter().filter_map(|(applies, text)| applies.then_some(text));
    let posts = posts.iter().map(|arrived| post(arrived, &subjects));
    Ok((requests.into_iter().chain(posts).collect(), advice.collect()))
}

/// The posts that `arrivals` are about, by the place that they name. One that is gone is left out.
fn subjects(
    circle: &Circle,
    edge: &Channel<'_>,
    arrivals: &[Arrived],
) -> Result<BTreeMap<Timestamp, Subject>> {
    let targets = arrivals.iter().filter_map(|arrived| arrived.post.content.target());
    let places: BTreeSet<_> = targets.map(|target| target.seqts).collect();
    if places.is_empty() {
        return Ok(BTreeMap::new());
    }
    let known = circle.social().posts_by_id(crate::context::now())?;
    let subject = |id: String| {
        if let Some(listed) = known.get(&id) {
            return Some(Subject { id: listed.id.clone(), title: listed.title.clone() });
        }
        // It may be a guest post that is itself still at the edge.
        let text = arrivals.iter().find(|arrived| arrived.id == id)?.post.content.message();
        let first_line = text.and_then(|text| text.lines().next()).unwrap_or_default();
        Some(Subject { id, title: first_line.chars().take(60).collect() })
    };
    let ids = edge.ids(&Vec::from_iter(places))?.ids;
    Ok(ids.into_iter().filter_map(|(place, id)| Some((place, subject(id)?))).collect())
}

/// `None` if the profile that the request names has another key than the one that signed it.
fn request(circle: &Circle, opened: &Opened) -> Option<Entry> {
    let Opened { waiting, request, .. } = opened;
    let remote = circle.requester(opened, Duration::from_secs(PATIENCE_SECONDS));
    let (from, name, key, problem) = match remote {
        Ok(it) => (it.uri().to_string(), Some(it.name()), it.key().map(show_key), None),
        Err(error) if is_forgery(&error) => return None,
        Err(error) => (request.requester.uri.clone(), None, None, Some(format!("{error:#}"))),
    };
    let value = json!({
        "id": waiting.id,
        "type": "connection_request",
        "from": from,
        "name": name,
        "key": key,
        "verified": problem.is_none(),
        "offering": request.offering,
        "received": waiting.received,
        "expires": request.expires,
    });
    let offers: Vec<_> = value["offering"].as_array()?.iter().filter_map(Value::as_str).collect();
    let lines = vec![
        format!(
            "{}  {} asks to connect, and lets you: {}",
            waiting.id,
            name.as_deref().unwrap_or("Someone"),
            offers.join(", ")
        ),
        format!("  {from}"),
        problem.map_or_else(
            || format!("  verified, with the key {}", key.unwrap_or_default()),
            |it| format!("  NOT verified: {it}"),
        ),
    ];
    Some(Entry { value, lines })
}

fn post(
    Arrived { id, seqts, author, post, .. }: &Arrived,
    subjects: &BTreeMap<Timestamp, Subject>,
) -> Entry {
    let (kind, verb) = match post.content {
        spxp::Content::Comment { .. } => ("comment", "commented"),
        spxp::Content::Reaction { .. } => ("reaction", "reacted"),
        _ => ("guest_post", "posted"),
    };
    let (name, text) = (author.as_ref().map(|it| it.name.as_str()), post.content.message());
    let from = author.as_ref().map(|author| &author.uri);
    let subject = post.content.target().map(|target| subjects.get(&target.seqts));
    let on = match subject {
        Some(Some(Subject { id, title })) => format!(" on \"{title}\" ({id})"),
        Some(None) => " on a post that is not in content/".into(),
        None => String::new(),
    };
    let mut lines = vec![format!("{id}  {} {verb}{on}", name.unwrap_or("A delegate"))];
    lines.extend(terminal::quote(text.unwrap_or_default(), 2));
    let mut value = json!({ "id": id, "type": kind, "from": from, "name": name, "message": text, "received": seqts });
    if let Some(subject) = subject {
        value["on"] = json!(subject.map(|subject| &subject.id));
        value["on_title"] = json!(subject.map(|subject| &subject.title));
    }
    Entry { value, lines }
}
