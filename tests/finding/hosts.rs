//! Old addresses and the groups' files, as the edge's two hosts serve them.

use hosting::group_files;

use crate::harness::{Host, Live, id_in, on_both_hosts, snapshot};

on_both_hosts![old_addresses_lead_on_and_an_index_is_served_to_its_readers_only in Native];

fn old_addresses_lead_on_and_an_index_is_served_to_its_readers_only(host: Host) {
    let mut live = Live::with(host, "/me/", "cloudflare");
    let gran = id_in(&live.profile.reader("Gran", "family"));
    live.profile.write_post("2024-06-21-steps.md", "audience: family", "Steps");
    let aliases = "aliases: [/2019/03/x.html, /a/b/, /2024/06/22/rye.html, /café]";
    live.profile.write_post("2024-06-22-rye.md", aliases, "Sour");
    live.deploy();

    // Cloudflare has a rule for each, and the native host serves the page that leads on.
    let arrival = if host == Host::Native { "0; url=/me/2024/06/22/rye/" } else { "Sour" };
    for path in ["2019/03/x.html", "a/b/", "a/b", "2024/06/22/rye.html", "caf%C3%A9"] {
        let answer = live.get(path);
        assert!(answer.status == 200 && answer.body.contains(arrival), "{path}: {}", answer.body);
    }
    assert!(live.get("2024/06/22/rye/").body.contains("Sour"));

    let hidden = group_files::hidden_path("");
    let names = snapshot(&live.profile.path(&format!("site/{hidden}")));
    live.profile.run(&["group", "add", "work"]).ok();
    let boss = id_in(&live.profile.reader("Boss", "work"));
    live.deploy();
    let statuses = |reader: &str| -> Vec<_> {
        let status =
            |name| live.get(&format!("{}{name}?reader={reader}", group_files::FOLDER)).status;
        let mut statuses: Vec<_> = names.keys().map(status).collect();
        statuses.dedup();
        statuses
    };
    assert_eq!([gran.as_str(), &boss, ""].map(statuses), [[200], [404], [404]]);
    assert_eq!(live.get(&format!("{hidden}{}", names.keys().next().unwrap())).status, 404);
    // The edge is told at once, with no deploy.
    live.profile.run(&["reader", "remove", "Gran"]).ok();
    assert_eq!(statuses(&gran), [404]);
}
