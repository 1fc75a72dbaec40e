"""The corridor problem and its plan. Times are whole seconds."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, model_validator

from railplan.models.network.problem import MOST_SCENARIOS as MOST_SCENARIOS
from railplan.models.network.problem import Prayer as Prayer
from railplan.models.network.problem import Signalling as Signalling
from railplan.models.network.problem import TrainTimes as TrainTimes
from railplan.models.network.problem import optional, require_length, require_same_trains
from railplan.models.solving.values import Duration, Plan, Problem, Time, Value, require_distinct
from railplan.notation.clock import clock

MOST_STATIONS = 2_000
MOST_TRAINS = 5_000


class Station(Value):
    id: str
    tracks: PositiveInt | None = None
    prayer_room: bool = False
    crossing: Duration = 0
    """Seconds added to a prayer stop for the walk to a room across the tracks."""


class Block(Value):
    headway: Duration
    signalling: Signalling
    """``absolute``: a train enters ``headway`` after the one ahead has left. ``headway``: entries and exits are
    each ``headway`` apart, in the same order."""


class Train(Value):
    """Running times are for each block from its origin, and dwells for each of its stations, ends included."""

    id: str
    origin: str
    weight: NonNegativeFloat = 1
    earliest: Time
    latest: Time | None = None
    min_run: tuple[Duration, ...] = Field(min_length=1)
    max_run: tuple[Duration, ...]
    min_dwell: tuple[Duration, ...]
    max_dwell: tuple[Duration, ...] | None = optional()
    """A prayer stop raises the greatest dwell by as much as it raises the least."""
    max_journey: Duration | None = None
    delay_weight: tuple[NonNegativeFloat, ...] | None = optional()
    train_class: str | None = optional()

    @property
    def block_count(self) -> int:
        return len(self.min_run)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        require_length("max_run", self.max_run, self.block_count, "block of min_run")
        for name in ("min_dwell", "max_dwell", "delay_weight"):
            require_length(name, getattr(self, name), self.block_count + 1, "of its stations")
        if self.latest is not None and self.latest < self.earliest:
            raise ValueError(f"latest ({clock(self.latest)}) is before earliest ({clock(self.earliest)})")
        for j in range(self.block_count):
            if self.max_run[j] < self.min_run[j]:
                raise ValueError(f"max_run is below min_run on its block {j + 1}")
            if j and self.max_dwell and self.max_dwell[j] < self.min_dwell[j]:
                raise ValueError(f"max_dwell is below min_dwell at its station {j + 1}")
        return self


class Scenario(Value):
    """How one day goes, for each train in the problem's order."""

    probability: NonNegativeFloat
    start_delay: tuple[Duration, ...]
    run: tuple[tuple[Duration, ...], ...]
    extra_dwell: tuple[tuple[Time, ...], ...] | None = optional()


class CorridorProblem(Problem):
    model: Literal["robust", "timetable", "sequence"]
    stations: tuple[Station, ...] = Field(min_length=2, max_length=MOST_STATIONS)
    blocks: tuple[Block, ...]
    overtaking: bool = False
    trains: tuple[Train, ...] = Field(min_length=1, max_length=MOST_TRAINS)
    prayers: tuple[Prayer, ...] = ()
    scenarios: tuple[Scenario, ...] = Field((), max_length=MOST_SCENARIOS)
    arrive_early: bool = False
    reference: tuple[TrainTimes, ...] | None = optional()
    """A timetable to start from, for each train in the problem's order. It may break the rules."""

    @staticmethod
    def plan_type() -> type["CorridorPlan"]:
        return CorridorPlan

    def first_stations(self) -> list[int]:
        """The place of each train's origin among the stations."""
        place = {station.id: k for k, station in enumerate(self.stations)}
        return [place[train.origin] for train in self.trains]

    @model_validator(mode="after")
    def _line_fits_together(self) -> Self:
        count = len(self.stations)
        require_length("blocks", self.blocks, count - 1, "pair of neighbouring stations")
        for name in ("stations", "trains", "prayers"):
            require_distinct((item.id for item in getattr(self, name)), f"two {name} have the id {{}}")
        place = {station.id: k for k, station in enumerate(self.stations)}
        for train in self.trains:
            if train.origin not in place:
                raise ValueError(f"train {train.id}: its origin {train.origin} is not one of the stations")
            if place[train.origin] + train.block_count >= count:
                raise ValueError(f"train {train.id}: its {train.block_count} blocks run past the end of the line")
        for prayer in self.prayers:
            require_length(f"prayer {prayer.id}: opens", prayer.opens, count, "station")
            require_length(f"prayer {prayer.id}: closes", prayer.closes, count, "station")
        return self

    @model_validator(mode="after")
    def _reference_fits_the_trains(self) -> Self:
        if self.reference is not None:
            require_same_trains(self.reference, [(train.id, train.block_count + 1) for train in self.trains])
        return self

    @model_validator(mode="after")
    def _scenarios_fit_the_trains(self) -> Self:
        if self.model != "robust":
            return self
        if not self.scenarios:
            raise ValueError("a robust problem needs scenarios")
        if abs((total := sum(scenario.probability for scenario in self.scenarios)) - 1) > 1e-2:
            raise ValueError(f"the scenarios' probabilities add up to {total:g}, not 1")
        for train in self.trains:
            if train.delay_weight is None:
                raise ValueError(f"train {train.id}: a robust problem needs delay_weight")
        for number, scenario in enumerate(self.scenarios, 1):
            for name in ("start_delay", "run", "extra_dwell"):
                require_length(f"scenario {number}: {name}", getattr(scenario, name), len(self.trains), "train")
            for i, train in enumerate(self.trains):
                label = f"scenario {number}, train {train.id}"
                require_length(f"{label}: run", scenario.run[i], train.block_count, "of its blocks")
                if scenario.extra_dwell is not None:
                    dwells = scenario.extra_dwell[i]
                    require_length(f"{label}: extra_dwell", dwells, train.block_count + 1, "of its stations")
        return self


class CorridorPlan(Plan):
    trains: tuple[TrainTimes, ...] = ()
    reordered_objective: float | None = optional()
    """The robust objective if scenarios may change the order of trains. ``objective`` keeps the planned order."""
