//! Notifications, from a deploy to a push service that decrypts them.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};

use hosting::notifications::{SUBSCRIBE, VISIT};
use serde_json::{Value, json};
use signpost_generator::ReaderLink;
use spxp::SymmetricKey;

use crate::harness::{Host, Live, Profile, PushService, now, on_both_hosts};

on_both_hosts![
    reader_is_told_of_a_post_for_them_and_of_nothing_in_it in Workerd,
    #[ignore = "it takes long; `scripts/test --long` runs it"]
    each_answer_of_a_push_service_is_heeded,
    #[ignore = "it takes long; `scripts/test --long` runs it"]
    two_hundred_subscribers_are_each_told_once_across_a_kill,
];

/// A site, and a push service beside it.
struct Scene {
    live: Live,
    service: PushService,
    calls: AtomicU64,
}

impl Scene {
    fn new(host: Host) -> Self {
        Self { live: Live::new(host), service: PushService::start(), calls: AtomicU64::new(0) }
    }

    fn reader(&self, name: &str, group: &str) -> SymmetricKey {
        self.live.profile.reader(name, group).parse::<ReaderLink>().unwrap().key().clone()
    }

    #[track_caller]
    fn call(&self, link: &SymmetricKey, path: &str, body: &Value) -> Value {
        let nonce = u128::from(self.calls.fetch_add(1, Ordering::Relaxed)).to_be_bytes();
        let call = hosting::calls::sign(link, path, body, now(), &nonce).unwrap();
        let answer = self.live.post(path, &call);
        assert_eq!(answer.status, 200, "{answer:?}");
        answer.json()
    }

    /// Returns the edge's VAPID key.
    fn visit(&self, link: &SymmetricKey) -> Value {
        self.call(link, VISIT, &json!({}))["key"].take()
    }

    /// Subscribes a new browser whose service gives `answers`, and returns its endpoint.
    fn subscribe(&self, link: &SymmetricKey, key: &Value, answers: &[Value]) -> String {
        let subscription = self.service.subscribe(key, answers);
        let display = json!({
            "home": self.live.url, "title": "Alice", "post": "One", "posts": "Some", "reply": "Reply",
        });
        self.call(link, SUBSCRIBE, &json!({ "subscription": subscription, "display": display }));
        subscription["endpoint"].as_str().unwrap().into()
    }

    /// Deploys, and lets a stranger's request be the first that the edge sees.
    fn deploy(&mut self) {
        self.live.deploy();
        assert_eq!(self.live.get("spxp.json").status, 200);
    }

    /// Each reader's name, last visit and whether they are notified.
    fn listed(&self) -> Value {
        let readers = self.live.profile.json(&["reader", "list"]);
        let row =
            |reader: &Value| json!([reader["name"], reader["last_visit"], reader["notified"]]);
        let mut rows: Vec<_> = readers.as_array().unwrap().iter().map(row).collect();
        rows.sort_by_key(Value::to_string);
        rows.into()
    }
}

