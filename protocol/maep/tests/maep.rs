//! Sessions, envelopes, requests and cards, through the crate's interface.

use maep::rpc::{Call, Push, Request};
use maep::stream::{Hello, frame_length};
use maep::{
    Body, Bundle, Bytes, Card, Code, Envelope, KeyUpdate, Kind, PeerId, Prekey, Refused, Sealed,
    SecretKey, Session, SigningKey, Timestamp,
};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

struct Pair {
    random: Box<maep::Random<'static>>,
    keys: [SigningKey; 2],
    sessions: [Session; 2],
}

fn random() -> Box<maep::Random<'static>> {
    let mut state = [0; 32];
    Box::new(move || {
        state = Sha256::digest(state).into();
        state
    })
}

fn now() -> Timestamp {
    "2026-01-01T00:00:00Z".parse().unwrap()
}

impl Pair {
    /// Side 0 has started it, and side 1 has opened the first message.
    fn new(has_one_time_key: bool) -> Self {
        let mut random = random();
        let keys = [1, 2].map(|seed| SigningKey::from_bytes(&[seed; 32]));
        let spk = SecretKey::from(random());
        let opk = has_one_time_key.then(|| SecretKey::from(random()));
        let bundle = Bundle {
            spk: Prekey(spk.public()).signed(&keys[1]),
            opk: opk.as_ref().map(|key| Prekey(key.public())),
        };
        let mut first = Session::start(&keys[0], &(&keys[1]).into(), &bundle, &mut random).unwrap();
        let sealed = first.seal(b"first", &mut random).unwrap();
        let opening = sealed.prekey.as_ref().unwrap();
        let mut second =
            Session::accept(&keys[1], &(&keys[0]).into(), opening, (spk, opk)).unwrap();
        assert_eq!(*second.open(&sealed).unwrap(), b"first");
        Self { random, keys, sessions: [first, second] }
    }

    fn seal(&mut self, from: usize) -> Sealed {
        self.sessions[from].seal(b"text", &mut self.random).unwrap()
    }

    fn open(&mut self, by: usize, sealed: &Sealed) -> Result<(), Code> {
        self.sessions[by]
            .open(sealed)
            .map(|text| assert_eq!(*text, b"text"))
            .map_err(|error| error.code)
    }

    fn say(&mut self, from: usize) -> Sealed {
        let sealed = self.seal(from);
        self.open(1 - from, &sealed).unwrap();
        sealed
    }

    fn envelope(&mut self) -> Envelope {
        Envelope {
            msg_id: "a".into(),
            from: (&self.keys[0]).into(),
            to: (&self.keys[1]).into(),
            created_at: now(),
            ttl_sec: 60,
            mailbox: None,
            body: Body::Sealed(Kind::Event, self.seal(0)),
        }
    }
}

#[test]
fn opening_is_sent_until_the_other_side_has_answered() {
    for has_one_time_key in [false, true] {
        let mut pair = Pair::new(has_one_time_key);
        assert_eq!(pair.say(0).prekey.unwrap().opk_id.is_some(), has_one_time_key);
        assert_eq!((pair.say(1).prekey, pair.say(0).prekey), (None, None));
    }
}

#[test]
fn late_message_opens_once_even_from_an_earlier_chain() {
    let mut pair = Pair::new(true);
    let late = pair.seal(0);
    let newest = [1, 0, 1, 0].map(|from| pair.say(from))[3].clone();
    assert_eq!(pair.open(1, &late), Ok(()));
    assert_eq!(pair.open(1, &late), Err(Code::RatchetStateInvalid));
    assert_eq!(pair.open(1, &newest), Err(Code::ReplayDetected));
    pair.say(1);
}

#[test]
fn window_holds_a_thousand_keys() {
    let mut pair = Pair::new(true);
    let sent: Vec<_> = (0..1003).map(|_| pair.seal(0)).collect();
    assert_eq!(pair.open(1, &sent[1001]), Err(Code::RatchetStateInvalid));
    assert_eq!([1000, 1002, 1].map(|index| pair.open(1, &sent[index])), [Ok(()); 3]);
    assert_eq!(pair.open(1, &sent[0]), Err(Code::ReplayDetected));
}

