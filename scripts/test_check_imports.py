"""Runs scripts/check-imports on small workspaces."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).with_name("check-imports")
WORKSPACE = '[workspace.dependencies]\napp = { path = "app" }\nspxp = { path = "protocol/spxp" }\n'


def check(sources: dict[str, str], manifest: str = "") -> str:
    """What the script finds wrong with the crate `client`, if it has these sources."""
    files = {"Cargo.toml": WORKSPACE, "client/Cargo.toml": manifest}
    files |= {f"client/src/{name}": source for name, source in sources.items()}
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(text)
        done = subprocess.run([sys.executable, SCRIPT, f"{folder}/client"], capture_output=True, text=True)
    assert done.returncode == (1 if done.stderr else 0) and "Traceback" not in done.stderr, done.stderr
    return done.stderr.replace("client/src/", "")


def check_second_file(source: str) -> str:
    """Checks a crate whose `a.rs` imports from `b.rs`."""
    return check(
        {
            "lib.rs": "mod a; mod b; pub use a::{A as Renamed, make};",
            "a.rs": "use crate::b::B; pub struct A<T>(B, T); pub const fn make() {}",
            "b.rs": f"pub struct B; {source}",
        }
    )


class CheckImports(unittest.TestCase):
    def test_circle_is_found_however_the_item_is_named(self) -> None:
        for source, item in [
            ("use crate::a::A;", "A"),
            ("use crate::{Renamed};", "A"),
            ("use super::a::{self}; fn f() { a::make() }", "make"),
            ("use crate::*; fn f(_: Renamed) {}", "A"),
            ('fn f() { println!("{:?}", super::make()) }', "make"),
        ]:
            with self.subTest(source):
                self.assertIn(f"a.rs -> b.rs: B\n  b.rs -> a.rs: {item}\n", check_second_file(source))

    def test_comments_strings_tests_and_re_exports_import_nothing(self) -> None:
        for source in [
            "/// [`crate::a::A`]\nfn f() { /* crate::a::A */ }",
            'fn f<\'a>() { (\'"\', "crate::a::A", r#"" crate::a::A"#); }',
            "#[cfg(test)] mod tests { use crate::a::A; }",
            "pub use crate::a::A;",
        ]:
            with self.subTest(source):
                self.assertEqual(check_second_file(source), "")

    def test_parent_may_not_use_a_child_that_uses_it(self) -> None:
        found = check({"lib.rs": "mod a; struct Root; fn f() { a::g() }", "a.rs": "use super::Root; pub fn g() {}"})
        self.assertIn("a.rs -> lib.rs: Root\n  lib.rs -> a.rs: g\n", found)

    def test_folders_form_a_circle_where_their_files_do_not(self) -> None:
        sources = {"lib.rs": "mod a; mod b;"}
        for folder, other in ["ab", "ba"]:
            sources[f"{folder}/mod.rs"] = "mod high; mod low; pub use low::Low;"
            sources[f"{folder}/high.rs"] = f"use crate::{other}::Low;"
            sources[f"{folder}/low.rs"] = "pub struct Low;"
        self.assertIn("a/ -> b/: Low (in high.rs)\n  b/ -> a/", check(sources))

    def test_methods_stand_with_their_type_but_trait_impls_need_not(self) -> None:
        sources = {"lib.rs": "mod a; pub struct Root<T>(T);"}
        inherent = "impl<T: Fn() -> u8> crate::Root<T> {}"
        self.assertIn("a.rs has methods of Root, which lib.rs defines", check(sources | {"a.rs": inherent}))
        self.assertEqual(check(sources | {"a.rs": "impl<T> Clone for crate::Root<T> {}"}), "")

    def test_crate_depends_only_on_lower_layers(self) -> None:
        self.assertEqual(check({}, "[dependencies]\nspxp.workspace = true"), "")
        self.assertIn("client depends on app", check({}, "[dependencies]\napp.workspace = true"))


if __name__ == "__main__":
    unittest.main()
