//! Two real edges on a virtual clock, joined by a network that loses, repeats and reorders, and
//! restarted at any point. A run is a function of its seed.
//!
//! `SIGNPOST_SIMULATION_RUNS=10000 cargo test --release -p signpost-edge simulation` does more.

mod world;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use pingpong::{Code, Ping, Problem, State};
use serde_json::{Value, json};

use self::world::{World, sides_of};

/// What the two owners were told, about one ping.
#[derive(Default)]
struct Told {
    is_sent: bool,
    pong: Option<String>,
    supplements: Vec<String>,
    refused_supplements: Vec<String>,
    is_cancelled: bool,
}

/// Starts one thing that an owner might do.
fn act(world: &Rc<World>, told: &Rc<RefCell<[Told; 3]>>, step: u64) {
    let number = world.pick(3);
    let [sender, recipient] = sides_of(number);
    let text = format!("text-{step}");
    let path = |verb| format!("v1/messages/m{number}/{verb}");
    let choice = if told.borrow()[number].is_sent { world.pick(8) } else { 0 };
    let (side, path, body) = match choice {
        0 => (sender, "v1/messages".into(), world.ping(number)),
        1..=3 => (sender, path("supplement"), json!({ "content": text })),
        4 | 5 => (recipient, path("respond"), json!({ "responseId": text, "content": text })),
        6 if world.pick(3) == 0 => (sender, path("cancel"), json!({})),
        _ => (recipient, path("read"), json!({})),
    };
    let earlier_pong = told.borrow()[number].pong.clone();
    let told = told.clone();
    world.request(side, &path.clone(), &body, move |status, answer| {
        let told = &mut told.borrow_mut()[number];
        assert!(status < 500, "{answer}");
        match (path.rsplit('/').next().unwrap(), status) {
            ("messages", 201) => told.is_sent = true,
            ("respond", 200) => {
                assert_eq!(told.pong.replace(text), None, "two pongs were accepted")
            }
            ("cancel", 200) => told.is_cancelled = true,
            ("supplement", 200) => {
                assert_eq!(earlier_pong, None, "a supplement was taken after the pong");
                told.supplements.push(text);
            }
            ("supplement", 409) => told.refused_supplements.push(text),
            _ => {}
        }
    });
}

fn supplements(ping: &Ping) -> Vec<&String> {
    ping.supplements
        .iter()
        .filter(|said| said.refused.is_none())
        .map(|said| &said.content)
        .collect()
}

/// Returns the states that its pings ended in.
fn run(seed: u64) -> Vec<State> {
    let world = World::new(seed);
    let told = Rc::default();
    for step in 0..120 {
        match world.pick(20) {
            0..=3 => act(&world, &told, step),
            4 => world.restart(world.pick(2)),
            5 | 6 => world.pass([300, 3000, 20_000][world.pick(3)]),
            7 => world.deliver_a_stray(),
            _ => world.step(),
        }
    }
    world.settle();

    let mut states = Vec::new();
    for (number, told) in told.borrow().iter().enumerate() {
        let [sent, received] = sides_of(number).map(|side| world.stored(side, number));
        assert!(sent.is_some() == received.is_some() && (sent.is_some() || !told.is_sent));
        let Some((sent, received)) = sent.zip(received) else { continue };
        let pong = |ping: &Ping| ping.response.as_ref().map(|said| said.content.clone());
        let receipts = |ping: &Ping| {
            ping.receipts.iter().map(|receipt| receipt.status).collect::<BTreeSet<_>>()
        };
        assert_eq!(
            (sent.state, pong(&sent), supplements(&sent), receipts(&sent)),
            (received.state, pong(&received), supplements(&received), receipts(&received))
        );
        assert!(!sent.state.is_open() && sent.failure.is_none() && received.failure.is_none());
        assert!(told.pong.is_none() || told.pong == pong(&sent), "an accepted pong was lost");
        assert!(!told.is_cancelled || sent.state == State::Cancelled);
        assert!(told.supplements.iter().all(|text| supplements(&sent).contains(&text)));
        assert!(told.refused_supplements.iter().all(|text| !supplements(&sent).contains(&text)));

        let expected = pong(&sent);
        let late = json!({ "content": "late" });
        world.request(
            number % 2,
            &format!("v1/messages/m{number}/supplement"),
            &late,
            move |status, answer: Value| {
                let problem: Problem = serde_json::from_value(answer).unwrap();
                let given = problem
                    .detail
                    .as_ref()
                    .and_then(|detail| detail["response"]["content"].as_str());
                assert_eq!((status, given), (409, expected.as_deref()));
                assert_eq!(problem.is(Code::MessageAlreadyResponded), expected.is_some());
            },
        );
        world.settle();
        states.push(sent.state);
    }
    states
}

#[test]
fn both_sides_end_in_the_same_state_and_no_accepted_pong_is_lost() {
    let default = if std::env::var_os("SIGNPOST_TEST_LONG").is_some() { 300 } else { 30 };
    let runs =
        std::env::var("SIGNPOST_SIMULATION_RUNS").map_or(default, |runs| runs.parse().unwrap());
    let named = |seed| {
        std::panic::catch_unwind(|| run(seed)).unwrap_or_else(|_| panic!("seed {seed} failed"))
    };
    let states: Vec<_> = (0..runs).flat_map(named).collect();
    let counts = [State::Responded, State::Expired, State::Cancelled]
        .map(|state| states.iter().filter(|ended| **ended == state).count());
    println!("{runs} runs: {counts:?} pings ended as responded, expired and cancelled");
    assert!(counts.iter().all(|count| *count * 20 > states.len()), "too few of some kind");
}