#[test]
fn forged_message_changes_nothing() {
    let mut pair = Pair::new(true);
    let genuine = pair.seal(1);
    let before = json!(pair.sessions[0]);
    let changes: [fn(&mut Sealed); 5] = [
        |sealed| sealed.ciphertext[12] ^= 1,
        |sealed| sealed.ciphertext.truncate(20),
        |sealed| sealed.header.n = 7,
        |sealed| sealed.header.pn = 1,
        |sealed| sealed.header.dh = Bytes([0; 32]),
    ];
    for change in changes {
        let mut forged = genuine.clone();
        change(&mut forged);
        assert_eq!(pair.open(0, &forged), Err(Code::RatchetStateInvalid));
        assert_eq!(json!(pair.sessions[0]), before);
    }
    assert_eq!(pair.open(0, &genuine), Ok(()));
}

#[test]
fn copy_of_the_state_opens_nothing_earlier_and_nothing_once_both_have_ratcheted() {
    for last_sender in [0, 1] {
        let mut pair = Pair::new(true);
        let earlier = [0, 1, 1, 0, last_sender].map(|from| pair.say(from));
        let mut copy = pair.sessions[1].clone();
        assert!(earlier.iter().all(|sealed| copy.open(sealed).is_err()));

        let exposed = pair.say(0);
        assert!(copy.open(&exposed).is_ok());
        pair.say(1);
        // The thief sees all that is sent, and may have played their own next step as well.
        let mut stepped = copy.clone();
        stepped.seal(b"", &mut || [9; 32]).unwrap();
        for later in [0, 0, 1, 0].map(|from| pair.say(from)) {
            assert!(copy.open(&later).is_err() && stepped.open(&later).is_err());
        }
    }
}

#[test]
fn session_does_not_start_from_a_forged_or_weak_prekey() {
    let Pair { keys: [ours, theirs], mut random, .. } = Pair::new(false);
    let sound = Prekey(SecretKey::from([3; 32]).public());
    let weak = Prekey(Bytes([0; 32]));
    let bundles = [
        sound.signed(&ours).into(),
        weak.signed(&theirs).into(),
        Bundle { spk: sound.signed(&theirs), opk: Some(weak) },
    ];
    for bundle in bundles {
        let error = Session::start(&ours, &(&theirs).into(), &bundle, &mut random).unwrap_err();
        assert_eq!(error.code, Code::PrekeyInvalid);
    }
}

#[test]
fn envelope_is_read_only_whole_alive_and_by_its_recipient() {
    let mut pair = Pair::new(true);
    let envelope = pair.envelope();
    let text = envelope.clone().sign(&pair.keys[0]);
    let to = envelope.to;
    assert_eq!(Envelope::verify(text.as_bytes(), &to, now()).as_ref(), Ok(&envelope));
    let code =
        |text: &str, to: &PeerId, now| Envelope::verify(text.as_bytes(), to, now).unwrap_err().code;
    assert_eq!(code(&text, &envelope.from, now()), Code::PeerIdMismatch);
    assert_eq!(code(&text, &to, "2026-01-01T00:01:00Z".parse().unwrap()), Code::InvalidParams);
    for (member, value, expected) in [
        ("kind", json!("ack"), Code::Unauthorized),
        ("unknown", json!(1), Code::Unauthorized),
        ("v", json!(1), Code::UnsupportedProtocol),
        ("msg_id", json!("a\n"), Code::InvalidParams),
        ("ttl_sec", json!(604_801), Code::InvalidParams),
        ("ttl_sec", json!(60.5), Code::InvalidJsonProfile),
        ("mailbox", Value::Null, Code::InvalidJsonProfile),
        ("ciphertext", json!("A".repeat(350_000)), Code::PayloadTooLarge),
    ] {
        let mut changed: Value = serde_json::from_str(&text).unwrap();
        changed[member] = value;
        assert_eq!(code(&changed.to_string(), &to, now()), expected, "{member}");
    }
}

