//! The mailbox's two endpoints, on the wire.

use std::collections::BTreeSet;

use maep::{Envelope, Timestamp};

use super::{Sender, verdict};
use crate::friends::person;
use crate::harness::{Host, on_both_hosts};

on_both_hosts!(
    fifty_requests_at_once_never_get_the_same_one_time_prekey,
    each_bad_envelope_gets_its_stated_error,
    one_sender_fills_only_their_own_share in Native,
);

const PREKEYS: &str = "v1/maep/prekeys";
const ENVELOPES: &str = "v1/maep/envelopes";

fn fifty_requests_at_once_never_get_the_same_one_time_prekey(host: Host) {
    let alice = person("Alice", host);
    let senders = [(); 3].map(|()| Sender::contact(&alice));
    let opk = |sender: &Sender<'_>, claim: &str| {
        let answer = sender.post(PREKEYS, claim).json();
        assert!(answer["spk"]["sig"].is_string(), "{answer}");
        answer["opk"].as_str().map(String::from)
    };
    let keys: BTreeSet<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = senders
            .iter()
            .cycle()
            .take(50)
            .map(|sender| scope.spawn(|| opk(sender, &sender.claim())))
            .collect();
        threads.into_iter().map(|thread| thread.join().unwrap().unwrap()).collect()
    });
    assert_eq!(keys.len(), 50);

    // The first sender has had 17 of the day's 20.
    let sender = &senders[0];
    let claim = senders[0].claim();
    let claims = [claim.clone(), claim, sender.claim(), sender.claim(), sender.claim()];
    assert_eq!(claims.map(|claim| opk(sender, &claim).is_some()), [true, false, true, true, false]);
    let stranger = Sender::stranger(&alice);
    assert_eq!(verdict(&stranger.post(PREKEYS, &stranger.claim())), (403, -32001));
    assert_eq!(alice.profile.json(&["mailbox", "status"])["one_time_prekeys"], 100);
}

fn each_bad_envelope_gets_its_stated_error(host: Host) {
    let alice = person("Alice", host);
    let sender = Sender::contact(&alice);
    let stranger = Sender::stranger(&alice);
    let good = sender.envelope(100);
    let text = good.clone().sign(&sender.key);
    let with = |member: &str| {
        verdict(&sender.post(ENVELOPES, &text.replacen('{', &format!("{{{member},"), 1)))
    };
    for member in ["\"a\":null", "\"a\":[1.5]", "\"v\":2"] {
        assert_eq!(with(member), (400, -32008), "{member}");
    }
    let padding = |size: usize| format!("\"a\":\"{}\"", "a".repeat(size));
    assert_eq!(with(&padding((1 << 20) - 2000)), (403, -32001));
    assert_eq!(with(&padding(1 << 20)), (413, -32005));

    let at = |seconds| Envelope {
        created_at: Timestamp::now() + jiff::SignedDuration::from_secs(seconds),
        ..good.clone()
    };
    assert_eq!([-601, 400].map(|seconds| verdict(&sender.send(at(seconds)))), [(400, -32602); 2]);
    assert_eq!(
        verdict(&sender.send(Envelope { to: stranger.peer(), ..good.clone() })),
        (400, -32002)
    );
    assert_eq!(verdict(&stranger.send(good.clone())), (403, -32001));
    assert_eq!(verdict(&stranger.send(stranger.envelope(100))), (403, -32001));
    assert_eq!(stranger.post("relay/reservations", "{}").status, 404);
    assert_eq!([(); 2].map(|()| verdict(&sender.send(good.clone()))), [(200, 0); 2]);
}

fn one_sender_fills_only_their_own_share(host: Host) {
    let alice = person("Alice", host);
    let [loud, quiet] = [(); 2].map(|()| Sender::contact(&alice));
    let send = |sender: &Sender<'_>| verdict(&sender.send(sender.envelope(340 << 10)));
    assert_eq!((0..60).take_while(|_| send(&loud) == (200, 0)).count(), 48);
    assert_eq!([send(&loud), send(&quiet)], [(429, -32006), (200, 0)]);
    alice.profile.run(&["inbox"]).ok();
    assert_eq!(send(&loud), (200, 0));
}
