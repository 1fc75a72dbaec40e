"""The recovery problem and its plan. Times are whole seconds from the start of the service day."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import count, pairwise
from typing import Literal, NamedTuple, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from railplan.models.solving.values import Duration, Plan, Problem, Time, Value, require_distinct
from railplan.notation.clock import clock
from railplan.notation.names import unknown

MOST_STATIONS = 2_000
MOST_TRIPS = 10_000
GAP_BREAKPOINTS_S = (0, 60, 180, 360, 720, 1440, 2880, 5760)
"""The linear objective squares a gap's excess over the planned gap. The square is piecewise linear between these."""
AFTERMATH_S = 900
"""The linear objective averages demand until this long after the disruption, by when most time has been lost."""
STRANDED_S = 3600
"""A passenger whom no train takes is charged until this long after the service ends."""

DisruptionKind = Literal["blockage", "one_way", "delay", "failure"]


class Station(Value):
    id: str
    turnback: bool = False
    spare_units: int = Field(0, ge=0, le=1000)
    after: tuple[str, ...] | None = None
    """Where the line branches: the earlier stations that have a section to this one. By default, the last listed."""


class Route(tuple[int, ...]):
    """The positions of stations in the order of travel."""

    @property
    def step(self) -> int:
        """1 in the order of the stations, and -1 against it."""
        return 1 if self[0] <= self[-1] else -1


class Layout:
    """How a line's stations are joined. It may branch either way, but there is one route between two stations."""

    def __init__(self, stations: tuple[tuple[str, tuple[str, ...] | None], ...]) -> None:
        self.positions = {name: place for place, (name, _) in enumerate(stations)}
        self.sections: list[tuple[int, int]] = []
        self._routes: list[dict[int, int]] = []
        """For each station: every earlier station from which it is reached, with the last station on the way."""
        for place, (name, after) in enumerate(stations):
            before = range(place)[-1:] if after is None else [self.positions.get(one, place) for one in after]
            if any(one >= place for one in before):
                raise ValueError(f"station {name}: after must name stations that are listed before it")
            self.sections += [(one, place) for one in before]
            self._routes.append({origin: one for one in before for origin in (one, *self._routes[one])})
        self.levels = self._levels([name for name, _ in stations])
        """Each station's place along the line, counted in sections. Stations on parallel branches share a level."""
        firsts, seconds = ({section[end] for section in self.sections} for end in (0, 1))
        self.ends = firsts ^ seconds
        self.branches = any(second != first + 1 for first, second in self.sections)

    def route(self, origin: int, destination: int) -> Route:
        """Empty where a train would have to reverse."""
        first, last = sorted((origin, destination))
        if not self.branches:
            backwards = [*range(last, first - 1, -1)]
        elif first == last or first in self._routes[last]:
            backwards = [last]
            while backwards[-1] != first:
                backwards.append(self._routes[backwards[-1]][first])
        else:
            backwards = []
        return Route(backwards if origin > destination else backwards[::-1])

    def leads(self, origin: int, destination: int, step: int) -> bool:
        """Whether the destination is the origin, or lies beyond it in that direction."""
        first, last = (origin, destination)[::step]
        return first == last or first in self._routes[last]

    def _levels(self, names: list[str]) -> list[int]:
        neighbours = defaultdict(list)
        for first, second in self.sections:
            neighbours[first].append(second)
            neighbours[second].append(first)
        levels, unvisited = {0: 0}, [(0, 0)]
        for here, came_from in unvisited:
            for there in (one for one in neighbours[here] if one != came_from):
                if there in levels:
                    raise ValueError(f"the line forms a loop through {names[there]}; recovery needs one without loops")
                levels[there] = levels[here] + (1 if there > here else -1)
                unvisited.append((there, here))
        if apart := [name for place, name in enumerate(names) if place not in levels]:
            raise ValueError(f"station {apart[0]} is not joined to {names[0]}")
        lowest = min(levels.values())
        return [levels[place] - lowest for place in range(len(names))]


_layout = lru_cache(8)(Layout)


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


class InForce(Value):
    """A plan that has been followed until a time, at which the disruption's end has turned out to be another."""

    until: Time
    runs: tuple[Working, ...]