#[test]
#[cfg(feature = "batch")]
fn each_frame_of_a_batch_gets_its_own_verdict() {
    let mut pair = Pair::new(true);
    let envelopes = [(); 5].map(|()| pair.envelope());
    let from = envelopes[0].from;
    let to = envelopes[0].to;
    let frames = envelopes.clone().map(|envelope| envelope.sign(&pair.keys[0]).into_bytes());
    let judge = |frames: &[Vec<u8>]| -> Vec<_> {
        let verdicts = Envelope::verify_frames(frames, &from, &to, now(), &mut random());
        verdicts.into_iter().map(|verdict| verdict.map_err(|error| error.code)).collect()
    };
    assert_eq!(judge(&frames), envelopes.clone().map(Ok));

    let other = SigningKey::from_bytes(&[3; 32]);
    let of_another = Envelope { from: (&other).into(), ..pair.envelope() };
    let ahead = Envelope { created_at: "2026-01-01T00:06:00Z".parse().unwrap(), ..pair.envelope() };
    let changed = String::from_utf8(frames[0].clone()).unwrap().replace("event", "ack");
    for (bad, code) in [
        (changed, Code::Unauthorized),
        (pair.envelope().sign(&other), Code::Unauthorized),
        (of_another.clone().sign(&other), Code::PeerIdMismatch),
        (of_another.sign(&pair.keys[0]), Code::PeerIdMismatch),
        (ahead.sign(&pair.keys[0]), Code::InvalidParams),
        ("null".into(), Code::InvalidJsonProfile),
    ] {
        for index in 0..frames.len() {
            let mut frames = frames.clone();
            let mut expected = envelopes.clone().map(Ok);
            frames[index] = bad.clone().into();
            expected[index] = Err(code);
            assert_eq!(judge(&frames), expected);
        }
    }
}

#[test]
#[cfg(feature = "batch")]
fn batch_is_refused_for_a_key_that_anyone_can_sign_for() {
    // The neutral point. With it as the key, that point and zero are a signature of anything.
    let neutral: [u8; 64] = std::array::from_fn(|index| u8::from(index == 0));
    let from = PeerId(*neutral.first_chunk().unwrap());
    let envelope = Envelope { from, ..Pair::new(true).envelope() };
    let to = envelope.to;
    let mut forged = serde_json::from_str::<Value>(envelope.draft().as_str()).unwrap();
    forged["sig"] = json!(Bytes(neutral));
    let frames = vec![forged.to_string().into_bytes(); 2];
    let verdicts = Envelope::verify_frames(&frames, &from, &to, now(), &mut random());
    assert_eq!(
        verdicts.into_iter().map(|verdict| verdict.unwrap_err().code).collect::<Vec<_>>(),
        [Code::Unauthorized; 2]
    );
}

#[test]
fn envelope_with_every_member_is_signed_alike_from_its_stored_draft() {
    let mut pair = Pair::new(true);
    let sealed = Envelope { mailbox: Some("https://é.example/\"\u{1}".into()), ..pair.envelope() };
    let update = KeyUpdate {
        spk: Prekey(Bytes([9; 32])).signed(&pair.keys[0]),
        revoked: vec!["b".into()],
        refused: Some(Refused { msg_id: "c".into(), code: Code::ReplayDetected }),
    };
    for envelope in [Envelope { body: Body::KeyUpdate(update), ..sealed.clone() }, sealed] {
        let text = envelope.clone().sign(&pair.keys[0]);
        for stored in [envelope.clone().draft().as_str(), &text] {
            assert_eq!(Envelope::read_draft(stored).unwrap().sign(&pair.keys[0]), text);
        }
        assert_eq!(Envelope::verify(text.as_bytes(), &envelope.to, now()), Ok(envelope));
    }
}

#[test]
fn peer_ids_keep_their_texts_in_any_order() {
    let text =
        |seed| bs58::encode([&[0, 0x24, 8, 1, 0x12, 0x20], &[seed; 32][..]].concat()).into_string();
    for seed in [1, 2, 1, 3, 3, 1, 2] {
        assert_eq!(PeerId([seed; 32]).to_string(), text(seed));
        assert_eq!(text(4 - seed).parse(), Ok(PeerId([4 - seed; 32])));
    }
}

