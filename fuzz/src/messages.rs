//! Pings, private messages and the direct link.

use ed25519_dalek::SigningKey;
use identify::{Listing, Record};
use maep::chat::{Call, ChatId, Header, Invitation};
use maep::mailbox::Claim;
use maep::rpc::{self, Push, Request, Response};
use maep::stream::Hello;
use maep::{Body, Card, Envelope, KeyUpdate, Kind, PeerId, Prekey, SecretKey, Session, Timestamp};
use pingpong::{Proof, did};
use serde_json::json;

use crate::seeds::texts;

const NOW: Timestamp = Timestamp::UNIX_EPOCH;

fn key() -> SigningKey {
    SigningKey::from_bytes(&[1; 32])
}

fn proof() -> Proof {
    Proof::new("POST", "/", String::new(), "nonce-of-some-length".into(), NOW)
        .signed("did:web:a.example%3A1:b#c", &key())
}

/// Headers, one to a line. No others than the signed ones pass.
pub(crate) fn signature(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let find =
        |name: &str| text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
    let Ok(read) = Proof::of_request("POST", "/".into(), find, b"") else { return };
    drop((read.check_time(NOW), did::document_url(read.signer()), did::key_in(read.signer())));
    if read.verify(&[key().verifying_key()]).is_ok() {
        assert_eq!(read.signing_string(), proof().signing_string());
    }
}

pub(crate) fn headers() -> Vec<Vec<u8>> {
    texts(&[&proof().headers().map(|(name, value)| format!("{name}:{value}")).join("\n")])
}

/// The envelopes of `PingPong` and Trust Ping, and a DID's document.
pub(crate) fn pings(bytes: &[u8]) {
    if let Ok(unpacked) = didcomm::unpack(bytes, &key()) {
        assert!(unpacked.sender.is_none() || unpacked.message == trust_ping());
        drop(didcomm::trust_ping::Ping::read(&unpacked.message, NOW));
    }
    if let Ok(envelope) = serde_json::from_slice::<pingpong::Envelope>(bytes) {
        drop((envelope.check_path("https://b.example", NOW), envelope.event()));
    }
    drop(
        serde_json::from_slice(bytes)
            .map(|document| did::Document::read("did:web:a.example", &document)),
    );
}

fn trust_ping() -> serde_json::Value {
    let timing = json!({ "out_time": "1970-01-01 00:00:00Z", "expires_time": "1970-01-01T00:01:00Z", "delay_milli": 1 });
    json!({ "@type": "https://didcomm.org/trust_ping/1.0/ping", "@id": "a", "~timing": timing, "~transport": { "return_route": "all" } })
}

pub(crate) fn ping_messages() -> Vec<Vec<u8>> {
    let public = key().verifying_key();
    let origin = "https://a.example";
    let receipt = pingpong::Event::receipt(
        pingpong::Status::Read,
        ["a", "did:web:a.example", "did:web:b.example"],
    );
    let envelope = receipt.map(|event| {
        pingpong::Envelope::new(&event, origin).signed(
            origin,
            "https://b.example",
            ("a", &key()),
            NOW,
        )
    });
    let document = origin.parse().map(|site| did::document(&site, &public, &public));
    texts(&[
        &trust_ping().to_string(),
        &didcomm::pack(&trust_ping(), &key(), &public, [2; 32]),
        &json!(envelope.ok()).to_string(),
        &json!(document.ok()).to_string(),
    ])
}

/// Everything that MAEP reads.
pub(crate) fn maep(bytes: &[u8]) {
    static GENUINE: std::sync::LazyLock<(PeerId, [Envelope; 2], String)> =
        std::sync::LazyLock::new(|| {
            ((&key()).into(), envelopes(), envelopes()[0].clone().sign(&key()))
        });
    let (peer, genuine, neighbour) = &*GENUINE;
    let alone = Envelope::verify(bytes, peer, NOW).ok();
    assert!(alone.iter().all(|envelope| genuine.contains(envelope)), "{alone:?} was never signed");
    // In a batch it gets the same verdict, and does not change that of the next frame.
    let frames = [bytes.to_vec(), neighbour.clone().into()];
    let verdicts = Envelope::verify_frames(&frames, peer, peer, NOW, &mut || [7; 32]);
    assert!(verdicts.into_iter().map(Result::ok).eq([alone, Some(genuine[0].clone())]));
    drop(std::str::from_utf8(bytes).map(Envelope::read_draft));
    let Request { id, call } = Request::parse(bytes);
    let answer = Response { id, outcome: call.map(|call| call.result(NOW, false)) };
    assert_eq!(
        Response::parse(answer.to_text().as_bytes()).map(|response| response.id),
        Ok(answer.id)
    );
    drop((
        Response::parse(bytes),
        Hello::negotiate(bytes),
        Card::verify(bytes, NOW),
        Claim::verify(bytes, peer),
    ));
    drop(maep::relay::Payment::parse(bytes));
}

