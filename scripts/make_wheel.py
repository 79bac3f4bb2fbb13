"""Packs built programs as a wheel, for pipx and uv. `scripts/package` starts this.

The wheel has no Python in it. An installer puts whatever is in its folder `scripts` on the PATH.
"""

import argparse
import stat
from base64 import urlsafe_b64encode
from hashlib import sha256
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

CHECKOUT = Path(__file__).parent.parent
UNIX = 3


def fields(*pairs: tuple[str, str]) -> bytes:
    return "".join(f"{name}: {value}\n" for name, value in pairs).encode()


def record_line(path: str, contents: bytes) -> str:
    digest = urlsafe_b64encode(sha256(contents).digest()).decode().rstrip("=")
    return f"{path},sha256={digest},{len(contents)}\n"


def write(options: argparse.Namespace) -> None:
    name = f"signpost-{options.release}"
    tag = f"py3-none-{options.platform}"
    info = f"{name}.dist-info"
    programs = {f"{name}.data/scripts/{program.name}": program.read_bytes() for program in options.programs}
    files = programs | {
        f"{info}/licenses/LICENSE": (CHECKOUT / "LICENSE").read_bytes(),
        f"{info}/METADATA": fields(
            ("Metadata-Version", "2.4"),
            ("Name", "signpost"),
            ("Version", options.release),
            ("Summary", "A social profile that you own, published from Markdown and git"),
            ("License-Expression", "MIT"),
            ("License-File", "LICENSE"),
            ("Project-URL", f"Repository, {options.repository}"),
        ),
        f"{info}/WHEEL": fields(
            ("Wheel-Version", "1.0"), ("Generator", "signpost"), ("Root-Is-Purelib", "false"), ("Tag", tag)
        ),
    }
    record = "".join(record_line(path, contents) for path, contents in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    with ZipFile(options.out / f"{name}-{tag}.whl", "w") as wheel:
        for path, contents in files.items():
            entry = ZipInfo(path)
            entry.create_system = UNIX
            entry.external_attr = (stat.S_IFREG | (0o755 if path in programs else 0o644)) << 16
            wheel.writestr(entry, contents, ZIP_DEFLATED, options.compression)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", required=True, help="the version, such as 0.1.0")
    parser.add_argument("--platform", required=True, help="the tag, such as manylinux_2_17_x86_64")
    parser.add_argument("--repository", required=True, help="its address")
    parser.add_argument("--compression", required=True, type=int, help="the level, from 0 to 9")
    parser.add_argument("--out", required=True, type=Path, help="the folder for the wheel")
    parser.add_argument("programs", nargs="+", type=Path)
    write(parser.parse_args())