#[test]
fn error_that_quotes_the_other_side_is_one_short_line() {
    let details = format!("a\nb\r\u{1b}c{}", "d".repeat(999));
    let refusal = json!({ "error": { "code": -32001, "data": { "details": details } } });
    let hello = json!({ "type": "hello", "protocol_min": details });
    let [refusal, hello] = [refusal, hello]
        .map(|answer| Hello::negotiate(answer.to_string().as_bytes()).unwrap_err().details);
    assert_eq!(refusal, format!("a b  c{}", "d".repeat(294)));
    assert_eq!(hello.len(), 300);
}

#[test]
fn plaintext_payload_and_frame_stop_at_their_limits() {
    let mut pair = Pair::new(true);
    let mut seal = |size| pair.sessions[0].seal(&vec![0; size], &mut pair.random).is_ok();
    assert_eq!([seal(256 << 10), seal((256 << 10) + 1)], [true, false]);
    let chat = |size| {
        Push::chat("a", &"a".repeat(size), now(), &mut random()).err().map(|error| error.code)
    };
    assert_eq!(
        [127 << 10, 128 << 10, 0].map(chat),
        [None, Some(Code::PayloadTooLarge), Some(Code::InvalidParams)]
    );
    assert_eq!(frame_length([0, 16, 0, 0]), Ok(1 << 20));
    assert_eq!(frame_length([0, 16, 0, 1]).unwrap_err().code, Code::PayloadTooLarge);
}

#[test]
fn bad_request_keeps_its_id_for_the_answer() {
    let push = Push::chat("a", "Hi", now(), &mut random()).unwrap();
    let plain = push.to_string().replace("application/json", "text/plain");
    for (rest, expected) in [
        (r#""method":"agent.ping","params":null"#.into(), -32008),
        (r#""method":"agent.ping","params":[0.5]"#.into(), -32008),
        (r#""method":"agent.ping","method":"agent.ping""#.into(), -32008),
        (r#""method":"agent.other""#.to_owned(), -32004),
        (format!(r#""method":"agent.data.push","params":{plain}"#), -32602),
    ] {
        let request = Request::parse(format!(r#"{{"jsonrpc":"2.0","id":7,{rest}}}"#).as_bytes());
        assert_eq!((request.id, request.call.unwrap_err().code.into()), (Some(json!(7)), expected));
    }
    let event = json!({ "jsonrpc": "2.0", "method": "agent.data.push", "params": push });
    let Request { id, call } = Request::parse(event.to_string().as_bytes());
    assert!(id.is_none() && matches!(call, Ok(Call::Push(push)) if push.text == "Hi"));
}

#[test]
fn hello_needs_a_range_with_version_two() {
    let hello = |min, max| {
        let hello = json!({ "type": "hello", "protocol_min": min, "protocol_max": max });
        Hello::negotiate(hello.to_string().as_bytes()).err().map(|error| error.code)
    };
    let refused = Some(Code::UnsupportedProtocol);
    assert_eq!([hello(1, 3), hello(1, 1), hello(3, 4)], [None, refused, refused]);
}

#[test]
fn card_is_taken_only_unchanged_and_in_time() {
    let key = SigningKey::from_bytes(&[1; 32]);
    let mut card = Card::new((&key).into(), maep::uuid(now(), &mut random()), now());
    let verify = |card: Value, now| {
        Card::verify(card.to_string().as_bytes(), now).map_err(|error| error.code)
    };
    assert_eq!(verify(card.sign(&key), now()).as_ref(), Ok(&card));
    let mut renamed = card.sign(&key);
    renamed["payload"]["name"] = "Eve".into();
    let foreign = card.sign(&SigningKey::from_bytes(&[2; 32]));
    let late = verify(card.sign(&key), now() + Card::LIFETIME);
    card.addresses.push("/ip4/127.0.0.1/tcp/1".into());
    for result in
        [late, verify(renamed, now()), verify(foreign, now()), verify(card.sign(&key), now())]
    {
        assert_eq!(result, Err(Code::InvalidContactCard));
    }
}
