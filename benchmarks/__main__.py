"""Print each benchmark's tables as Markdown.

A benchmark is a module with ``PARTS``, functions that take a ``Size``, or else with a ``main`` of one size.
"""

import argparse
import importlib
from collections.abc import Callable
from functools import partial

from benchmarks import judges
from benchmarks.harness import Size, Skipped

NAMES = (
    *("robust", "network", "timetable", "sequence", "freight", "displib", "reschedule", "recovery"),
    *("norwich", "known_truth", "single_track", "hungary", "inference", "demand"),
    *("reading", "starting", "operations", "faults", "demo", "install"),
)


def parts_of(word: str, size: Size) -> dict[str, Callable[[], None]]:
    """What ``NAME`` or ``NAME.PART`` stands for."""
    name = word.partition(".")[0]
    if name not in NAMES:
        parser.error(f"no benchmark is called {name}: choose from {', '.join(NAMES)}")
    module = importlib.import_module(f"benchmarks.{name}")
    parts = {f"{name}.{part.__name__}": partial(part, size) for part in getattr(module, "PARTS", ())}
    if word == name:
        return parts or {name: module.main}
    if word not in parts:
        parser.error(f"no part is called {word}: choose from {', '.join([name, *parts])}")
    return {word: parts[word]}


parser = argparse.ArgumentParser("python -m benchmarks", description="Print each benchmark's tables as Markdown.")
parser.add_argument("names", nargs="*", default=NAMES, metavar="NAME[.PART]", help=f"of {', '.join(NAMES)}")
parser.add_argument("--size", type=Size, choices=list(Size), default=Size.USUAL, help="tiny only shows that it runs")
given = parser.parse_args()
for title, part in [one for word in given.names for one in parts_of(word, given.size).items()]:
    print(f"\n## {title}", flush=True)
    try:
        with judges.named():
            part()
    except Skipped as reason:
        print(f"\nSkipped: {reason}")
