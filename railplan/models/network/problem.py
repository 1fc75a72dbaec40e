"""The network problem and its plan. Times are whole seconds.

A train's *stops* are all the stations of its route, passed or not, numbered from 0. A station may recur among them.
"""

from collections.abc import Sized
from itertools import accumulate, pairwise
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from railplan.models.network.matrix import Matrix
from railplan.models.solving.values import Duration, Plan, Problem, Time, Value, require_distinct
from railplan.notation.clock import clock

MOST_SCENARIOS = 20_000

Signalling = Literal["absolute", "headway"]


def optional(default: Any = None) -> Any:
    """A field that is left out of the file when it has its default."""
    return Field(default, exclude_if=lambda value: value == default)


class Station(Value):
    id: str
    tracks: PositiveInt | None = optional()
    """For the trains that come from one neighbour and run on. Each holds a track until it departs: from entering the
    section before if that is ``absolute``, and otherwise from arriving."""
    total_tracks: PositiveInt | None = optional()
    """For all trains, each from the second of its arrival to that of its departure, at its two ends too."""
    prayer_room: bool = optional(False)
    crossing: Duration = optional(0)
    """Seconds added to a prayer stop for the walk to a room across the tracks."""
    fixed: bool = optional(False)
    """Every time here stays the reference's."""


class Section(Value):
    between: tuple[str, str]
    tracks: Literal[1, 2] = 2
    """One that both directions share, or one each way."""
    headway: Duration = 0
    signalling: Signalling = "absolute"
    """``absolute``: a train enters ``headway`` after the one ahead has left. ``headway``: entries and exits are
    each ``headway`` apart, in the same order."""
    reverse_headway: Duration | None = optional()
    reverse_signalling: Signalling | None = optional()
    """From the second station to the first, where that differs."""
    margin: Duration = optional(0)
    """On single track, from one train's exit to the entry of an opposing one."""

    @property
    def name(self) -> str:
        return " - ".join(self.between)

    def way_from(self, station: str) -> tuple[int, Signalling]:
        """The headway and signalling for trains that enter at this end."""
        if station == self.between[0]:
            return self.headway, self.signalling
        headway = self.headway if self.reverse_headway is None else self.reverse_headway
        return headway, self.reverse_signalling or self.signalling


class ClassHeadway(Value):
    """Replaces the headway where a train of one class follows one of another: on one section, or else on all."""

    ahead: str
    behind: str
    headway: Duration
    between: tuple[str, str] | None = optional()


class Window(Value):
    """Limits on one planned time of a train."""

    stop: NonNegativeInt
    event: Literal["arrive", "depart"] = "depart"
    earliest: Time | None = optional()
    latest: Time | None = optional()


class Leg(Value):
    """The planned time from leaving stop ``start`` to reaching stop ``end``: its price a second, and its limit."""

    start: NonNegativeInt
    end: PositiveInt
    weight: NonNegativeFloat = optional(0)
    most: Duration | None = optional()


