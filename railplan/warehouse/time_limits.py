"""Results that a time limit cut short. They depend on the machine's speed, so they are reported and never cached."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

TOPIC = "time_limit"
ADVICE = (
    "The time limit cut a search short, so the result may be poorer than usual, and the next run solves it again. "
    "Raise `time_limit` or lower `effort` in the model's section of railplan.toml."
)

_cuts: ContextVar[list[bool]] = ContextVar("cuts")


def note_cut_short() -> None:
    """Tell the step in progress that one of its searches was cut short."""
    _cuts.get([]).append(True)


@contextmanager
def counting_cuts() -> Iterator[list[bool]]:
    """A list that gets an item for each search that is cut short."""
    token = _cuts.set([])
    try:
        yield _cuts.get()
    finally:
        _cuts.reset(token)
