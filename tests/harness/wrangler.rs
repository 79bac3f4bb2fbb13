//! The real `wrangler`, run as a user would but without the network.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use super::Profile;

/// The variables that keep wrangler off the network, and its output plain.
pub(super) const OFFLINE: [(&str, &str); 5] = [
    ("NO_COLOR", "1"),
    ("WRANGLER_SEND_METRICS", "false"),
    ("WRANGLER_HIDE_BANNER", "true"),
    ("CLOUDFLARE_CF_FETCH_ENABLED", "false"),
    ("WRANGLER_NO_SKILLS_UPDATE_PROMPTS", "true"),
];

/// `wrangler dev`. Dropping it kills it, and its workerd, without warning.
pub(crate) struct Wrangler {
    child: Child,
    pub(crate) url: String,
}

impl Wrangler {
    /// Keeps wrangler off the network, and away from the settings of whoever runs the tests.
    pub(crate) fn isolate<'a>(command: &'a mut Command, profile: &Profile) -> &'a mut Command {
        command.env("XDG_CONFIG_HOME", profile.outside("config")).envs(OFFLINE)
    }

    pub(crate) fn start(profile: &Profile) -> Self {
        let mut command = profile.program("wrangler");
        command.args([
            "dev",
            "--ip",
            "127.0.0.1",
            "--port",
            "0",
            "--inspector-port",
            "0",
            "--persist-to",
            "../state",
        ]);
        let log = std::fs::File::create(profile.outside("wrangler.log")).unwrap();
        Self::isolate(&mut command, profile)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(log)
            .process_group(0);
        let child = command.spawn().expect("scripts/test installs wrangler");
        let mut wrangler = Self { child, url: String::new() };
        let mut lines =
            BufReader::new(wrangler.child.stdout.take().unwrap()).lines().map_while(Result::ok);
        let ready = lines.find_map(|line| Some(line.split_once("Ready on ")?.1.trim().to_owned()));
        wrangler.url =
            ready.unwrap_or_else(|| panic!("wrangler ended: {}", profile.read("../wrangler.log")));
        std::thread::spawn(move || lines.for_each(drop));
        wrangler
    }
}

impl Drop for Wrangler {
    fn drop(&mut self) {
        let _ =
            Command::new("sh").args(["-c", "kill -9 -$0", &self.child.id().to_string()]).status();
        let _ = self.child.wait();
    }
}
