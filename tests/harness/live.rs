//! A profile that is live on one of the two hosts.

use serde_json::Value;
use signpost_client::{Channel, Http};
use ureq::http;

use super::workerd::Workerd;
use super::{Address, Profile, Running, Wrangler, is_long_run};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Host {
    /// `signpost serve --site`.
    Native,
    /// The wasm bundle in workerd, configured by the profile's `wrangler.toml`.
    Workerd,
}

/// Makes a test for each host from each of these functions. With `in Native` or `in Workerd` after a
/// name, only the long run has the test for the other host.
macro_rules! on_both_hosts {
    ($($(#[$attribute:meta])* $name:ident $(in $usual:ident)?),* $(,)?) => {
        mod native {
            $(crate::harness::on_host! { Native $($usual)?: $(#[$attribute])* $name })*
        }
        mod workerd {
            $(crate::harness::on_host! { Workerd $($usual)?: $(#[$attribute])* $name })*
        }
    };
}
pub(crate) use on_both_hosts;

/// One test of [`on_both_hosts`]: for the first host, where the second is the usual one.
macro_rules! on_host {
    (Native Workerd: $name:ident) => {
        crate::harness::on_host! { Native: #[ignore = "`scripts/test --long` adds this host"] $name }
    };
    (Workerd Native: $name:ident) => {
        crate::harness::on_host! { Workerd: #[ignore = "`scripts/test --long` adds this host"] $name }
    };
    ($host:ident $($same:ident)?: $(#[$attribute:meta])* $name:ident) => {
        #[test]
        $(#[$attribute])*
        fn $name() {
            super::$name(crate::harness::Host::$host)
        }
    };
}
pub(crate) use on_host;

/// The process that serves a profile. Dropping it kills it without warning.
enum Server {
    Native(Running),
    Workerd(Workerd),
    Wrangler(Wrangler),
}

impl Server {
    fn start(host: Host, profile: &Profile) -> Self {
        match host {
            Host::Native => Self::Native(profile.serve(&["--site", "site"])),
            Host::Workerd if is_long_run() => Self::Wrangler(Wrangler::start(profile)),
            Host::Workerd => Self::Workerd(Workerd::start(profile)),
        }
    }

    fn url(&self) -> &str {
        match self {
            Self::Native(server) => &server.url,
            Self::Workerd(server) => &server.url,
            Self::Wrangler(server) => &server.url,
        }
    }
}

/// A profile and its host, behind an address that stays the same when the host restarts.
pub(crate) struct Live {
    server: Option<Server>,
    host: Host,
    pub(crate) address: Address,
    pub(crate) profile: Profile,
    /// The site's address, which ends in `/`.
    pub(crate) url: String,
}

#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) headers: http::HeaderMap,
    pub(crate) body: String,
}

impl Answer {
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

impl Live {
    /// A profile for the edge that is not deployed yet.
    pub(crate) fn new(host: Host) -> Self {
        Self::with(host, "/", "cloudflare")
    }

    pub(crate) fn with(host: Host, path: &str, kind: &str) -> Self {
        Self::named("Alice", host, path, kind)
    }

    pub(crate) fn named(name: &str, host: Host, path: &str, kind: &str) -> Self {
        let profile = Profile::blank();
        let address = Address::new();
        let url = format!("{}{path}", address.origin);
        profile.run(&["init", "--name", name, "--url", &url, "--host", kind]).ok();
        if host == Host::Workerd {
            profile.run(&["worker"]).ok();
        }
        Self { server: None, host, address, profile, url }
    }

    /// Builds, and replaces what is live. On Cloudflare, that restarts the edge.
    pub(crate) fn deploy(&mut self) {
        if self.host == Host::Workerd {
            self.server = None;
        }
        self.profile.run(&["build"]).ok();
        if self.server.is_none() {
            self.restart();
        }
    }

    /// Ends the host with `kill -9`.
    pub(crate) fn kill(&mut self) {
        self.address.point_at(None);
        self.server = None;
    }

    /// The files in which the host keeps the edge's database.
    pub(crate) fn state(&self) -> std::path::PathBuf {
        self.profile.outside(if self.host == Host::Native { "home/sites" } else { "state/v3/do" })
    }

    /// Restarts the native host with the database that `sql` makes.
    pub(crate) fn replace_database(&mut self, sql: &str) -> rusqlite::Connection {
        self.kill();
        let folder = std::fs::read_dir(self.state()).unwrap().next().unwrap().unwrap().path();
        std::fs::remove_dir_all(&folder).unwrap();
        std::fs::create_dir(&folder).unwrap();
        let database = rusqlite::Connection::open(folder.join("edge.sqlite")).unwrap();
        database.execute_batch(sql).unwrap();
        self.restart();
        database
    }

    pub(crate) fn restart(&mut self) {
        self.kill();
        let server = self.server.insert(Server::start(self.host, &self.profile));
        self.address.point_at(Some(server.url()));
    }

    /// Starts the edge on the site as it is built, with nothing in front of the Worker.
    pub(crate) fn start_bare(&self) -> Running {
        let server = if self.host == Host::Native {
            self.profile.serve(&["--site", "site"])
        } else {
            std::fs::create_dir_all(self.state()).unwrap();
            let mut command = self.profile.program("workerd");
            command.arg("serve").arg(super::checkout().join("scripts/workerd/edge.capnp"));
            command.args(["loopback", "--import-path=.signpost/worker", "--control-fd=1"]);
            command.arg("--directory-path=site=site");
            command.arg(format!("--directory-path=state={}", self.state().display()));
            let mut server = Running::start(&mut command);
            let listening: Value = serde_json::from_str(&server.url).unwrap();
            server.url = format!("http://127.0.0.1:{}/", listening["port"]);
            server
        };
        self.address.point_at(Some(&server.url));
        server
    }

    pub(crate) fn get(&self, path: &str) -> Answer {
        self.send("GET", path, &[], "")
    }

    pub(crate) fn post(&self, path: &str, body: &impl serde::Serialize) -> Answer {
        self.send("POST", path, &[], &serde_json::to_string(body).unwrap())
    }

    /// Sends `path` exactly as it is spelt, and follows redirects.
    pub(crate) fn send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> Answer {
        let config = ureq::Agent::config_builder()
            .proxy(None)
            .http_status_as_error(false)
            .accept_encoding("identity")
            .build();
        let request = http::Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let agent = config.new_agent();
        let response = if method == "POST" || !body.is_empty() {
            agent.run(request.body(body).unwrap())
        } else {
            agent.run(request.body(()).unwrap())
        };
        let (head, mut body) =
            response.unwrap_or_else(|error| panic!("{method} {path}: {error}")).into_parts();
        let body = String::from_utf8_lossy(&body.read_to_vec().unwrap()).into();
        Answer { status: head.status.as_u16(), headers: head.headers, body }
    }

    /// The header in which Cloudflare, or a proxy in front of the native host, names the sender.
    pub(crate) fn address_header(&self) -> &'static str {
        if self.host == Host::Native { "x-forwarded-for" } else { "cf-connecting-ip" }
    }

    /// Does `work` in a new session of the owner's.
    pub(crate) fn as_owner<T>(&self, work: impl FnOnce(&Channel<'_>) -> T) -> T {
        let http = Http::default();
        let url = self.url.parse().unwrap();
        let now = super::now();
        work(&Channel::sign_in(&http, &url, &self.profile.key(), &now.to_string(), now).unwrap())
    }

    /// The messages that the holder of `link`, or a stranger, sees.
    #[track_caller]
    pub(crate) fn messages(&self, link: Option<&str>) -> Vec<String> {
        self.profile.view_of(&self.url, link).messages().into_iter().map(String::from).collect()
    }
}

/// The reader's id in a link.
pub(crate) fn id_in(link: &str) -> String {
    link.parse::<signpost_generator::ReaderLink>().unwrap().key().id().to_string()
}
