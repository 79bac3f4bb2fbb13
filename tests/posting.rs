//! `post`, `list`, `edit` and `delete`.

use crate::harness::{Profile, files_with, run, snapshot};

#[test]
fn post_states_its_audience_so_that_a_new_default_cannot_change_it() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    profile.append("content/profile.toml", "default_audience = \"family\"\n");
    profile.run(&["post", "Quiet"]).ok().says("for family (sealed)");
    profile.replace("content/profile.toml", "\ndefault_audience = \"family\"", "");
    profile.run(&["post", "Loud"]).ok().says("for public");
    assert_eq!(profile.view(None).messages(), ["Loud"]);
    assert_eq!(profile.view(Some(&link)).messages(), ["Loud", "Quiet"]);
}

#[test]
fn text_in_arguments_stays_text() {
    let profile = Profile::new();
    profile.run(&["group", "add", "null"]).ok();
    profile.run(&["group", "add", "a: [b] #c"]).ok();
    let link = profile.reader("Bob", "a: [b] #c");
    let title = "Soup: \"a\" method\naudience: public";
    profile
        .run(&["post", "--title", title, "--to", "null", "--to", "a: [b] #c", "../../x \u{1b}[2J"])
        .ok();
    assert_eq!(profile.view(None).posts().len(), 0);
    assert_eq!(
        profile.view(Some(&link)).messages(),
        ["Soup: \"a\" method audience: public\n\n../../x \u{1b}[2J"]
    );
    profile.post("\u{1b}]0;x\u{7} \u{9b}2J \u{202e}", "public");
    for arguments in [&["list"][..], &["list", "--json"], &["verify", "site", "--reader", &link]] {
        profile
            .run(arguments)
            .ok()
            .never_says("\u{1b}")
            .never_says("\u{9b}")
            .never_says("\u{202e}");
    }
}

#[test]
fn piped_file_with_its_own_audience_is_not_published() {
    let profile = Profile::new();
    run(&mut profile.command(&["post"]), "---\naudience: family\n---\nFor us")
        .failed()
        .says("looks like front matter");
    profile.run(&["post"]).failed().says("nothing to post");
    run(&mut profile.command(&["post"]), "\u{feff}Piped\r\n").ok();
    assert_eq!(profile.view(None).messages(), ["Piped"]);
}

#[test]
fn same_words_twice_make_two_posts() {
    let profile = Profile::new();
    profile.write_post("elsewhere/hello.md", "date: 2024-06-22", "Hello");
    for _ in 0..2 {
        profile.run(&["post", "Hello", "--date", "22 June 2024"]).ok();
    }
    assert_eq!(profile.view(None).each("createts"), ["2024-06-21T22:00:00.000"; 3]);
}

#[test]
fn link_makes_a_web_post() {
    let profile = Profile::new();
    profile.run(&["post", "--link", "javascript:alert(1)"]).failed().says("https://");
    profile.run(&["post", "--link", "https://a.example/?b=1#c"]).ok();
    let view = profile.view(None);
    assert_eq!(
        (view.each("type"), view.each("link")),
        (vec!["web"], vec!["https://a.example/?b=1#c"])
    );
}

#[test]
fn list_searches_sealed_posts_and_goes_on_past_a_broken_one() {
    let profile = Profile::new();
    let id = profile.post("Plum jam for Grandma", "family");
    profile.post("Plum trees", "public");
    profile.write("content/posts/broken.md", "---\n");
    let found =
        profile.run(&["list", "--search", "JAM plum", "--json"]).ok().says("broken.md").json();
    assert_eq!(found.as_array().unwrap().iter().map(|post| &post["id"]).collect::<Vec<_>>(), [&id]);
}

#[test]
fn editing_a_sealed_post_leaves_no_clear_copy() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    let id = profile.post("Quince", "family");
    profile.edit(&id[..6], "echo Medlar >>").ok();
    assert_eq!(profile.view(Some(&link)).messages(), ["Quince\nMedlar"]);
    assert_eq!(files_with(&snapshot(&profile.outside("")), "Medlar"), [""; 0]);
    profile.run(&["edit", &id]).failed().says("EDITOR");
}

#[test]
fn edit_with_a_mistake_is_kept_for_the_next_try() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    let id = profile.post("Quince", "family");
    profile
        .edit(&id, "sed -i.bak -e s/family/famly/ -e s/Quince/Medlar/")
        .failed()
        .says("Did you mean");
    assert_eq!(profile.view(Some(&link)).messages(), ["Quince"]);
    profile.edit(&id, "sed -i.bak s/famly/family/").ok();
    assert_eq!(profile.view(Some(&link)).messages(), ["Medlar"]);
    assert_eq!(files_with(&snapshot(&profile.outside("")), "Medlar"), [""; 0]);
}

#[test]
fn post_that_an_edit_makes_private_is_sealed() {
    let profile = Profile::new();
    let id = profile.post("Quince", "public");
    profile.edit(&id, "sed -i.bak s/public/family/").ok().says("copies may remain");
    assert_eq!(files_with(&snapshot(&profile.path("content")), "Quince"), [""; 0]);
}

#[test]
fn private_toml_is_made_and_edited_without_being_in_the_clear() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    profile.edit("private.toml", "printf '[family]\\nemail = \"quince@a.example\"\\n' >").ok();
    assert_eq!(profile.view(Some(&link)).0["profile"]["email"], "quince@a.example");
    assert_eq!(files_with(&snapshot(&profile.path("")), "quince"), [""; 0]);
}

#[test]
fn delete_takes_exactly_one_post() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    profile.write_post("2024-01-01-soup.md", "", "First");
    profile.write_post("2024-01-02-soup.md", "", "Second");
    let id = profile.post("Third", "family");
    profile.run(&["delete", "soup"]).failed().says("fits 2 posts");
    profile.run(&["delete", "../profile.toml"]).failed();
    profile.run(&["delete", "content/posts/2024-01-01-soup.md"]).ok().says("copies may remain");
    profile.run(&["delete", &id]).ok();
    assert_eq!(profile.view(Some(&link)).messages(), ["Second"]);
}

#[test]
fn sealed_post_is_found_by_its_title_unless_a_slug_fits() {
    let profile = Profile::new();
    profile.run(&["post", "Quince", "--title", "First steps", "--to", "family"]).ok();
    profile.edit("first-steps", "echo Medlar >>").ok();
    profile.edit("First steps", "echo Plum >>").ok();
    profile.post("First steps", "family");
    profile.run(&["delete", "first-steps"]).failed().says("fits 2 posts");
    profile.write_post("2024-06-22-first-steps.md", "", "Open");
    assert_eq!(
        profile.json(&["delete", "first-steps"])["path"],
        "content/posts/2024-06-22-first-steps.md"
    );
}

#[test]
fn link_on_this_machine_comes_with_a_warning() {
    let local = Profile::blank();
    let live = Profile::new();
    local.run(&["init", "--name", "Alice"]).ok();
    let add = ["reader", "add", "Gran", "--group", "family"];
    local.run(&add).ok().says("nobody else can open this link");
    live.run(&add).ok().never_says("nobody else");
}