fn reader_is_told_of_a_post_for_them_and_of_nothing_in_it(host: Host) {
    let mut scene = Scene::new(host);
    let gran = scene.reader("Gran", "family");
    let boss = scene.reader("Boss", "friends");
    scene.reader("Kim", "family");
    scene.live.profile.post("Before anybody subscribed", "public");
    scene.deploy();
    let started = now();
    let endpoints = [&gran, &boss].map(|link| scene.subscribe(link, &scene.visit(link), &[]));
    let listed = scene.listed();
    let days = [&listed[0][1], &listed[1][1]].map(|day| day.as_str().unwrap());
    let is_today = |day: &&str| [started, now()].iter().any(|time| time.to_string()[..10] == **day);
    assert!(days.iter().all(is_today), "{listed}");
    assert_eq!(
        listed,
        json!([["Boss", days[0], true], ["Gran", days[1], true], ["Kim", null, false]])
    );

    // An album is one post, and one from long ago is none.
    let profile = &scene.live.profile;
    profile.draw("../a.jpg", &json!({}));
    let album =
        ["post", "Mila walked", "--to", "family", "--photo", "../a.jpg", "--photo", "../a.jpg"];
    let id = profile.json(&album)["id"].take();
    let last_month = now().plus_millis(-30 * 86_400_000);
    profile.write_post("imported.md", &format!("date: {last_month}Z"), "Imported");
    scene.deploy();
    let push = scene.service.received(1).remove(0);
    assert_eq!([&push.endpoint, &push.contact], [&endpoints[0], &scene.live.url]);
    let Value::String(address) = &push.message["notification"]["navigate"] else {
        panic!("{push:?}")
    };
    let time = address.strip_prefix(&format!("{}p/#{}@", scene.live.url, id.as_str().unwrap()));
    assert!(time.unwrap().parse::<spxp::Timestamp>().is_ok());
    let tag = &push.message["notification"]["tag"];
    let notification = json!({ "title": "Alice", "body": "One", "navigate": address, "tag": tag });
    assert_eq!(push.message, json!({ "web_push": 8030, "notification": notification }));

    scene.visit(&gran);
    scene.live.profile.run(&["reader", "remove", "Gran"]).ok();
    let subscribers = scene.live.as_owner(|edge| edge.activity().unwrap().subscriptions);
    assert_eq!(subscribers.keys().collect::<Vec<_>>(), [boss.id()]);
    scene.live.profile.post("Sowing", "public");
    scene.live.profile.post("Supper", "friends");
    scene.deploy();
    let [_, second] = scene.service.received(2).try_into().unwrap();
    assert_eq!(second.endpoint, endpoints[1]);
    assert_eq!(second.message["notification"]["body"], "Some");
    assert_eq!(second.size, push.size);
}

fn each_answer_of_a_push_service_is_heeded(host: Host) {
    let status = |status: u16| json!({ "status": status });
    let refusal = |status: u16, reason: &str| json!({ "status": status, "body": json!({ "reason": reason }).to_string() });
    // The first answer to each browser, and how many pushes it is to get.
    let cases = [
        (json!({ "status": 429, "headers": { "retry-after": "3" } }), 2),
        (status(201), 1),
        (status(404), 1),
        (status(410), 1),
        (status(413), 1),
        (status(503), 2),
        (Value::Null, 2),
        (refusal(400, "BadTtl"), 1),
        (refusal(401, "BadJwtToken"), 1),
        (refusal(403, "VapidPkHashMismatch\u{1b}[2J"), 1),
        (json!({ "status": 307, "headers": { "location": "/push/1" } }), 1),
    ];
    let mut scene = Scene::new(host);
    let links = ["Ann", "Bob", "Cat"].map(|name| scene.reader(name, "family"));
    scene.deploy();
    let key = scene.visit(&links[0]);
    let subscribe = |((answer, _), link): (&(Value, _), _)| {
        scene.subscribe(link, &key, std::slice::from_ref(answer))
    };
    let endpoints: Vec<_> = cases.iter().zip(links.iter().cycle()).map(subscribe).collect();

    scene.live.profile.post("Picnic", "family");
    scene.deploy();
    let pushes = scene.service.received(cases.iter().map(|(_, count)| count).sum());
    let times = |endpoint: &String| -> Vec<_> {
        pushes.iter().filter(|push| push.endpoint == *endpoint).map(|push| push.at).collect()
    };
    for (endpoint, (answer, count)) in endpoints.iter().zip(&cases) {
        assert_eq!(times(endpoint).len(), *count, "{answer}");
    }
    // A Worker's clock stands still between its requests, so it may be a little behind.
    assert!(times(&endpoints[0])[1] - times(&endpoints[0])[0] > 2500);
    let is_kept = |(endpoint, link): (&String, _)| {
        !scene.call(link, VISIT, &json!({ "endpoint": endpoint }))["display"].is_null()
    };
    let kept: Vec<_> = endpoints.iter().zip(links.iter().cycle()).map(is_kept).collect();
    assert_eq!(kept, [true, true, false, false, true, true, true, true, true, true, true]);

    let mut doctor = scene.live.profile.run(&["doctor"]).never_says("\u{1b}").never_says("/push/");
    for said in ["400 BadTtl", "401 BadJwtToken", "403 VapidPkHashMismatch", "413", "307"] {
        doctor = doctor.says(&format!("refused the last one for 1 browser, with status {said}"));
    }
    doctor.never_says("status 503").never_says("status 429");
}