/// What an edge reads of group chats. A header that it finds is the one that stands there.
pub(crate) fn chat(bytes: &[u8]) {
    drop(Call::verify(bytes).map(|call| call.header()));
    drop(Invitation::verify(bytes, &(&key()).into()));
    if let Some(header) = Header::of(bytes) {
        assert_eq!(bytes[5..29], [&header.chat.0.0[..], &header.epoch.to_be_bytes()].concat());
    }
}

pub(crate) fn chat_messages() -> Vec<Vec<u8>> {
    let peer = PeerId::from(&key());
    let chat = ChatId(maep::Bytes([7; 16]));
    let commit = [&[0, 1, 0, 2, 16][..], &chat.0.0, &[0; 8], &[3]].concat();
    let message = spxp::base64url::encode(&commit);
    let call = Call {
        from_peer_id: peer,
        created_at: NOW,
        chat,
        after: 0,
        message: Some(message.clone()),
        members: Some(vec![peer]),
        leaves: false,
    };
    let invitation = Invitation {
        from_peer_id: peer,
        to_peer_id: peer,
        created_at: NOW,
        chat,
        after: 1,
        welcome: message,
    };
    vec![commit, call.sign(&key()).into(), invitation.sign(&key()).into()]
}

fn envelopes() -> [Envelope; 2] {
    let peer = (&key()).into();
    let spk = Prekey(SecretKey::from([2; 32]).public()).signed(&key());
    let session = Session::start(&key(), &peer, &spk.into(), &mut || [3; 32]);
    let sealed = session
        .and_then(|mut session| session.seal(b"a", &mut || [4; 32]))
        .expect("the keys are sound");
    let update = KeyUpdate { spk, revoked: vec!["a".into()], refused: None };
    [Body::Sealed(Kind::Event, sealed), Body::KeyUpdate(update)].map(|body| Envelope {
        msg_id: "a".into(),
        from: peer,
        to: peer,
        created_at: NOW,
        ttl_sec: 1,
        mailbox: None,
        body,
    })
}

pub(crate) fn maep_messages() -> Vec<Vec<u8>> {
    let peer = (&key()).into();
    let spk = Prekey(SecretKey::from([2; 32]).public()).signed(&key());
    let [sealed, update] = envelopes().map(|envelope| envelope.sign(&key()));
    let push = Push::chat("a", "b", NOW, &mut || [5; 32]).ok();
    let authorization = json!({ "from": format!("0x{:040}", 1), "nonce": format!("0x{:064}", 1) });
    texts(&[
        &sealed,
        &update,
        &rpc::request("a", rpc::PUSH, push).unwrap_or_default(),
        &maep::Code::RateLimited.because("a").to_text(),
        &json!(Hello::new(spk.into())).to_string(),
        &Card::new(peer, maep::uuid(NOW, &mut || [6; 32]), NOW).sign(&key()).to_string(),
        &Claim { from_peer_id: peer, to_peer_id: peer, created_at: NOW, nonce: "a".into() }.sign(&key()),
        &json!({ "x402Version": 2, "payload": { "signature": "0x00", "authorization": authorization } }).to_string(),
    ])
}

fn listing(time: i64) -> Listing {
    Listing { addresses: vec![vec![4, 127, 0, 0, 1]], protocols: vec!["/a".into()], time }
}

/// No other listing than a signed one is taken.
pub(crate) fn identify(bytes: &[u8]) {
    static KNOWN: std::sync::LazyLock<([u8; 32], Record)> = std::sync::LazyLock::new(|| {
        let public = key().verifying_key().to_bytes();
        (public, Record::new(&identities()[0], &public, 0).expect("it is genuine"))
    });
    assert!(Record::new(bytes, &KNOWN.0, 0).map_or(true, |record| record.listing == listing(0)));
    let mut record = KNOWN.1.clone();
    let is_taken = record.push(bytes, 0).is_ok();
    assert_eq!(record.listing, listing(is_taken.into()));
}

pub(crate) fn identities() -> Vec<Vec<u8>> {
    vec![listing(0).identify(&key(), "a", &[4, 127, 0, 0, 2]), listing(1).push(&key())]
}
