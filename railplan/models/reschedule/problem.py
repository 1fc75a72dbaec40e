"""The rescheduling problem: a network whose trains may change their order.

A train's *events* are its departures and arrivals in running order: 2j leaves stop j, and 2j + 1 reaches the next.
"""

from typing import Literal, Self

from pydantic import model_validator

from railplan.models.network.problem import NetworkProblem, TrainTimes, optional
from railplan.models.solving.values import Time, Value
from railplan.notation.clock import clock
from railplan.notation.names import unknown

_NOT_OF_PROBLEM = ("scenarios", "start_from", "tolerate_conflicts", "move_weight")
_NOT_OF_TRAIN = ("max_run", "max_dwell", "max_journey", "legs", "pattern", "fixed", "arrival_weight")


class Closure(Value):
    """No train is on the section between ``start`` and ``end``."""

    between: tuple[str, str]
    start: Time
    end: Time
    one_track: bool = optional(False)
    """Only one track of two is closed. The trains that are on the section in that time share the other."""

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"its end, {clock(self.end)}, is not after its start, {clock(self.start)}")
        return self


class RescheduleProblem(NetworkProblem):
    model: Literal["reschedule"] = "reschedule"  # type: ignore[assignment]
    reference: tuple[TrainTimes, ...]
    minimise: Literal["delay", "journey"] = "delay"
    """``delay``: no time is before the reference's, and a later arrival costs its ``delay_weight``. ``journey``: each
    train's journey time costs its ``weight``."""
    closures: tuple[Closure, ...] = optional(())
    settled: dict[str, tuple[Time, ...]] = optional({})
    """By train, the times of its first events, which cannot change: its past, or all of them if it may not move."""
    now: Time | None = optional()
    """No other event is before this time."""

    @model_validator(mode="after")
    def _has_only_its_own_limits(self) -> Self:
        given = [name for name in _NOT_OF_PROBLEM if getattr(self, name)] + ["time_step"] * (self.time_step > 1)
        given += [f"station {one.id}: fixed" for one in self.stations if one.fixed]
        given += [
            f"train {train.id}: {name}"
            for train in self.trains
            for name in _NOT_OF_TRAIN
            if getattr(train, name) != type(train).model_fields[name].default
        ]
        if given:
            raise ValueError(f"{given[0]} is not part of the reschedule model")
        for train in self.trains if self.minimise == "journey" else ():
            if train.earliest is None or train.latest is None:
                raise ValueError(f"train {train.id} needs earliest and latest, as journey time is minimised")
        return self

    @model_validator(mode="after")
    def _closures_and_settled_times_fit(self) -> Self:
        tracks = {frozenset(section.between): section.tracks for section in self.sections}
        for closure in self.closures:
            if (ends := frozenset(closure.between)) not in tracks:
                raise ValueError(f"a closure is for {' - '.join(closure.between)}: no such section")
            if closure.one_track and tracks[ends] == 1:
                raise ValueError(f"one track of two is closed on {' - '.join(closure.between)}, which has only one")
        events = {train.id: 2 * len(train.min_run) for train in self.trains}
        for name, times in self.settled.items():
            if name not in events:
                raise ValueError(f"settled: {unknown('train', name, events)}")
            if len(times) > events[name] or list(times) != sorted(times):
                raise ValueError(f"settled: {name} needs at most {events[name]} times, in running order")
        return self


def event_times(times: TrainTimes) -> list[int]:
    return [time for passage in zip(times.depart, times.arrive[1:], strict=False) for time in passage]
