//! Tags, old addresses, links, pages and search tell nothing of what is private.

use std::collections::BTreeMap;

use proptest::prelude::*;
use serde_json::json;
use signpost_generator::ReaderLink;
use spxp::Keychain;

use super::write_page;
use crate::harness::{Profile, files_with, for_all, snapshot};

/// Every word, slug, tag and old address that only private posts have starts with this.
const SECRET: &str = "zebra";
const AUDIENCES: [&str; 5] = ["public", "public", "family", "[family, friends]", "Gran"];

#[derive(Debug, Clone)]
struct Written {
    audience: &'static str,
    is_page: bool,
    is_in_menu: bool,
    /// The number of a post that it links to.
    linked: usize,
}

fn written() -> impl Strategy<Value = Written> {
    let audience = prop::sample::select(&AUDIENCES[..]);
    (audience, any::<bool>(), any::<bool>(), any::<usize>()).prop_map(
        |(audience, is_page, is_in_menu, linked)| Written { audience, is_page, is_in_menu, linked },
    )
}

impl Written {
    fn name(&self, number: usize) -> String {
        format!("{}{number}x", if self.audience == "public" { "horse" } else { SECRET })
    }

    fn write(&self, profile: &Profile, number: usize, link: &str) {
        let name = self.name(number);
        let keys = format!(
            "title: {name}title\naudience: {}\ntags: [common, {name}tag]\nmenu: {}\n\
             description: {name}description\naliases: [/{name}old/, /contested.html]",
            self.audience, self.is_in_menu
        );
        let body = format!("## {name}heading\n\n{name}word {link}");
        if self.is_page {
            write_page(profile, &format!("{name}.md"), &keys, &body);
        } else {
            // The private posts are in another year, which must not get a page.
            let year = if self.audience == "public" { 2024 } else { 2023 };
            profile.write_post(&format!("{year}-06-22-{name}.md"), &keys, &body);
        }
    }
}

type Site = BTreeMap<String, Vec<u8>>;

fn build(profile: &Profile) -> Site {
    profile.run(&["build"]).ok();
    snapshot(&profile.path("site"))
}

/// Without the protocol's documents and the readers' own files, which are encrypted.
fn for_strangers(mut site: Site) -> Site {
    site.retain(|path, _| !path.starts_with("spxp") && !path.starts_with("archive/"));
    site
}

/// Adds all that `keys` unwrap in `site`.
fn unlock(keys: &mut Keychain, site: &Site) {
    keys.unlock(&serde_json::from_slice(&site["spxp/keys.json"]).unwrap()).unwrap();
}

/// The text of each of the groups' files that `keys` open, however they came by the file.
fn opened(keys: &Keychain, site: &Site) -> Vec<String> {
    let files = site.iter().filter(|(path, _)| path.starts_with("spxp/groups/"));
    let open = |(_, bytes): (_, &Vec<u8>)| keys.unseal(&spxp::json::parse(bytes).unwrap()).unwrap();
    files.filter_map(open).map(|contents| json!(contents).to_string()).collect()
}

#[test]
fn no_private_word_is_in_a_public_file_and_a_removed_reader_opens_no_index() {
    for_all(12, &prop::collection::vec(written(), 6..50), |posts| {
        let profile = Profile::new();
        let keys_of = |name, group| {
            let link: ReaderLink = profile.reader(name, group).parse().unwrap();
            Keychain::from_iter([link.key().clone()])
        };
        let mut gran = keys_of("Gran", "family");
        let mut eve = keys_of("Eve", "family");
        let write = |is_chosen: fn(&Written) -> bool, has_links: bool| {
            for (number, post) in posts.iter().enumerate().filter(|(_, post)| is_chosen(post)) {
                let linked = post.linked % posts.len();
                let name = posts[linked].name(linked);
                let link = format!("[[{name}]] [there](@/{name}#{name}heading) ![[{name}]]");
                post.write(&profile, number, if has_links { &link } else { "" });
            }
        };

        write(|post| post.audience == "public", false);
        let without_private = for_strangers(build(&profile));
        write(|post| post.audience != "public", false);
        assert!(for_strangers(build(&profile)) == without_private);

        write(|_| true, true);
        let before = build(&profile);
        assert_eq!(files_with(&before, SECRET), [""; 0]);
        unlock(&mut eve, &before);
        let eves = opened(&eve, &before).concat();
        profile.run(&["reader", "remove", "Eve"]).ok();
        let after = build(&profile);
        unlock(&mut eve, &after);
        assert_eq!(opened(&eve, &after), [""; 0]);

        unlock(&mut gran, &after);
        let grans = opened(&gran, &after).concat();
        for (number, post) in posts.iter().enumerate() {
            let term = format!(",{}word ", post.name(number));
            assert_eq!(eves.contains(&term), post.audience.contains("family"), "{term}");
            assert_eq!(grans.contains(&term), post.audience != "public", "{term}");
            assert_eq!(files_with(&after, &term).is_empty(), post.audience != "public", "{term}");
        }
    });
}
