//! What the edge counts: for a query at 100,000 posts and 1,000 readers in 50 groups, and for
//! watching.

use std::collections::BTreeSet;

use hosting::bundle::{Audience, Membership, Post, Site};
use signpost_client::{Channel, Http};
use signpost_generator::Home;
use signpost_mail::{Store, Watcher, mailbox};
use spxp::{KeyGraph, Sealer, SymmetricKey, Timestamp};

use super::stamps;
use crate::harness::{Host, Live, now, on_both_hosts};

on_both_hosts![
    #[ignore = "it takes long; `scripts/test --long` runs it"]
    query_reads_at_most_ten_assets_and_a_mebibyte_and_writes_no_row,
    watcher_signs_in_once_and_reads_no_other_sign_in in Native,
];

const POSTS: usize = 100_000;

fn seqts(number: usize) -> Timestamp {
    Timestamp::from_millis(1_000_000_000_000 + i64::try_from(number).unwrap() * 97 * 60_000)
}

fn reader(number: usize) -> String {
    format!("{:024x}", number * 2_654_435_761)
}

/// The edge never looks inside a post, so these are filler of the usual size, and nothing is
/// signed.
///
/// Group 0 has only the oldest post, and reader 0 is its only member. Reader 1 is in all other
/// groups, whose posts alternate. The newer half of the history has no public post.
fn write_site(live: &Live) {
    let key = |id: String| SymmetricKey::new(id.into(), [0; 32]);
    let groups: Vec<_> = (0..50).map(|group| key(format!("{group:016x}.0123456789"))).collect();
    let ids: Vec<_> = groups.iter().map(|group| group.id().clone()).collect();
    let readers: Vec<_> = (0..1000).map(reader).map(key).collect();
    let joined = |reader: usize| match reader {
        0 => vec![0],
        1 => (1..50).collect(),
        _ => vec![1 + reader % 49, 1 + reader / 49 % 49],
    };
    let links: Vec<_> = (0..1000)
        .flat_map(|reader| joined(reader).into_iter().map(move |group| (reader, group)))
        .collect();
    let sealer = Sealer::new(&[0; 32]);
    let mut keys = KeyGraph::default();
    let membership = "m".repeat(24);
    for (reader, group) in &links {
        keys.add_reader(&sealer, &readers[*reader], &groups[*group]).unwrap();
    }
    let texts: Vec<_> = (0..POSTS).map(|number| format!("{{\"n\":\"{number:01100}\"}}")).collect();
    let audience = |number: usize| match number {
        0 => Audience::Groups(&ids[..1]),
        _ if number < POSTS / 2 && number % 10 < 7 => Audience::Public,
        _ => Audience::Groups(&ids[1 + number % 49..][..1]),
    };
    let post = |number| Post {
        id: format!("{number:016x}"),
        seqts: seqts(number),
        dated: seqts(number),
        is_closed: false,
        is_news: false,
        is_imported: false,
        threads: Vec::new(),
        audience: audience(number),
        json: &texts[number],
    };
    let site = Site {
        url: &live.url,
        public_key: live.profile.key().public_key(),
        root: "{}",
        friends: "{}",
        keys: &keys,
        withheld: &[],
        policy: hosting::bundle::Policy::default(),
        revocations: &[],
        ends: [].into(),
        roster: &[],
        groups: ids.iter().collect::<BTreeSet<_>>(),
        memberships: links
            .iter()
            .map(|(reader, group)| Membership {
                id: &membership,
                member: readers[*reader].id(),
                group: &ids[*group],
            })
            .collect(),
        posts: (0..POSTS).rev().map(post).collect(),
    };
    live.profile.run(&["build"]).ok();
    for (path, bytes) in site.bundle() {
        live.profile.write(&format!("site/{path}"), bytes);
    }
}