class Train(Value):
    """Running times are for each section of its route. Other lists are for each stop, ends included."""

    id: str
    stations: tuple[str, ...] = Field(min_length=2)
    calls: tuple[bool, ...] | None = optional()
    """By default it calls everywhere. Its two ends always count as calls."""
    min_run: tuple[Duration, ...]
    max_run: tuple[Duration, ...] | None = optional()
    min_dwell: tuple[Duration, ...]
    max_dwell: tuple[Duration, ...] | None = optional()
    """A prayer stop raises the greatest dwell by as much as it raises the least."""
    earliest: Time | None = optional()
    latest: Time | None = optional()
    max_journey: Duration | None = None
    weight: NonNegativeFloat = 1
    """The price of a second of planned journey time."""
    delay_weight: tuple[NonNegativeFloat, ...] | None = optional()
    """The price of arriving a second after the planned time."""
    arrival_weight: tuple[NonNegativeFloat, ...] | None = optional()
    """The price of really arriving a second later, counted from the reference's time, whatever is planned."""
    windows: tuple[Window, ...] = optional(())
    legs: tuple[Leg, ...] = optional(())
    max_shift: Duration | None = optional()
    """Replaces the problem's."""
    fixed: bool = optional(False)
    pattern: str | None = optional()
    """Trains of one pattern have the same stations, and each of their times moves equally from the reference."""
    prays: bool = optional(True)
    train_class: str | None = optional()

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        count = len(self.stations)
        for name in ("min_run", "max_run"):
            require_length(name, getattr(self, name), count - 1, "section of its route")
        for name in ("calls", "min_dwell", "max_dwell", "delay_weight", "arrival_weight"):
            require_length(name, getattr(self, name), count, "of its stations")
        for j, (here, there) in enumerate(pairwise(self.stations)):
            if self.max_run and self.max_run[j] < self.min_run[j]:
                raise ValueError(f"max_run is below min_run from {here} to {there}")
            if j and self.max_dwell and self.max_dwell[j] < self.min_dwell[j]:
                raise ValueError(f"max_dwell is below min_dwell at {here}")
        for window in (Window(stop=0, earliest=self.earliest, latest=self.latest), *self.windows):
            if window.stop >= count:
                raise ValueError(f"a window is for stop {window.stop}, but its stops are 0 to {count - 1}")
            if window.earliest is not None and window.latest is not None and window.latest < window.earliest:
                times = f"latest ({clock(window.latest)}) is before earliest ({clock(window.earliest)})"
                raise ValueError(f"{times} at {self.stations[window.stop]}")
        for leg in self.legs:
            if not leg.start < leg.end < count:
                raise ValueError(f"a leg runs from stop {leg.start} to {leg.end}, but its stops are 0 to {count - 1}")
        return self


class Link(Value):
    """One train departs at least ``least`` after another has arrived. By default, at their ends."""

    kind: Literal["turn_round", "connection"] = "turn_round"
    arriving: str
    departing: str
    least: Duration
    arriving_stop: PositiveInt | None = optional()
    departing_stop: NonNegativeInt = optional(0)


class Prayer(Value):
    """A train stops once for it exactly when it leaves its origin before ``opens + grace_origin`` and reaches its
    destination after ``closes - grace_destination``. Windows are for each of the problem's stations."""

    id: str
    opens: tuple[Time, ...]
    closes: tuple[Time, ...]
    stop: Duration
    grace_origin: Duration = 0
    grace_destination: Duration = 0
    finish_inside: bool = False


class Scenarios(Value):
    """How each of several days goes: a row for each. *By stop* is all trains' stops end to end, in their order."""

    probability: tuple[NonNegativeFloat, ...] = Field(min_length=1, max_length=MOST_SCENARIOS)
    start_delay: Matrix
    """By train."""
    run: Matrix
    """By stop, the running time to the next. It is ignored at a destination."""
    extra_dwell: Matrix | None = optional()
    """By stop, the dwell beyond the least. It may be negative, and is ignored at a train's two ends."""
    lag: Matrix | None = optional()
    """By stop: a train leaves a halt on its way no sooner than this after its planned time. It may be negative."""
    lead: Matrix | None = optional()
    """By stop: a train reaches a halt at most this long before its planned time. It replaces ``arrive_early``."""


class TrainTimes(Value):
    """A train's times at each of its stations. At its two ends arrival equals departure."""

    id: str
    arrive: tuple[int, ...]
    depart: tuple[int, ...]
    prayer_stops: dict[str, str] = Field(default_factory=dict)
    """The station at which it stops for each prayer: on its first visit, if it comes there twice on its way."""

    @property
    def journey_s(self) -> int:
        return self.arrive[-1] - self.depart[0]

    @property
    def runs(self) -> tuple[int, ...]:
        return tuple(arrive - depart for depart, arrive in zip(self.depart, self.arrive[1:], strict=False))

    @property
    def dwells(self) -> tuple[int, ...]:
        return tuple(depart - arrive for arrive, depart in zip(self.arrive, self.depart, strict=True))


