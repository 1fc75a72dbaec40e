"""The recovery problem and its plan. Times are whole seconds from the start of the service day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from itertools import count, pairwise
from typing import Literal, NamedTuple, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from railplan.models.solving.values import Duration, Plan, Problem, Time, Value, require_distinct
from railplan.notation.clock import clock

MOST_STATIONS = 2_000
MOST_TRIPS = 10_000
GAP_BREAKPOINTS_S = (0, 60, 180, 360, 720, 1440, 2880, 5760)
"""The objective squares the excess of a gap over the planned gap. The square is piecewise linear between these."""
AFTERMATH_S = 900
"""The objective averages demand until this long after the disruption, by when most passenger time has been lost."""

DisruptionKind = Literal["blockage", "one_way", "delay", "failure"]


class Station(Value):
    id: str
    turnback: bool = False
    spare_units: int = Field(0, ge=0, le=1000)


class Run(Value):
    """One unbroken run by one unit, with times at every station from its origin to its destination."""

    id: str
    unit: str
    origin: str
    destination: str
    arrive: tuple[Time, ...]
    depart: tuple[Time, ...]
    passes: tuple[str, ...] = ()
    """The stations at which nobody boards or alights."""


class Trip(Run):
    """A run of the planned timetable. Its least running times and dwells are the planned ones by default."""

    min_run: tuple[Duration, ...] | None = None
    min_dwell: tuple[Duration, ...] | None = None

    @property
    def running_times(self) -> tuple[int, ...]:
        return tuple(arrive - depart for depart, arrive in zip(self.depart, self.arrive[1:], strict=False))

    @property
    def dwells(self) -> tuple[int, ...]:
        return tuple(depart - arrive for arrive, depart in zip(self.arrive, self.depart, strict=True))


class Working(Run):
    """A run of a plan: all or part of a trip, of an extra train's path, or of a failed train's way to the sidings."""

    path: str


class Flow(Value):
    """Passengers who come to the platform at a steady rate."""

    origin: str
    destination: str
    start: Time
    end: Time
    passengers: NonNegativeFloat
    transfers: NonNegativeFloat = 0
    """Those of the passengers who come from another line."""


class Disruption(Value):
    """A stretch closed both ways, or only from ``from_station`` towards ``to_station``; or a train that cannot move."""

    kind: DisruptionKind = "blockage"
    start: Time
    end: Time
    from_station: str | None = None
    to_station: str | None = None
    train: str | None = None
    repair: Duration = 1800
    """How long a failed unit stays in the sidings."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"the end, {clock(self.end)}, must be after the start, {clock(self.start)}")
        stations = (self.from_station, self.to_station)
        if self.kind in ("delay", "failure"):
            if self.train is None or stations != (None, None):
                raise ValueError(f"a {self.kind} needs a train, and takes no stations")
        elif None in stations or self.train is not None:
            raise ValueError("a blockage needs the stations that it runs from and to, and takes no train")
        elif self.from_station == self.to_station:
            raise ValueError(f"a blockage runs between two stations, and both ends are {self.from_station}")
        return self

    def __str__(self) -> str:
        what = {
            "blockage": f"blocked between {self.from_station} and {self.to_station}",
            "one_way": f"blocked from {self.from_station} towards {self.to_station}",
            "delay": f"train {self.train} delayed",
            "failure": f"train {self.train} failed",
        }
        return f"{what[self.kind]} {clock(self.start)}-{clock(self.end)}"


class Limits(Value):
    headway: Duration = 150
    clearance: Duration = 60
    """The least time from a departure to the next arrival at the same platform."""
    turn_round: Duration = 180
    max_headway: Duration = 600
    max_delay: Duration = 2100
    recovery: Duration = 4200
    """From the end of the disruption until the planned timetable holds again."""
    train_capacity: PositiveFloat = 1200
    platform_capacity: PositiveFloat = 1500


