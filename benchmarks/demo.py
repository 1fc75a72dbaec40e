"""``railplan demo``: with every kernel still to compile, with the kernels kept, and again with nothing changed."""

import tempfile
from pathlib import Path

from benchmarks.harness import RAILPLAN, measure, print_table


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        demo = ("env", f"NUMBA_CACHE_DIR={folder / 'kernels'}", RAILPLAN, "demo")
        runs = {
            "first run, compiling the kernels": measure(*demo, folder / "first"),
            "first run, kernels compiled": measure(*demo, folder / "second"),
            "unchanged rerun": measure(*demo, folder / "second"),
        }
        published = [
            sorted(path.name for path in folder.glob(f"{one}/output/versions/*")) for one in ("first", "second")
        ]
    if published[0] != published[1]:
        raise RuntimeError(f"Two runs of the demo published different versions: {published}")
    print_table(
        f"`railplan demo`, which publishes the same {len(published[0])} versions each time",
        ("run", "wall s", "CPU s", "peak MB of one process"),
        [(run, f"{one.wall_s:.1f}", f"{one.cpu_s:.1f}", f"{one.peak_mb:.0f}") for run, one in runs.items()],
    )