class NetworkProblem(Problem):
    """A train *halts* where it calls, and where the reference has it stand."""

    model: Literal["network"] = "network"
    stations: tuple[Station, ...] = Field(min_length=2)
    sections: tuple[Section, ...]
    class_headways: tuple[ClassHeadway, ...] = optional(())
    trains: tuple[Train, ...] = Field(min_length=1)
    links: tuple[Link, ...] = optional(())
    prayers: tuple[Prayer, ...] = optional(())
    scenarios: Scenarios | None = optional()
    reference: tuple[TrainTimes, ...] | None = optional()
    """Today's timetable, for each train in the problem's order. It may break the rules."""
    start_from: tuple[TrainTimes, ...] | None = optional()
    """A timetable whose order is kept in place of the reference's, if any valid times have that order."""
    tolerate_conflicts: bool = False
    """A plan may keep each conflict between trains that the reference has, but make none worse."""
    time_step: int = Field(1, ge=1, le=3600)
    """A time at a halt is a multiple of this, or else the reference's."""
    max_shift: Duration | None = None
    """How far a time at a halt may lie from the reference's."""
    move_weight: NonNegativeFloat = 0
    """The price of each second by which a time at a halt differs from the reference's."""
    arrive_early: bool = True
    """Whether a train may reach a halt before its time in a scenario."""
    meets_pass_delay: bool = optional(True)
    """If false, opposing trains do not wait for each other in scenarios. It suits a line where meets are moved."""
    hold_at_passes: bool = False
    """Whether scenarios treat every stop as a halt, so that a train waits for its passing times too."""

    @staticmethod
    def plan_type() -> type["NetworkPlan"]:
        return NetworkPlan

    def first_stops(self) -> list[int]:
        """Where each train's stops begin in an array by stop, and lastly that array's length."""
        return [0, *accumulate(len(train.stations) for train in self.trains)]

    @model_validator(mode="after")
    def _network_fits_together(self) -> Self:
        for name in ("stations", "trains", "prayers"):
            require_distinct((item.id for item in getattr(self, name)), f"two {name} have the id {{}}")
        require_distinct((" - ".join(sorted(one.between)) for one in self.sections), "section {} is given twice")
        stations = {station.id for station in self.stations}
        for section in self.sections:
            if unknown := sorted(set(section.between) - stations):
                raise ValueError(f"section {section.name}: {unknown[0]} is not one of the stations")
            if section.between[0] == section.between[1]:
                raise ValueError(f"section {section.name} joins a station to itself")
        ways = {way for section in self.sections for way in (section.between, section.between[::-1])}
        for train in self.trains:
            for here, there in pairwise(train.stations):
                if (here, there) not in ways:
                    raise ValueError(f"train {train.id} runs from {here} to {there}, but no section joins them")
        for rule in self.class_headways:
            if rule.between and rule.between not in ways:
                where = " - ".join(rule.between)
                raise ValueError(f"the headway of {rule.behind} behind {rule.ahead} is for {where}: no such section")
        for prayer in self.prayers:
            require_length(f"prayer {prayer.id}: opens", prayer.opens, len(stations), "station")
            require_length(f"prayer {prayer.id}: closes", prayer.closes, len(stations), "station")
        return self

    @model_validator(mode="after")
    def _links_and_patterns_fit_the_trains(self) -> Self:
        last_stop = {train.id: len(train.stations) - 1 for train in self.trains}
        for link in self.links:
            label = f"the {link.kind.replace('_', '-')} from {link.arriving} to {link.departing}"
            if unknown := sorted({link.arriving, link.departing} - last_stop.keys()):
                raise ValueError(f"{label}: {unknown[0]} is not one of the trains")
            if link.arriving == link.departing:
                raise ValueError(f"{label} joins a train to itself")
            if (link.arriving_stop or 0) > last_stop[link.arriving]:
                raise ValueError(f"{label}: {link.arriving} has no stop {link.arriving_stop}")
            if link.departing_stop >= last_stop[link.departing]:
                raise ValueError(f"{label}: {link.departing} does not depart from a stop {link.departing_stop}")
        first_of: dict[str, Train] = {}
        for train in self.trains:
            if train.pattern and (first := first_of.setdefault(train.pattern, train)).stations != train.stations:
                raise ValueError(f"trains {first.id} and {train.id} share pattern {train.pattern} but not their route")
        return self

    @model_validator(mode="after")
    def _reference_fits_the_trains(self) -> Self:
        if self.start_from is not None:
            require_same_trains(self.start_from, [(one.id, len(one.stations)) for one in self.trains], "start_from")
        if self.reference is None:
            if need := self._needs_reference():
                raise ValueError(f"{need} needs a reference")
            return self
        require_same_trains(self.reference, [(train.id, len(train.stations)) for train in self.trains])
        for times in self.reference:
            if times.dwells[0] or times.dwells[-1]:
                raise ValueError(f"reference of {times.id}: arrival must equal departure at its two ends")
            if max(map(abs, times.arrive + times.depart)) > 10**8:
                raise ValueError(f"reference of {times.id}: a time lies years away")
        return self

    def _needs_reference(self) -> str | None:
        for train in self.trains:
            if train.earliest is None:
                return f"train {train.id}: without earliest, it"
            if train.fixed or train.pattern or train.max_shift is not None or train.arrival_weight:
                return f"train {train.id}: each of fixed, pattern, max_shift and arrival_weight"
        if fixed := [station.id for station in self.stations if station.fixed]:
            return f"station {fixed[0]}: fixed"
        if self.tolerate_conflicts or self.time_step > 1 or self.max_shift is not None or self.move_weight:
            return "each of tolerate_conflicts, time_step, max_shift and move_weight"
        return None

    @model_validator(mode="after")
    def _scenarios_fit_the_trains(self) -> Self:
        if (scenarios := self.scenarios) is None:
            return self
        if abs((total := sum(scenarios.probability)) - 1) > 1e-2:
            raise ValueError(f"the scenarios' probabilities add up to {total:g}, not 1")
        stops = [train.id for train in self.trains for _ in train.stations]
        owners = dict.fromkeys(("run", "extra_dwell", "lag", "lead"), stops)
        owners["start_delay"] = [train.id for train in self.trains]
        for name, trains in owners.items():
            if (matrix := getattr(scenarios, name)) is None:
                continue
            require_length(f"scenarios: {name}", matrix.values, len(scenarios.probability), "scenario")
            each = "stop of every train" if trains is stops else "train"
            require_length(f"scenarios: a row of {name}", matrix.values[0], len(trains), each)
            if name == "run" and matrix.values.min() < 0:
                row, column = divmod(int(matrix.values.argmin()), len(trains))
                raise ValueError(f"scenario {row + 1}, train {trains[column]}: {name} is negative")
        return self


class NetworkPlan(Plan):
    trains: tuple[TrainTimes, ...] = ()


def require_length(name: str, values: Sized | None, length: int, each: str) -> None:
    if values is not None and len(values) != length:
        raise ValueError(f"{name} has {len(values)} values but needs {length}, one for each {each}")


def require_same_trains(
    reference: tuple[TrainTimes, ...], trains: list[tuple[str, int]], key: str = "reference"
) -> None:
    """``trains`` gives each train's id and its number of stations."""
    if [times.id for times in reference] != [name for name, _ in trains]:
        raise ValueError(f"{key} must list the same trains as trains, in the same order")
    for (name, count), times in zip(trains, reference, strict=True):
        for values in (times.arrive, times.depart):
            require_length(f"{key} of {name}", values, count, "of its stations")
