"""The demo's dispatch orders."""

from pathlib import Path

SETTINGS = """\
[sequence]
lines = ["tehran-mashhad"]
effort = 1.5
"""


def write(data: Path) -> None:
    """The trains are those of the intercity part, so it needs no files."""
