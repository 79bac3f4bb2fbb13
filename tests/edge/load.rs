//! Mixed requests from 64 connections, with a `kill -9` on the way. `SIGNPOST_TEST_REQUESTS` says
//! how many.

use std::sync::RwLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use hosting::contacts::{Briefing, Writer};
use hosting::path;
use serde_json::{Value, json};
use spxp::json::to_object;
use spxp::{Certificate, Grant, SigningKey};
use ureq::http::Request;

use crate::harness::{Host, Live, Running, id_in, now, on_both_hosts};
use crate::pings::wire::Outsider;

on_both_hosts![
    #[ignore = "sends thousands of requests; `scripts/test --long` runs it"]
    nothing_that_was_acknowledged_is_lost_or_doubled
];

const CONNECTIONS: usize = 64;
const GRANTS: [Grant; 2] = [Grant::Post, Grant::Impersonate];
/// In MiB, for the last third of the requests. A garbage-collected heap always varies a little.
const MOST_GROWTH: usize = 64;

/// What all connections share.
struct Load {
    live: Live,
    reader: String,
    senders: Vec<Outsider>,
    count: usize,
    /// How many requests have been started, and how many of them the kill cut off.
    started: AtomicUsize,
    cut_off: AtomicUsize,
    /// The server, and how often it was killed. It is locked from a kill until it is back.
    server: RwLock<(Option<Running>, usize)>,
}

/// One connection, which is also a contact who may post.
struct Client<'a> {
    load: &'a Load,
    agent: ureq::Agent,
    key: SigningKey,
    certificate: Certificate,
    /// The time in its last request for a token.
    signed_at: spxp::Timestamp,
    /// The names of the pings, posts and connection requests that the edge said it has.
    acknowledged: Vec<String>,
}

fn nothing_that_was_acknowledged_is_lost_or_doubled(host: Host) {
    let count =
        std::env::var("SIGNPOST_TEST_REQUESTS").map_or(3000, |count| count.parse().unwrap());
    let load = Load::new(host, count);
    let clients: Vec<_> = (0..CONNECTIONS).map(|number| Client::new(&load, number)).collect();
    load.live.as_owner(|owner| {
        let writers = clients.iter().map(Client::writer).collect();
        owner.brief(&Briefing { writers, ..Briefing::default() }).unwrap();
        let senders: Vec<_> = load.senders.iter().map(Outsider::followed).collect();
        owner.note_senders(&senders).unwrap();
    });

    let start = Instant::now();
    let (mut acknowledged, [earlier, later]) = thread::scope(|scope| {
        let running: Vec<_> =
            clients.into_iter().map(|client| scope.spawn(|| client.run())).collect();
        let reach = |mark| {
            while load.started.load(SeqCst) < mark
                && !running.iter().all(ScopedJoinHandle::is_finished)
            {
                thread::sleep(Duration::from_millis(5));
            }
            load.server.read().unwrap().0.as_ref().unwrap().resident_mebibytes()
        };
        reach(count / 4);
        load.kill_and_restart();
        let memory = [count * 2 / 3, count].map(reach);
        (running.into_iter().flat_map(|client| client.join().unwrap()).collect::<Vec<_>>(), memory)
    });
    let seconds = start.elapsed().as_secs_f32();
    let cut_off = load.cut_off.load(SeqCst);
    let kinds = ["ping", "post", "request"];
    let counts =
        kinds.map(|kind| acknowledged.iter().filter(|name| name.starts_with(kind)).count());
    eprintln!(
        "{host:?}: {count} requests in {seconds:.1} s, {cut_off} cut off; {counts:?} of {kinds:?} \
         acknowledged; {earlier} MiB after two thirds, and {later} MiB at the end"
    );

    load.kill_and_restart();
    acknowledged.sort();
    assert_eq!(load.stored(), acknowledged);
    assert!(cut_off > 0 && !counts.contains(&0));
    assert!(later <= earlier + MOST_GROWTH);
}

