"""``python -m benchmarks [NAME ...]`` prints each benchmark's tables as Markdown."""

import importlib
import sys

from benchmarks.harness import Skipped

NAMES = (
    "robust",
    "inference",
    "network",
    "single_track",
    "hungary",
    "norwich",
    "known_truth",
    "timetable",
    "sequence",
    "demand",
    "recovery",
    "freight",
    "displib",
    "reschedule",
    "reading",
    "starting",
    "operations",
    "faults",
    "demo",
    "install",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"No benchmark is called {', '.join(unknown)}: choose from {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}", flush=True)
    try:
        importlib.import_module(f"benchmarks.{name}").main()
    except Skipped as reason:
        print(f"Skipped: {reason}")