fn query_reads_at_most_ten_assets_and_a_mebibyte_and_writes_no_row(host: Host) {
    let mut live = Live::new(host);
    write_site(&live);
    live.restart();
    let http = Http::default();
    let url = live.url.parse().unwrap();
    let channel = Channel::sign_in(&http, &url, &live.profile.key(), "test", now()).unwrap();
    assert!(
        channel.usage().unwrap().rows_written > 1000,
        "seeing a deploy writes, and that is counted"
    );

    let crowd: Vec<_> = (1..=32).map(reader).collect();
    for (query, newest) in [
        (format!("posts.json?reader={}&before={}", reader(0), seqts(1)), Some(0)),
        (format!("posts.json?reader={}&max=100", reader(0)), Some(POSTS / 2 - 4)),
        (
            format!("posts.json?reader={}&max=100&before={}", reader(1), seqts(20 * 4096 + 3)),
            Some(20 * 4096 + 2),
        ),
        (format!("keys.json?reader={}", crowd.join(",")), None),
    ] {
        // Nothing is cached after a restart, and the counts start from zero.
        live.restart();
        let answer = live.get(&format!("spxp/{query}")).json();
        match newest {
            Some(number) => assert_eq!(stamps(&answer)[0], seqts(number).to_string()),
            None => assert_eq!(answer[reader(1)].as_object().unwrap().len(), 49),
        }
        // On the native host asking costs a read too, which the second answer measures.
        let [first, second] = [(); 2].map(|()| channel.usage().unwrap());
        let reads = 2 * first.asset_reads - second.asset_reads;
        let bytes = 2 * first.asset_bytes - second.asset_bytes;
        assert!(
            (3..=10).contains(&reads) && bytes <= 1 << 20,
            "{reads} reads of {bytes} bytes for {query}"
        );
        assert_eq!(second.rows_written, 0);
        if newest.is_some() {
            assert_eq!(live.get(&format!("spxp/{query}")).json(), answer);
            let reads = channel.usage().unwrap().asset_reads - second.asset_reads;
            assert_eq!(reads, if host == Host::Native { 2 } else { 0 }, "only manifests");
        }
    }
}

fn watcher_signs_in_once_and_reads_no_other_sign_in(host: Host) {
    let mut live = Live::new(host);
    live.deploy();
    let http = Http::default();
    let url = live.url.parse().unwrap();
    let key = live.profile.key();
    let home = Home::at(live.profile.outside("home"));
    let account = vault::mail_account::account(live.profile.owner().vault(), &home).unwrap();
    let store = Store::open(account).unwrap();
    let sign_in = |device: &str| Channel::sign_in(&http, &url, &key, device, now()).unwrap();
    let meter = sign_in("meter");
    mailbox::restock(&store, &meter).unwrap();
    // The rows read and written, and the sign-ins, of a new watcher that looks three times.
    let watch = || {
        let before = meter.usage().unwrap();
        live.address.take_requests();
        let mut watcher = Watcher::new(&http, &url);
        for _ in 0..3 {
            watcher.fetch(&store, &key, now()).unwrap();
        }
        let requests = live.address.take_requests();
        let sign_ins = requests.iter().filter(|line| line.contains("auth/device")).count();
        let after = meter.usage().unwrap();
        (after.rows_read - before.rows_read, after.rows_written - before.rows_written, sign_ins)
    };
    let first @ (read, written, sign_ins) = watch();
    assert!((300..700).contains(&read) && written <= 5 && sign_ins == 1, "{first:?}");
    for number in 0..20 {
        sign_in(&number.to_string());
    }
    assert_eq!(watch(), first);

    if host == Host::Native {
        let mut watcher = Watcher::new(&http, &url);
        watcher.fetch(&store, &key, now()).unwrap();
        live.replace_database("");
        let status = watcher.fetch(&store, &key, now()).unwrap();
        assert_eq!(status.one_time_prekeys, 100, "it signs in again when its token is refused");
    }
}
