//! The changes that Signpost makes to a `wrangler.toml` that is there. They keep the owner's
//! comments and settings.

use hosting::routes::WorkerFirst;
use toml_edit::{Array, DocumentMut, InlineTable, Item, Table, value};
use vault::diagnostic::{Diagnostic, Error};
use vault::disk;
use vault::folder::Folder;
use vault::lock::Lock;
use vault::names::WRANGLER;
use vault::text::encoding;

const STRATEGY: &str = "code_update_strategy";

/// Where a Worker is to answer.
#[derive(Debug, Clone, Copy)]
pub struct Placement<'a> {
    /// The Worker's name.
    pub name: &'a str,
    /// A domain of the owner's to add.
    pub domain: Option<&'a str>,
    /// One to drop.
    pub former_domain: Option<&'a str>,
    /// Whether it has to answer on `workers.dev`.
    pub needs_workers_dev: bool,
}

/// Adds what newer versions of Signpost write, to a file that lacks it. Returns whether it did.
pub(crate) fn complete(project: &Folder) -> Result<bool, Error> {
    let lock = Lock::take(project)?;
    let Some(mut document) = read(project)? else { return Ok(false) };
    let before = document.to_string();
    add_patterns(&mut document);
    add_strategy(&mut document);
    let after = document.to_string();
    if after != before {
        lock.write(&project.root().join(WRANGLER), after.as_bytes())?;
    }
    Ok(after != before)
}

/// Gives the Worker its name and its addresses.
pub(crate) fn place(project: &Folder, lock: &Lock, placement: Placement<'_>) -> Result<(), Error> {
    let mut document = read(project)?.ok_or_else(|| {
        let error = Diagnostic::new("this file is missing, or is not TOML").in_file(WRANGLER);
        error.fix("Delete it, and run `signpost scaffold`.")
    })?;
    set_placement(&mut document, placement);
    Ok(lock.write(&project.root().join(WRANGLER), document.to_string().as_bytes())?)
}

fn read(project: &Folder) -> Result<Option<DocumentMut>, Error> {
    let parse = |bytes: Vec<u8>| encoding::decode(&bytes).ok()?.text.parse().ok();
    Ok(disk::read_if_present(&project.root().join(WRANGLER))?.and_then(parse))
}

fn add_patterns(document: &mut DocumentMut) {
    let assets = document.get_mut("assets").and_then(Item::as_table_like_mut);
    let patterns = assets.and_then(|assets| assets.get_mut("run_worker_first")?.as_array_mut());
    let Some(patterns) = patterns else { return };
    let mut missing = WorkerFirst::of_routes().added;
    missing.retain(|pattern| !patterns.iter().any(|listed| listed.as_str() == Some(pattern)));
    patterns.extend(missing);
}

fn add_strategy(document: &mut DocumentMut) {
    let objects = document.get_mut("durable_objects").and_then(Item::as_table_like_mut);
    let Some(objects) = objects.filter(|objects| !objects.contains_key(STRATEGY)) else { return };
    let mut strategy = Table::from_iter([("mode", "immediate")]);
    strategy.decor_mut().set_prefix(
        "\n# Otherwise, a busy edge would go on serving a removed reader for minutes after a deploy.\n",
    );
    objects.insert(STRATEGY, Item::Table(strategy));
}

fn set_placement(document: &mut DocumentMut, placement: Placement<'_>) {
    let Placement { name, domain, former_domain, needs_workers_dev } = placement;
    if document.get("name").and_then(Item::as_str) != Some(name) {
        document["name"] = value(name);
    }
    let routes = document.get("routes").cloned().and_then(|routes| routes.into_value().ok());
    let mut routes: Array =
        routes.and_then(|routes| routes.as_array().cloned()).unwrap_or_default();
    routes.retain(|route| former_domain.is_none() || pattern_of(route) != former_domain);
    if let Some(domain) = domain.filter(|_| routes.iter().all(|route| pattern_of(route) != domain))
    {
        let mut route = InlineTable::from_iter([("pattern", domain)]);
        route.insert("custom_domain", true.into());
        routes.push(route);
    }
    // Unless the file says otherwise, a Worker is on workers.dev only while it has no routes.
    let is_on_workers_dev = document.get("workers_dev").and_then(Item::as_bool);
    if needs_workers_dev && !is_on_workers_dev.unwrap_or(routes.is_empty()) {
        document["workers_dev"] = value(true);
    }
    if routes.is_empty() {
        document.remove("routes");
    } else {
        routes.fmt();
        document["routes"] = value(routes);
    }
}

fn pattern_of(route: &toml_edit::Value) -> Option<&str> {
    route.as_inline_table()?.get("pattern")?.as_str()
}

#[cfg(test)]
mod tests {
    use super::*;

    const ON_WORKERS_DEV: Placement<'_> =
        Placement { name: "blog", domain: None, former_domain: None, needs_workers_dev: true };

    fn edited(text: &str, edit: impl FnOnce(&mut DocumentMut)) -> String {
        let mut document = text.parse().unwrap();
        edit(&mut document);
        document.to_string()
    }

    #[test]
    fn strategy_is_added_however_the_objects_are_written_and_never_replaced() {
        let mode = |text| {
            let file: toml::Table = edited(text, add_strategy).parse().unwrap();
            file["durable_objects"][STRATEGY]["mode"].as_str().unwrap().to_owned()
        };
        assert_eq!(mode("[[durable_objects.bindings]]\nname = 'A'\n[[migrations]]"), "immediate");
        assert_eq!(mode("durable_objects = { bindings = [] }"), "immediate");
        assert_eq!(mode("durable_objects.bindings = []\nname = 'a'"), "immediate");
        assert_eq!(mode("[durable_objects.code_update_strategy]\nmode = 'deferred'"), "deferred");
    }

    #[test]
    fn domain_comes_and_goes_and_the_owners_lines_stay() {
        let plain = "# Mine\nname = \"blog\"\n\n[vars]\nA = 1\n";
        let at_domain =
            Placement { domain: Some("a.example"), needs_workers_dev: false, ..ON_WORKERS_DEV };
        let with_domain = edited(plain, |document| set_placement(document, at_domain));
        let route = "routes = [{ pattern = \"a.example\", custom_domain = true }]";
        assert_eq!(with_domain, plain.replace("\n\n", &format!("\n{route}\n\n")));
        assert_eq!(
            edited(&with_domain, |document| set_placement(document, at_domain)),
            with_domain
        );

        let back = Placement { former_domain: Some("a.example"), ..ON_WORKERS_DEV };
        assert_eq!(edited(&with_domain, |document| set_placement(document, back)), plain);
    }

    #[test]
    fn worker_that_has_moved_to_a_domain_stays_on_workers_dev() {
        let both = Placement { domain: Some("a.example"), ..ON_WORKERS_DEV };
        assert!(
            edited("", |document| set_placement(document, both)).contains("workers_dev = true")
        );
    }
}
