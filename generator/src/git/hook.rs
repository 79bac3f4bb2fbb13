//! Installing the pre-commit hook.

use std::path::Path;

use super::text;
use crate::{Diagnostic, Project, disk};

const COMMAND: &str = "hook pre-commit";

pub(crate) fn install(project: &Project) -> Result<(), Diagnostic> {
    install_or_advise(project)?.map_or(Ok(()), Err)
}

/// Returns advice if the place is not ours to write to, and an error if writing fails.
pub(crate) fn install_or_advise(project: &Project) -> Result<Option<Diagnostic>, Diagnostic> {
    let prefix = text(project, &["rev-parse", "--show-prefix"])?;
    let call = format!("-C {} {COMMAND}", quote(&format!("./{prefix}")));
    let by_hand = |problem: &str| {
        Diagnostic::new(format!("{problem}, so nothing stops a private post from being committed"))
            .fix(format!("Add this line to your pre-commit hook: signpost {call} || exit 1"))
    };
    let path_of =
        |arguments: &[&str]| disk::absolute(&project.root().join(text(project, arguments)?));
    let hooks = path_of(&["rev-parse", "--git-path", "hooks"])?;
    let file = hooks.join("pre-commit");
    let present =
        disk::read_if_present(&file)?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    match present {
        Some(script) if script.starts_with(HEADER) => {}
        Some(script) if script.contains(COMMAND) => return Ok(None),
        Some(_) => return Ok(Some(by_hand("there is another pre-commit hook"))),
        None if hooks.starts_with(path_of(&["rev-parse", "--git-common-dir"])?) => {}
        None => {
            return Ok(Some(by_hand(
                "git takes its hooks from a folder that is not this repository's own",
            )));
        }
    }
    // Graphical git clients often run hooks with a short PATH.
    let program = std::env::current_exe()
        .ok()
        .filter(|path| path.file_stem().is_some_and(|name| name == "signpost"));
    let program = quote(&program.as_deref().unwrap_or(Path::new("signpost")).to_string_lossy());
    let script = format!(
        "{HEADER}signpost={program}\n[ -x \"$signpost\" ] || signpost=signpost\nexec \"$signpost\" {call}\n"
    );
    disk::create_folder(&hooks)?;
    disk::replace(&file, script.as_bytes(), &hooks, disk::Access::Executable).map(|()| None)
}

const HEADER: &str =
    "#!/bin/sh\n# Written by Signpost. It refuses to commit private sources that are not sealed.\n";

fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

impl Project {
    /// Whether git runs Signpost's check before each commit.
    pub fn has_hook(&self) -> bool {
        let file = text(self, &["rev-parse", "--git-path", "hooks/pre-commit"]);
        let script = file.and_then(|file| disk::read(&self.root().join(file)));
        script.is_ok_and(|script| String::from_utf8_lossy(&script).contains(COMMAND))
    }
}