impl Load {
    fn new(host: Host, count: usize) -> Self {
        let live = Live::new(host);
        for number in 0..200 {
            let audience = ["friends", "public", "public"][number % 3];
            let name = format!("2025-01-01-{number}.md");
            live.profile.write_post(&name, &format!("audience: {audience}"), &"Words ".repeat(50));
        }
        let reader = id_in(&live.profile.reader("Bob", "friends"));
        live.profile.run(&["build"]).ok();
        let server = RwLock::new((Some(live.start_bare()), 0));
        // One request in ten is a ping, and each sender may send 60.
        let senders = Outsider::crowd(count / 500 + 1);
        let started = AtomicUsize::new(0);
        let cut_off = AtomicUsize::new(0);
        Self { live, reader, senders, count, started, cut_off, server }
    }

    fn kill_and_restart(&self) {
        let (server, kills) = &mut *self.server.write().unwrap();
        *server = None;
        *kills += 1;
        *server = Some(self.live.start_bare());
    }

    /// The names of all that the owner finds at the edge, in order.
    fn stored(&self) -> Vec<String> {
        let url = self.live.url.parse().unwrap();
        let key = self.live.profile.key();
        let pings = signpost_client::pings::Client::new(&url, &key).list().unwrap();
        assert_eq!(pings.last_event_id as usize, 2 * pings.messages.len(), "created and delivered");
        let (posts, messages) =
            self.live.as_owner(|owner| (owner.guests().unwrap(), owner.messages().unwrap()));
        let name = |value: &Value| value.as_str().unwrap().to_owned();
        let mut names: Vec<_> = pings.messages.into_iter().map(|ping| ping.message_id).collect();
        names.extend(posts.iter().map(|guest| name(&guest.post["message"])));
        names.extend(
            messages.requests.iter().map(|request| name(&json!(request.message)["ciphertext"])),
        );
        names.sort();
        names
    }
}

impl<'a> Client<'a> {
    fn new(load: &'a Load, number: usize) -> Self {
        let seed = [number.try_into().unwrap(); 32];
        let key = SigningKey::from_seed(format!("guest{number}").into(), &seed);
        let config = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
        Self {
            load,
            agent: config.timeout_global(Some(Duration::from_mins(2))).build().new_agent(),
            certificate: load.live.profile.key().certify(&key.public_key(), &GRANTS, None),
            key,
            signed_at: now(),
            acknowledged: Vec::new(),
        }
    }

    fn writer(&self) -> Writer {
        Writer {
            key: self.key.public_key(),
            reader: self.key.id().clone(),
            is_for_groups: false,
            grants: GRANTS.into(),
            made: now(),
        }
    }

    fn run(mut self) -> Vec<String> {
        let Load { started, count, reader, .. } = self.load;
        // At most 90 connection requests are sent, because the edge lets only 100 wait.
        let between_requests = count.div_ceil(90);
        loop {
            match started.fetch_add(1, SeqCst) {
                number if number >= *count => return self.acknowledged,
                number if number % between_requests == 0 => self.ask_to_connect(number),
                number => match number % 20 {
                    1 | 11 => self.ping(number),
                    // At most 4,000 posts are sent, which is within every limit on guest posts.
                    2 if number / 20 % count.div_ceil(80_000) == 0 => self.post(number),
                    3 => self.misbehave(number / 20),
                    4 => self.read(&format!("{}?reader={reader}", path::KEYS), reader),
                    5 => self.read(path::ROOT, "Alice"),
                    6..=10 => self.read(&format!("{}?max={number}", path::POSTS), "\"more\":true"),
                    _ => {
                        let older = "before=2026-01-01T00:00:00.000";
                        self.read(&format!("{}?reader={reader}&{older}", path::POSTS), "private")
                    }
                },
            }
        }
    }