class Limits(Value):
    """Two trips that are planned closer than a headway, clearance or turn-round keep their own gap, and only they."""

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
    action: NonNegativeFloat = 0
    """For each hold, and each run that starts off the timetable. The linear objective has no such term."""
    overfull: NonNegativeFloat = 0
    """For each passenger above capacity, at the worst moment of each platform. Nor has it this one."""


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
    objective: Literal["linear", "passenger_time"] = "linear"
    """How passengers' time is counted: by piecewise linear terms that a MILP can prove, or by simulation."""
    in_force: InForce | None = None

    @staticmethod
    def plan_type() -> type["RecoveryPlan"]:
        return RecoveryPlan

    @property
    def layout(self) -> Layout:
        return _layout(tuple([(station.id, station.after) for station in self.stations]))

    @property
    def positions(self) -> dict[str, int]:
        return self.layout.positions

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

    @property
    def now(self) -> int:
        """Everything before this has happened."""
        return self.span[0] if self.in_force is None else self.in_force.until

    @property
    def stranded_until(self) -> int:
        ends = [*(trip.arrive[-1] for trip in self.trips), *(flow.end for flow in self.demand)]
        return max(*ends, self.disruption.end if self.disruption else ends[0]) + STRANDED_S

    def route(self, run: Run) -> Route:
        """The positions of a run's stations, in its order."""
        layout = self.layout
        return layout.route(layout.positions[run.origin], layout.positions[run.destination])

    def closed_route(self) -> Route:
        """The stations from one end of a blockage to the other. Empty for any other disruption."""
        given, layout = self.disruption, self.layout
        if given is None or given.from_station is None or given.to_station is None:
            return Route()
        return layout.route(layout.positions[given.from_station], layout.positions[given.to_station])

    def depots(self) -> set[int]:
        """The ends, and where units are kept or any trip starts or ends. A run that ends there empties its train."""
        names = {name for trip in self.trips for name in (trip.origin, trip.destination)} | set(self.spares.values())
        return self.layout.ends | {self.positions[name] for name in names}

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
            place = self._place_of_overtaking([trips[name] for name in error.args[1]])
            raise ValueError(f"trips {names} overtake{place}; recovery needs trains that keep their order") from None
        return sorted(ordered, key=lambda trip: -self.route(trip).step)

    def _place_of_overtaking(self, trips: list[Trip]) -> str:
        for one, other in pairwise(trips):
            theirs = dict(zip(self.route(other), other.depart, strict=True))
            shared = [(at, time) for at, time in zip(self.route(one), one.depart, strict=True) if at in theirs]
            for (here, left), (there, leaves) in pairwise(shared):
                if (left < theirs[here]) != (leaves < theirs[there]):
                    return f" between {self.stations[here].id} and {self.stations[there].id} by {clock(leaves)}"
        return ""

    def _affected_trips(self) -> list[Trip]:
        now, restored = self.span
        until = restored + max(self.limits.headway, self.limits.clearance)
        trips = (trip for trip in self.trips if trip.arrive[-1] >= now and trip.depart[0] <= until)
        return sorted(trips, key=lambda trip: trip.depart[0])

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        require_distinct((station.id for station in self.stations), "station {!r} is listed twice")
        require_distinct((trip.id for trip in self.trips), "trip {!r} is listed twice")
        layout = self.layout
        if layout.branches and self.objective == "linear" and self.disruption is not None:
            raise ValueError("a line with branches needs the objective passenger_time")
        for trip in self.trips:
            self._check_trip(trip)
        self._check_units()
        for flow in self.demand:
            if flow.origin not in layout.positions or flow.destination not in layout.positions:
                self._require_stations("demand", flow.origin, flow.destination)
            if layout.branches and not layout.route(layout.positions[flow.origin], layout.positions[flow.destination]):
                raise ValueError(f"demand from {flow.origin} to {flow.destination} must be split at the junction")
            if flow.origin == flow.destination or flow.end <= flow.start:
                raise ValueError(f"demand from {flow.origin} needs another destination and an end after its start")
        if self.disruption is not None:
            self._check_disruption(self.disruption)
            self._check_separation()
        if self.in_force and not (self.disruption and self.disruption.start <= self.now <= self.disruption.end):
            raise ValueError(f"a plan can be revised only during the disruption, and {clock(self.now)} is outside it")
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
            ready = before.arrive[-1]
            if before.unit == after.unit and (before.destination != after.origin or after.depart[0] < ready):
                raise ValueError(
                    f"unit {after.unit} cannot work {after.id} from {after.origin} at {clock(after.depart[0])}: "
                    f"after {before.id} it is at {before.destination} at {clock(ready)}"
                )

    def _check_disruption(self, disruption: Disruption) -> None:
        self._require_stations("disruption", disruption.from_station, disruption.to_station)
        if disruption.train is None:
            if not self.closed_route():
                raise ValueError(f"{disruption.from_station} and {disruption.to_station} are on different branches")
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
        self.running_order()  # Raises if trips overtake between stations.


class RecoveryPlan(Plan):
    runs: tuple[Working, ...] = ()


def unused(name: str, taken: set[str]) -> str:
    """The id of a new path or run: the name, with primes added until it is not taken."""
    while name in taken:
        name += "'"
    return name