class Weights(Value):
    """What each term of the objective costs."""

    cancellation: NonNegativeFloat = 100
    """For a whole trip; a part costs its share of the sections."""
    delay: NonNegativeFloat = 1
    """For each minute of each late departure."""
    crowding: NonNegativeFloat = 0
    """For the highest platform load, as a share of capacity."""
    extra_train: NonNegativeFloat = 100
    skipped_stop: NonNegativeFloat = 20
    waiting: NonNegativeFloat = 0.4
    """For each minute that a passenger loses on a platform."""
    riding: NonNegativeFloat = 0.05
    """For each minute that a passenger loses on board."""
    long_headway: NonNegativeFloat = 1
    """For each minute by which a gap between trains exceeds the greatest headway."""


class Separation(NamedTuple):
    """The planned gaps between two successive trips at one platform."""

    ahead: str
    behind: str
    station: int
    headway: int
    clearance: int


class RecoveryProblem(Problem):
    model: Literal["recovery"] = "recovery"
    stations: tuple[Station, ...] = Field(min_length=2, max_length=MOST_STATIONS)
    trips: tuple[Trip, ...] = Field(min_length=1, max_length=MOST_TRIPS)
    demand: tuple[Flow, ...] = ()
    disruption: Disruption | None = None
    limits: Limits = Limits()
    weights: Weights = Weights()
    start_from: tuple[Working, ...] = ()
    """A valid plan's runs. The search begins there, and returns no plan with a higher peak on its platforms."""

    @staticmethod
    def plan_type() -> type["RecoveryPlan"]:
        return RecoveryPlan

    @property
    def positions(self) -> dict[str, int]:
        return {station.id: place for place, station in enumerate(self.stations)}

    @property
    def spares(self) -> dict[str, str]:
        """The station of each spare unit. They are called S1, S2 and so on."""
        taken = {trip.unit for trip in self.trips}
        names = (name for number in count(1) if (name := f"S{number}") not in taken)
        return {next(names): station.id for station in self.stations for _ in range(station.spare_units)}

    @property
    def span(self) -> tuple[int, int]:
        """The start of the disruption, and the time by which the planned timetable must be restored."""
        assert self.disruption is not None
        return self.disruption.start, self.disruption.end + self.limits.recovery

    def route(self, run: Run) -> range:
        """The positions of a run's stations, in its order."""
        positions = self.positions
        first, last = positions[run.origin], positions[run.destination]
        return range(first, last + 1) if first <= last else range(first, last - 1, -1)

    def as_planned(self) -> tuple[Working, ...]:
        return tuple(
            Working(path=trip.id, **{name: getattr(trip, name) for name in Run.model_fields}) for trip in self.trips
        )

    def separations(self) -> Iterator[Separation]:
        """Between the trips that the disruption can affect."""
        visits = defaultdict(list)
        for trip in self._affected_trips():
            route = self.route(trip)
            for station, arrive, depart in zip(route, trip.arrive, trip.depart, strict=True):
                visits[route.step, station].append((depart, arrive, trip.id))
        for (_, station), listed in visits.items():
            for (left, came, ahead), (leaves, comes, behind) in pairwise(sorted(listed)):
                yield Separation(ahead, behind, station, min(leaves - left, comes - came), comes - left)

    def running_order(self) -> list[Trip]:
        """The trips that the disruption can affect, forward ones first, in the order in which they pass platforms."""
        trips = {trip.id: trip for trip in self._affected_trips()}
        follows: dict[str, list[str]] = {name: [] for name in trips}
        for pair in self.separations():
            follows[pair.behind].append(pair.ahead)
        try:
            ordered = [trips[name] for name in TopologicalSorter(follows).static_order()]
        except CycleError as error:
            names = " and ".join(sorted(set(error.args[1])))
            raise ValueError(f"trips {names} overtake; recovery needs trains that keep their order") from None
        return sorted(ordered, key=lambda trip: -self.route(trip).step)

    def _affected_trips(self) -> list[Trip]:
        now, restored = self.span
        until = restored + max(self.limits.headway, self.limits.clearance)
        trips = (trip for trip in self.trips if trip.arrive[-1] >= now and trip.depart[0] <= until)
        return sorted(trips, key=lambda trip: trip.depart[0])

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        require_distinct((station.id for station in self.stations), "station {!r} is listed twice")
        require_distinct((trip.id for trip in self.trips), "trip {!r} is listed twice")
        for trip in self.trips:
            self._check_trip(trip)
        self._check_units()
        for flow in self.demand:
            self._require_stations("demand", flow.origin, flow.destination)
            if flow.origin == flow.destination or flow.end <= flow.start:
                raise ValueError(f"demand from {flow.origin} needs another destination and an end after its start")
        if self.disruption is not None:
            self._check_disruption(self.disruption)
            self._check_separation()
        return self

    def _require_stations(self, place: str, *names: str | None) -> None:
        known = self.positions
        for name in names:
            if name is not None and name not in known:
                raise ValueError(f"{place}: {unknown('station', name, known)}")

    def _check_trip(self, trip: Trip) -> None:
        self._require_stations(f"trip {trip.id}", trip.origin, trip.destination, *trip.passes)
        stops = len(self.route(trip))
        if stops < 2 or len(trip.arrive) != stops or len(trip.depart) != stops:
            raise ValueError(f"trip {trip.id} needs two stations or more, with an arrival and a departure at each")
        if trip.arrive[0] != trip.depart[0] or trip.arrive[-1] != trip.depart[-1]:
            raise ValueError(f"trip {trip.id}: arrival must equal departure at its two ends")
        for name, planned in (("min_run", trip.running_times), ("min_dwell", trip.dwells)):
            least = getattr(trip, name)
            if min(planned) < 0:
                raise ValueError(f"trip {trip.id}: its times go backwards")
            if least is not None and (len(least) != len(planned) or any(map(int.__gt__, least, planned))):
                raise ValueError(f"trip {trip.id}: {name} needs {len(planned)} values, none above the planned time")

    def _check_units(self) -> None:
        for before, after in pairwise(sorted(self.trips, key=lambda trip: (trip.unit, trip.depart[0]))):
            ready = before.arrive[-1] + self.limits.turn_round
            if before.unit == after.unit and (before.destination != after.origin or after.depart[0] < ready):
                raise ValueError(
                    f"unit {after.unit} cannot work {after.id} from {after.origin} at {clock(after.depart[0])}: "
                    f"after {before.id} it is ready at {before.destination} at {clock(ready)}"
                )

    def _check_disruption(self, disruption: Disruption) -> None:
        self._require_stations("disruption", disruption.from_station, disruption.to_station)
        if disruption.train is None:
            return
        trips = {trip.id: trip for trip in self.trips}
        if (trip := trips.get(disruption.train)) is None:
            raise ValueError(f"disruption: {unknown('train', disruption.train, trips)}")
        if not trip.depart[0] < disruption.start <= trip.depart[-2]:
            raise ValueError(
                f"disruption: train {trip.id} is not on its way at {clock(disruption.start)}; give a start after "
                f"its first departure, {clock(trip.depart[0])}, and no later than its last, {clock(trip.depart[-2])}"
            )

    def _check_separation(self) -> None:
        for pair in self.separations():
            place = f"trips {pair.ahead} and {pair.behind} at {self.stations[pair.station].id}"
            if pair.clearance < 0:
                raise ValueError(f"{place} overlap or overtake; recovery needs one train at a platform, in order")
            if pair.headway < self.limits.headway or pair.clearance < self.limits.clearance:
                raise ValueError(f"{place} are planned closer than the headway or the clearance allows")
        self.running_order()  # Raises if trips overtake between stations.


class RecoveryPlan(Plan):
    runs: tuple[Working, ...] = ()


def unused(name: str, taken: set[str]) -> str:
    """The id of a new path or run: the name, with primes added until it is not taken."""
    while name in taken:
        name += "'"
    return name


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not known, with the nearest that is."""
    names = list(known)
    near = get_close_matches(name, names, n=1)
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return f"unknown {kind} {name!r}; " + (f"did you mean {near[0]!r}?" if near else f"choose from {listed}")
