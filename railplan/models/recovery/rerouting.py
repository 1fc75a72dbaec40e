"""Passengers through the whole network: they change lines on foot, and go round a disruption where that is quicker.

A node is a line at a station, or the station's concourse, which joins its lines. For each destination a node has a next
node on the usual route, and another on the detour: the shortest route without the closed sections. While the disruption
lasts, a passenger whose usual route is cut compares the two at the node where they part, by when the trains as they
will run would bring them to their destination, and keeps to the detour once it is chosen.

Passengers are vectors with two places for each destination: first those on the usual route, then those on the detour.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import heapify, heappop, heappush
from itertools import chain, count, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from railplan.models.recovery.problem import Flow
from railplan.models.solving.arrays import Flags, Floats

Section = tuple[str, str, str]
"""A line, and the stations from and to."""

WORTH_A_DETOUR_S = 60
"""Nobody leaves their usual route to save less."""

_CONCOURSE = ""
_ARRIVED = -1
_NEVER = 1e9
_ARRIVAL, _WALK, _DEPARTURE = range(3)


class Train(NamedTuple):
    line: str
    capacity: float
    stops: Sequence[tuple[str, int, int, bool]]
    """Each station, with the arrival, the departure, and whether the train calls."""


class Closure(NamedTuple):
    sections: frozenset[Section]
    start: int
    end: int


@dataclass
class Travel:
    """What a simulation found. Loads, changes and peaks count from the start of the closure."""

    delivered: float = 0
    still_travelling: float = 0
    rerouted: float = 0
    total_s: float = 0
    carried: dict[Section, float] = field(default_factory=lambda: defaultdict(float))
    fullest_train: dict[Section, float] = field(default_factory=lambda: defaultdict(float))
    changing_to: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))
    most_waiting: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))
    """These two are by line and station."""


class _Call(NamedTuple):
    node: int
    arrive: int
    depart: int
    takes: Flags
    """Those whose route follows the train to its next call."""
    sections: list[Section]


class Network:
    """The routes and the demand, through which any trains can be played."""

    def __init__(
        self, sections: Mapping[Section, float], demand: Sequence[Flow], closure: Closure, change_s: float, walk_s: int
    ) -> None:
        """Routes are ranked by the seconds of their ``sections``, and ``change_s`` for each change of line."""
        self.closure, self.walk_s = closure, walk_s
        served = sorted({(line, station) for line, *ends in sections for station in ends})
        self.names = [*served, *sorted({(_CONCOURSE, station) for _, station in served})]
        self.nodes = {name: node for node, name in enumerate(self.names)}
        self.concourse = [self.nodes[_CONCOURSE, station] for _, station in self.names]
        self.platforms: dict[int, list[int]] = defaultdict(list)
        for node in range(len(served)):
            self.platforms[self.concourse[node]].append(node)
        demand = [
            flow for flow in demand if {(_CONCOURSE, flow.origin), (_CONCOURSE, flow.destination)} <= self.nodes.keys()
        ]
        self.goals = {name: place for place, name in enumerate(sorted({flow.destination for flow in demand}))}
        still_open = {section: cost for section, cost in sections.items() if section not in closure.sections}
        usual, detour = (self._next_nodes(known, change_s) for known in (sections, still_open))
        self.next = np.hstack([usual, detour])
        self.arrived, self.changes = self.next == _ARRIVED, self.next == np.array(self.concourse)[:, None]
        self.may_switch = self._is_cut(usual) & (usual != detour) & (detour >= 0)
        self.demand = [
            flow for flow in demand if usual[self.nodes[_CONCOURSE, flow.origin], self.goals[flow.destination]] >= 0
        ]
        """The flows that have a route."""
        self.entries = self._entries()
        self._legs: dict[tuple[str, tuple[str, ...]], tuple[Flags, list[Section]]] = {}

    def play(self, trains: Iterable[Train], until: int, *, disrupted: bool) -> Travel:
        """Those who never arrive are charged ``until`` then."""
        calls = [(train.capacity, listed) for train in trains if len(listed := self._calls(train)) > 1]
        journeys = _Journeys(self, [listed for _, listed in calls]) if disrupted and self.may_switch.any() else None
        return _Day(self, calls, journeys).play(until)

    def _next_nodes(self, sections: Mapping[Section, float], change_s: float) -> np.ndarray:
        """By node and destination; negative where there is none."""
        arcs = {(self.nodes[line, a], self.nodes[line, b]): max(cost, 1.0) for (line, a, b), cost in sections.items()}
        for concourse, platforms in self.platforms.items():
            arcs |= {(node, concourse): max(change_s, 1.0) for node in platforms}
            arcs |= {(concourse, node): 1e-3 for node in platforms}
        tails, heads = np.array(list(arcs), np.int32).T
        backwards = csr_array((list(arcs.values()), (heads, tails)), (len(self.names),) * 2)
        found = np.zeros((len(self.names), len(self.goals)), int)
        for station, place in self.goals.items():
            ends = self.platforms[self.nodes[_CONCOURSE, station]]
            found[:, place] = csgraph.dijkstra(backwards, indices=ends, return_predecessors=True, min_only=True)[1]
            found[ends, place] = _ARRIVED
        return found

    def _is_cut(self, usual: np.ndarray) -> Flags:
        """By node and destination: whether the usual route goes through a closed section."""
        cut, goals = np.zeros(usual.shape, bool), np.arange(usual.shape[1])
        for line, first, second in (one for one in self.closure.sections if {one[:2], one[::2]} <= self.nodes.keys()):
            cut[self.nodes[line, first]] |= usual[self.nodes[line, first]] == self.nodes[line, second]
        while ((further := cut | (cut[usual.clip(0), goals] & (usual >= 0))) != cut).any():
            cut = further
        return cut

    def _entries(self) -> dict[int, tuple[list[int], Floats]]:
        """For each concourse: some times, and those who have entered by each."""
        by_origin, found = defaultdict(list), {}
        for flow in self.demand:
            by_origin[self.nodes[_CONCOURSE, flow.origin]].append(flow)
        for concourse, flows in by_origin.items():
            times = np.unique([(flow.start, flow.end) for flow in flows])
            starts, ends, passengers, goals = np.array(
                [(f.start, f.end, f.passengers, self.goals[f.destination]) for f in flows]
            ).T
            come = np.clip((times[:, None] - starts) / (ends - starts), 0, 1) * passengers
            found[concourse] = times.tolist(), come @ (goals[:, None] == np.arange(2 * len(self.goals)))
        return found

    def _calls(self, train: Train) -> list[_Call]:
        places = [place for place, stop in enumerate(train.stops) if stop[3]]
        calls = []
        for place, onward in pairwise([*places, *places[-1:]]):
            station, arrive, depart, _ = train.stops[place]
            leg = self._leg(train.line, tuple([stop[0] for stop in train.stops[place : onward + 1]]))
            calls.append(_Call(self.nodes[train.line, station], arrive, depart, *leg))
        return calls

    def _leg(self, line: str, stations: tuple[str, ...]) -> tuple[Flags, list[Section]]:
        if (line, stations) not in self._legs:
            takes = np.full(self.next.shape[1], len(stations) > 1)
            for first, second in pairwise(stations):
                takes &= self.next[self.nodes[line, first]] == self.nodes[line, second]
            self._legs[line, stations] = takes, [(line, *section) for section in pairwise(stations)]
        return self._legs[line, stations]


class _Journeys:
    """When a passenger at a node would reach each destination by each route, if every train had room."""

    def __init__(self, network: Network, trains: list[list[_Call]]) -> None:
        self.network, self.never = network, np.full(network.next.shape[1], _NEVER)
        self._departures: dict[int, tuple[list[int], list[Floats]]] = defaultdict(lambda: ([], []))
        """For each node, from the last departure backwards: minus its time, and the arrivals of those there by then."""
        riding = [self.never] * len(trains)
        events = [
            (call.depart, stop, train) for train, calls in enumerate(trains) for stop, call in enumerate(calls[:-1])
        ]
        for depart, stop, train in sorted((one for one in events if one[0] >= network.closure.start), reverse=True):
            call, onward = trains[train][stop : stop + 2]
            riding[train] = np.where(onward.takes, riding[train], self.arrivals(onward.node, onward.arrive))
            times, arrivals = self._departures[call.node]
            arrivals.append(np.where(call.takes, riding[train], arrivals[-1] if arrivals else self.never))
            times.append(-depart)

    def arrivals(self, node: int, time: int) -> Floats:
        network = self.network
        if node == network.concourse[node]:
            found = self.never
            for platform in network.platforms[node]:
                found = np.where(network.next[node] == platform, self._by_train(platform, time), found)
            return found
        found = np.where(network.arrived[node], time, self._by_train(node, time))
        if len(network.platforms[network.concourse[node]]) == 1:
            return found
        return np.where(network.changes[node], self.arrivals(network.concourse[node], time + network.walk_s), found)

    def _by_train(self, node: int, time: int) -> Floats:
        times, arrivals = self._departures[node]
        later = bisect_left(times, 1 - time)
        return arrivals[later - 1] if later else self.never


class _Day:
    """Plays the trains in order of time. Total time is the sum of the times of arriving less those of entering."""

    def __init__(self, network: Network, trains: list[tuple[float, list[_Call]]], journeys: _Journeys | None) -> None:
        self.network, self.trains, self.journeys, self.travel = network, trains, journeys, Travel()
        self.waiting, self.admitted = np.zeros((2, *network.next.shape))
        self.aboard = np.zeros((len(trains), network.next.shape[1]))
        self.switches = network.may_switch.any(1).tolist()
        self.walking: dict[int, Floats] = {}
        self.walks = count()
        # An event is its time, its kind, a train or a walk, and the train's call or the walk's concourse.
        self.agenda = [(calls[0].depart, _DEPARTURE, train, 0) for train, (_, calls) in enumerate(trains)]
        heapify(self.agenda)

    def play(self, until: int) -> Travel:
        network, travel, told = self.network, self.travel, False
        everyone = sum(flow.passengers for flow in network.demand)
        while self.agenda and travel.delivered < everyone * (1 - 1e-12):
            if not told and self.agenda[0][0] >= network.closure.start:
                told = True
                for platform in chain(*network.platforms.values()):
                    self._reconsider(platform, network.closure.start)
            time, kind, number, place = heappop(self.agenda)
            if kind == _WALK:
                self._go_to_platforms(place, self.walking.pop(number), time, changing=True)
            else:
                (self._arrive if kind == _ARRIVAL else self._depart)(number, place)
        outside = sum(come[-1].sum() - self.admitted[node].sum() for node, (_, come) in network.entries.items())
        travel.still_travelling = float(outside + self.waiting.sum() + self.aboard.sum())
        entered = sum(flow.passengers * (flow.start + flow.end) / 2 for flow in network.demand)
        travel.total_s += travel.still_travelling * until - entered
        return travel

    def _arrive(self, train: int, stop: int) -> None:
        calls, aboard = self.trains[train][1], self.aboard[train]
        call, closure = calls[stop], self.network.closure
        # Those in a train that stands at a platform when the closure begins hear of it there.
        self._choose(call.node, aboard, max(call.arrive, min(call.depart, closure.start)))
        alighting = aboard * ~call.takes
        aboard -= alighting
        arrived = float(alighting @ self.network.arrived[call.node])
        self.travel.delivered += arrived
        self.travel.total_s += arrived * call.arrive
        self.waiting[call.node] += alighting * ~self.network.arrived[call.node]
        self._send_on_foot(call.node, call.arrive)
        if stop + 1 < len(calls):
            heappush(self.agenda, (call.depart, _DEPARTURE, train, stop))

    def _depart(self, train: int, stop: int) -> None:
        (capacity, calls), aboard, travel = self.trains[train], self.aboard[train], self.travel
        call, waiting = calls[stop], self.waiting[calls[stop].node]
        self._admit(self.network.concourse[call.node], call.depart)
        self._reconsider(call.node, call.depart)
        boarding, load, crowd = waiting * call.takes, float(aboard.sum()), float(waiting.sum())
        if (wanting := float(boarding.sum())) > (room := max(0.0, capacity - load)):
            boarding *= room / wanting
        waiting -= boarding
        aboard += boarding
        if call.depart >= self.network.closure.start:
            name, load = self.network.names[call.node], load + min(wanting, room)
            travel.most_waiting[name] = max(travel.most_waiting[name], crowd)
            for section in call.sections:
                travel.carried[section] += load
                travel.fullest_train[section] = max(travel.fullest_train[section], load)
        heappush(self.agenda, (calls[stop + 1].arrive, _ARRIVAL, train, stop + 1))

    def _admit(self, concourse: int, time: int) -> None:
        """Let in those who have come to a station since its last departure."""
        if concourse in self.network.entries:
            times, come = self.network.entries[concourse]
            after = min(max(bisect_left(times, time), 1), len(times) - 1)
            share = min(max((time - times[after - 1]) / (times[after] - times[after - 1]), 0.0), 1.0)
            so_far = come[after - 1] + share * (come[after] - come[after - 1])
            self._go_to_platforms(concourse, so_far - self.admitted[concourse], time, changing=False)
            self.admitted[concourse] = so_far

    def _go_to_platforms(self, concourse: int, passengers: Floats, time: int, *, changing: bool) -> None:
        self._choose(concourse, passengers, time)
        for platform in self.network.platforms[concourse]:
            going = passengers * (self.network.next[concourse] == platform)
            self.waiting[platform] += going
            if changing and time >= self.network.closure.start:
                self.travel.changing_to[self.network.names[platform]] += float(going.sum())

    def _reconsider(self, node: int, time: int) -> None:
        if self._choose(node, self.waiting[node], time):
            self._send_on_foot(node, time)

    def _send_on_foot(self, node: int, time: int) -> None:
        concourse = self.network.concourse[node]
        if (
            len(self.network.platforms[concourse]) > 1
            and (going := self.waiting[node] * self.network.changes[node]).any()
        ):
            self.waiting[node] -= going
            self.walking[walk := next(self.walks)] = going
            heappush(self.agenda, (time + self.network.walk_s, _WALK, walk, concourse))

    def _choose(self, node: int, passengers: Floats, time: int) -> bool:
        """Move to the detour those for whom it is quicker, and say whether there were any."""
        closure, size = self.network.closure, len(self.network.goals)
        if self.journeys is None or not self.switches[node] or not closure.start <= time < closure.end:
            return False
        arrivals = self.journeys.arrivals(node, time)
        switching = passengers[:size] * (
            self.network.may_switch[node] & (arrivals[size:] + WORTH_A_DETOUR_S < arrivals[:size])
        )
        passengers[:size] -= switching
        passengers[size:] += switching
        self.travel.rerouted += (moved := float(switching.sum()))
        return moved > 0
