"""The demo outside the checkout, in new environments: from a built wheel, and from the last commit by its git URL."""

import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from benchmarks.harness import measure, print_table

_CHECKOUT = Path(__file__).resolve().parent.parent


def main() -> None:
    with tempfile.TemporaryDirectory() as name, chdir(name):
        folder = Path(name)
        python, railplan = (folder / "venv" / "bin" / program for program in ("python", "railplan"))
        pip = (python, "-m", "pip", "--quiet")
        measure(sys.executable, "-m", "venv", folder / "venv")
        measure(*pip, "wheel", "--no-deps", "--wheel-dir", folder, _CHECKOUT)
        rows = []
        for source, address in (("wheel", next(folder.glob("*.whl"))), ("git", f"git+{_CHECKOUT.as_uri()}")):
            installing = measure(*pip, "install", "--constraint", _CHECKOUT / "constraints.txt", address)
            running = measure(railplan, "demo", source)
            versions = len(list(folder.glob(f"{source}/output/versions/*")))
            rows.append((source, f"{installing.wall_s:.0f}", f"{running.wall_s:.0f}", versions))
            measure(*pip, "uninstall", "--yes", "railplan")
    title = "The demo in a new environment. The second install finds the dependencies in place"
    print_table(title, ("installed from", "install s", "demo s", "versions"), rows)
