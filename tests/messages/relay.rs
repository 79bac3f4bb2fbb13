//! The paid relay, with npm's x402 client and a local facilitator. No chain takes part.

use serde_json::{Value, json};

use super::{Sender, conversation, dm, node, peer_of, verdict};
use crate::friends::person;
use crate::harness::{Host, Live, Profile, Running, on_both_hosts, run, wait_until};

on_both_hosts!(
    #[ignore = "it takes long; `scripts/test --long` runs it"]
    stranger_buys_a_quota_once_and_writes_until_it_is_spent,
    #[ignore = "it takes long; `scripts/test --long` runs it"]
    quota_ends_with_its_bytes_or_its_time
);

const RESERVE: &str = "relay/reservations";
const TOP_UP: &str = "relay/quota/topup";

fn settings(facilitator: &str) -> String {
    format!(
        "\n[site.relay]\nfacilitator = \"{facilitator}\"\nnetwork = \"eip155:84532\"\nasset_name = \"USDC\"\n\
         asset = \"0x036CbD53842c5426634e7929541eC2318f3dCF7e\"\npay_to = \"0x{:040}\"\namount = 10_000\n",
        1
    )
}

struct Shop {
    live: Live,
    facilitator: Running,
}

impl Shop {
    fn new(host: Host, terms: &str) -> Self {
        let mut live = Live::named("Bob", host, "/", "cloudflare");
        let facilitator = Running::start(&mut node(&live.profile, "facilitator.js"));
        live.profile.append("content/profile.toml", &(settings(&facilitator.url) + terms));
        live.deploy();
        live.profile.run(&["pull"]).ok();
        Self { live, facilitator }
    }

    fn buy(&self, path: &str, body: &Value, flags: &[&str]) -> Value {
        let mut command = node(&self.live.profile, "buy.js");
        run(command.args([format!("{}{path}", self.live.url), body.to_string()]).args(flags), "")
            .ok()
            .json()
    }

    fn customer(&self) -> Sender<'_> {
        let sender = Sender::stranger(&self.live);
        let bought = self.buy(RESERVE, &json!({ "peer_id": sender.peer() }), &[]);
        Sender { token: Some(bought["body"]["token"].as_str().unwrap().into()), ..sender }
    }

    /// Sends the payment of `bought` again.
    fn repeat(&self, bought: &Value, path: &str, body: &Value) -> (u16, Value) {
        let headers = [("payment-signature", bought["payment"].as_str().unwrap())];
        let answer = self.live.send("POST", path, &headers, &body.to_string());
        (answer.status, answer.json())
    }

    fn settled(&self) -> String {
        let agent = ureq::Agent::config_builder().proxy(None).build().new_agent();
        let url = format!("{}/settled", self.facilitator.url.trim_end_matches('/'));
        agent.get(url).call().unwrap().body_mut().read_to_string().unwrap().trim().into()
    }
}

fn stranger_buys_a_quota_once_and_writes_until_it_is_spent(host: Host) {
    let mut shop = Shop::new(host, "messages = 2\n");
    let alice = person("Alice", Host::Native);
    let url = shop.live.url.clone();
    let order = json!({ "peer_id": peer_of(&alice.profile) });
    alice.profile.run(&["dm", &url, "Unpaid"]).failed().says("relay/reservations");
    assert_eq!(shop.buy(RESERVE, &order, &["--forge"])["status"], 402);
    assert_eq!(shop.settled(), "0");

    let bought = shop.buy(RESERVE, &order, &[]);
    assert_eq!((&bought["status"], &bought["receipt"]["success"]), (&json!(200), &json!(true)));
    let token = bought["body"]["token"].as_str().unwrap();
    assert_eq!(alice.profile.json(&["dm", &url, "One", "--token", token])["quota"]["messages"], 1);

    shop.live.restart();
    let (status, again) = shop.repeat(&bought, RESERVE, &order);
    assert_eq!(
        (status, &again["token"], &again["quota"]["messages"]),
        (200, &json!(token), &json!(1))
    );
    let thief = Sender { token: Some(token.into()), ..Sender::stranger(&shop.live) };
    assert_eq!(shop.repeat(&bought, RESERVE, &json!({ "peer_id": thief.peer() })).0, 402);
    assert_eq!(shop.repeat(&bought, TOP_UP, &json!({ "token": token })).1["quota"]["messages"], 1);
    assert_eq!(verdict(&thief.send(thief.envelope(100))), (403, -32001));

    assert_eq!(dm(&alice.profile, &url, "Two"), "stored");
    alice.profile.run(&["dm", &url, "Spent"]).failed().says("the quota is spent");
    let quota = shop.buy(TOP_UP, &json!({ "token": token }), &[])["body"]["quota"].take();
    assert!(quota["messages"] == 2 && quota["bytes"].as_u64() > Some(1 << 20), "{quota}");
    assert_eq!((dm(&alice.profile, &url, "Three"), shop.settled()), ("stored".into(), "2".into()));

    let bob = &shop.live.profile;
    assert_eq!(conversation(bob), ["< One", "< Two", "< Three"]);
    assert_eq!(dm(bob, &peer_of(&alice.profile).to_string(), "Thanks"), "stored");
    assert_eq!(
        conversation(&alice.profile)[3..],
        ["> Spent: failed", "> Three: delivered", "< Thanks"]
    );
}

fn quota_ends_with_its_bytes_or_its_time(host: Host) {
    let mut shop = Shop::new(host, "bytes = 5000\n");
    let sender = shop.customer();
    let send = |size| sender.send(sender.envelope(size)).status;
    assert_eq!([3000, 3000, 100].map(send), [200, 402, 200]);

    shop.live.profile.append("content/profile.toml", "seconds = 1\n");
    shop.live.deploy();
    let sender = shop.customer();
    let claim = || sender.post("v1/maep/prekeys", &sender.claim());
    wait_until("the quota expired", || claim().status == 402);
    assert!(sender.send(sender.envelope(100)).body.contains("has expired"));
}

#[test]
fn mistake_in_the_relays_settings_is_named() {
    for (good, bad, words) in [
        ("https://f", "http://f", "`facilitator`"),
        ("eip155:84532", "base", "`network`"),
        ("10_000", "0.01", "`amount`"),
        ("pay_to", "payee", "`payee` is not a key"),
        ("0x036C", "0x36C", "`asset`"),
    ] {
        let profile = Profile::new();
        profile.append("content/profile.toml", &settings("https://f.example").replace(good, bad));
        profile.run(&["build"]).failed().says(words).says("profile.toml:");
    }
}