fn two_hundred_subscribers_are_each_told_once_across_a_kill(host: Host) {
    let mut scene = Scene::new(host);
    let owner = scene.live.profile.owner();
    for number in 0..200 {
        owner.add_reader(&format!("Reader {number}"), &["family"]).unwrap();
    }
    let keyring = owner.keyring().unwrap();
    let links: Vec<_> = keyring.readers().map(|reader| reader.key()).collect();
    scene.deploy();
    let key = scene.visit(links[0]);
    let endpoints: BTreeSet<_> =
        links.iter().map(|link| scene.subscribe(link, &key, &[])).collect();

    // The edge is killed while the service has six pushes that it has not answered.
    scene.service.stall(Some(60));
    scene.live.profile.post("Picnic", "family");
    scene.deploy();
    assert_eq!(scene.service.received(66).len(), 66);
    scene.live.kill();
    scene.service.stall(None);
    scene.live.restart();
    scene.service.received(200);

    // What is sent for a later post comes after all else, so nothing of the first is still to come.
    scene.visit(links[0]);
    scene.live.profile.post("Later", "family");
    scene.deploy();
    let pushes = scene.service.received(201);
    assert_eq!(pushes.len(), 201);
    let told: BTreeSet<_> = pushes[..200].iter().map(|push| push.endpoint.clone()).collect();
    assert_eq!(told, endpoints);
    assert_ne!(pushes[200].message, pushes[0].message);
}

/// The site's folder is what the native host serves, so wrangler has nothing to upload.
#[test]
fn quiet_deploy_tells_nobody_whoever_comes_first_and_the_next_one_needs_no_visitor() {
    let mut scene = Scene::new(Host::Native);
    let gran = scene.reader("Gran", "family");
    scene.deploy();
    scene.subscribe(&gran, &scene.visit(&gran), &[]);
    scene.live.profile.run(&["worker"]).ok();
    let deploy = |live: &Live, options: &[&str]| {
        let programs = [("git", r#"exec git "$@""#), ("wrangler", "")];
        live.profile.run_with_only(&programs, &[&["deploy"], options].concat()).ok();
    };

    scene.live.kill();
    scene.live.profile.post("Quiet", "family");
    deploy(&scene.live, &["--no-notify", "--no-wait", "--skip-live-check"]);
    scene.live.restart();
    assert_eq!(scene.live.messages(None).len(), 0);

    let id = scene.live.profile.post("Loud", "family");
    scene.live.profile.run(&["build"]).ok();
    scene.live.address.take_requests();
    deploy(&scene.live, &["--prebuilt"]);
    assert!(scene.live.address.take_requests().contains(&"GET /spxp.json HTTP/1.1".into()));
    let [push] = scene.service.received(1).try_into().unwrap();
    assert!(push.message.to_string().contains(&id), "{push:?}");
}

#[test]
fn list_of_readers_needs_no_edge() {
    let mut scene = Scene::new(Host::Native);
    let gran = scene.reader("Gran", "family");
    scene.deploy();
    scene.live.profile.run(&["reader", "list"]).ok().says("no visit yet  not notified");
    scene.subscribe(&gran, &scene.visit(&gran), &[]);
    scene.live.profile.run(&["reader", "list"]).ok().says("visited 20").says("  notified");
    scene.live.kill();
    let offline = scene.live.profile.run(&["reader", "list"]).ok().says("Gran  family");
    offline.says("visits and notifications are left out").never_says("notified");

    let on_static_host = Profile::new();
    on_static_host.reader("Gran", "family");
    let listed = on_static_host.run(&["reader", "list", "--json"]).ok().never_says("warning");
    assert_eq!(listed.json()[0].get("notified"), None);
}
