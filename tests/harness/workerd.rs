//! The Worker in workerd, without the seconds that each start of `wrangler dev` takes.
//!
//! One Node process, `workerd.mjs`, serves all tests. It reads a profile's `wrangler.toml` with
//! wrangler's own code, and starts a workerd with the same routing of assets as `wrangler dev`.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Shutdown, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use serde_json::json;

use super::{Profile, checkout, wrangler};

static LAUNCHER: LazyLock<Launcher> = LazyLock::new(Launcher::start);

struct Launcher {
    /// The process ends when its standard input closes, which happens when the tests end.
    _process: Child,
    address: String,
}

impl Launcher {
    fn start() -> Self {
        let mut node = Command::new("node");
        node.arg(checkout().join("tests/harness/workerd.mjs")).envs(wrangler::OFFLINE);
        node.env("XDG_CONFIG_HOME", Path::new(env!("CARGO_TARGET_TMPDIR")).join("config"));
        node.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = node.spawn().expect("scripts/test installs Node");
        let mut lines =
            BufReader::new(process.stdout.take().unwrap()).lines().map_while(Result::ok);
        let address = lines.next().expect("workerd.mjs ended");
        std::thread::spawn(move || lines.for_each(drop));
        Self { _process: process, address }
    }
}

/// One profile's workerd. Dropping it kills it without warning.
pub(super) struct Workerd {
    control: TcpStream,
    pub(super) url: String,
}

impl Workerd {
    pub(super) fn start(profile: &Profile) -> Self {
        let mut control = TcpStream::connect(&LAUNCHER.address).unwrap();
        let request =
            json!({ "config": profile.path("wrangler.toml"), "state": profile.outside("state") });
        writeln!(control, "{request}").unwrap();
        let url = BufReader::new(&control).lines().next().expect("workerd.mjs ended").unwrap();
        assert!(url.starts_with("http://"), "workerd did not start: {url}");
        Self { control, url }
    }
}

impl Drop for Workerd {
    fn drop(&mut self) {
        // The launcher closes its side once workerd has ended and let go of its database.
        let _ = self.control.shutdown(Shutdown::Write);
        let _ = io::copy(&mut self.control, &mut io::sink());
    }
}
