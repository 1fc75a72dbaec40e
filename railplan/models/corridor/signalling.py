"""How far apart the signalling keeps two trains on a block. The checker has its own account of this.

A *passage* is a train's entry to a block and its exit from it: two times, or two variables of an exact model.
Functions that take ``headway`` and ``absolute`` work on single blocks and on arrays of them alike.
Three places state the rule in a form of their own: ``network.spacing`` as arcs, and the kernels of ``timetable.slots``
and ``sequence`` as limits on one train's times.
"""

from typing import Any, TypeVar

from railplan.models.corridor.problem import Block

Time = TypeVar("Time")


def separated(block: Block, ahead: tuple[Time, Time], behind: tuple[Time, Time]) -> list[tuple[Time, Time]]:
    """From the passages of two trains, the pairs (earlier, later) that must be at least a headway apart."""
    return [(ahead[1], behind[0])] if block.signalling == "absolute" else list(zip(ahead, behind, strict=True))


def track_taken(block: Block, passage: tuple[Time, Time]) -> Time:
    """When a train starts to hold a track at the station where the block ends."""
    return passage[0] if block.signalling == "absolute" else passage[1]


def least_interval(headway: Any, absolute: Any, run_ahead: Any, run_behind: Any) -> Any:
    """The least time from one train's entry to that of the next, given their running times."""
    catching_up = run_ahead - (1 - absolute) * run_behind
    return headway + catching_up * (catching_up > 0)


def blocking_time(headway: Any, absolute: Any, run: Any) -> Any:
    """For how long after its entry a train keeps the next one out, however slow that one is."""
    return headway + absolute * run


def may_follow(headway: Any, absolute: Any, ahead: tuple[Any, Any], behind: tuple[Any, Any]) -> Any:
    """Whether two passages keep the headway."""
    return behind[0] - ahead[0] >= least_interval(headway, absolute, ahead[1] - ahead[0], behind[1] - behind[0])