    /// `None` if the kill cut it off. An empty body makes it a GET.
    fn try_once(&self, path: &str, headers: &[(&str, &str)], body: &str) -> Option<(u16, String)> {
        let current = || {
            let (server, kills) = &*self.load.server.read().unwrap();
            (server.as_ref().unwrap().url.clone(), *kills)
        };
        let (url, kills) = current();
        let request = Request::builder().uri(format!("{url}{path}"));
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let response = if body.is_empty() {
            self.agent.run(request.body(()).unwrap())
        } else {
            self.agent.run(request.method("POST").body(body).unwrap())
        };
        let answer = response.and_then(|response| {
            Ok((response.status().as_u16(), response.into_body().read_to_string()?))
        });
        let cut_off = |error: &ureq::Error| {
            assert!(current().1 > kills, "{path}: {error}");
            self.load.cut_off.fetch_add(1, SeqCst);
        };
        answer.inspect_err(cut_off).ok()
    }

    /// Repeats a request that was cut off, as a sender would.
    #[track_caller]
    fn expect(&self, status: u16, path: &str, headers: &[(&str, &str)], body: &str) -> String {
        let attempt = || self.try_once(path, headers, body);
        let answer = attempt().or_else(attempt).unwrap();
        assert_eq!(answer.0, status, "{path}: {}", answer.1);
        answer.1
    }

    fn read(&self, path: &str, words: &str) {
        let body = self.expect(200, path, &[], "");
        assert!(body.contains(words) && body.ends_with('}'), "{path}: {body}");
    }

    fn misbehave(&self, number: usize) {
        let large = "x".repeat(20_000);
        let mistakes = [
            (400, "spxp/posts.json?before=soon", ""),
            (400, path::PUBLISH, "{"),
            (401, "v1/inbound", "{}"),
            (401, "spxp/manage/service/info", ""),
            (404, path::MANIFEST, ""),
            (405, path::CONNECT, ""),
            (413, path::CONNECT, &large),
        ];
        let (status, path, body) = mistakes[number % mistakes.len()];
        self.expect(status, path, &[], body);
    }

    fn ping(&mut self, number: usize) {
        let Load { live, senders, .. } = self.load;
        let sender = &senders[number / 10 % senders.len()];
        let name = format!("ping{number}");
        let body =
            json!({ "envelope": sender.hop(sender.ping(&name, live), &live.url) }).to_string();
        self.expect(200, "v1/inbound", &[("digest", &pingpong::digest(&body))], &body);
        self.acknowledged.push(name);
    }

    fn ask_to_connect(&mut self, number: usize) {
        let name = format!("request{number}");
        let address = format!("2001:db8:{:x}::1", number % 65_521);
        let body =
            json!({ "type": "connection_request", "ver": "0.3", "msg": { "ciphertext": name } });
        let headers = [(self.load.live.address_header(), address.as_str())];
        self.expect(204, path::CONNECT, &headers, &body.to_string());
        self.acknowledged.push(name);
    }

    fn post(&mut self, number: usize) {
        // A request for a token works once, so one that was cut off is made anew.
        let mut prepare = || {
            self.signed_at = now().max(self.signed_at.plus_millis(1));
            let message =
                spxp::publish::Message::Prepare { timestamp: self.signed_at, group: None };
            self.try_once(
                path::PUBLISH,
                &[],
                &json!(self.key.sign(message.to_object())).to_string(),
            )
        };
        let (status, answer) = prepare().or_else(prepare).unwrap();
        assert_eq!(status, 200, "{answer}");
        let token = serde_json::from_str::<Value>(&answer).unwrap()["token"].take();

        let name = format!("post{number}");
        let post =
            to_object(&json!({ "type": "text", "message": name, "createts": now() })).unwrap();
        let post = self.key.sign_with(post, Some(&self.certificate), token.as_str());
        let body =
            json!({ "type": "post", "ver": "0.3", "post": post, "token": token }).to_string();
        let submit = || self.try_once(path::PUBLISH, &[], &body);
        match submit() {
            Some((status, answer)) => assert_eq!(status, 204, "{answer}"),
            // If the token is used now, then the first attempt has to be stored.
            None => assert!(matches!(submit(), Some((204 | 403, _)))),
        }
        self.acknowledged.push(name);
    }
}
