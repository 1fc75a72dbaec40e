"""A rescheduling problem as a dispatching problem, and a dispatching plan as times."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from railplan.models.dispatch.problem import (
    USUAL_LONGEST_WAIT,
    DelayCost,
    DispatchPlan,
    DispatchProblem,
    Event,
    Operation,
)
from railplan.models.network.rules import Rules
from railplan.models.reschedule.bookings import Bookings
from railplan.models.reschedule.problem import RescheduleProblem
from railplan.models.reschedule.ranges import Ranges, links_of, prices_of
from railplan.models.reschedule.resources import Sections, station_holds, use_of
from railplan.models.reschedule.routes import Railway, Route, Step
from railplan.models.solving.arrays import NO_LIMIT, Ints
from railplan.notation.clock import DAY_S

SCALE = 1000
"""The dispatching model's prices are whole numbers, so they are in thousandths."""
_LONGEST_WAIT_ALONE_S = 3600
"""However few trains may move, a gap that is a second too short can mean so long a wait for the next."""


class Conversion:
    """Every plan of the dispatching problem is a valid timetable. ``guide`` suggests a start, and may break rules."""

    def __init__(self, problem: RescheduleProblem, rules: Rules, ranges: Ranges, guide: Ints, prays_at: Ints) -> None:
        events = rules.events
        holds = station_holds(events, guide, ranges.settled)
        self._railway = railway = Railway(
            problem, events, ranges, rules.prayers, guide, prays_at, Sections(problem, events), *holds, Bookings()
        )
        self._prices, self._zero = prices_of(problem, events), int(ranges.earliest.min()) - 2 * DAY_S
        _book(railway)
        free = np.flatnonzero(~ranges.settled[events.destination]).tolist()
        ahead = _trains_ahead(railway)
        self._routes = {i: Route(railway, i, ahead.get(i, 0)).steps for i in free}
        self.stranded = [i for i, steps in self._routes.items() if not steps]
        """The trains that cannot run even alone."""

    @property
    def loses_nothing(self) -> bool:
        """Whether the best dispatching plan is the best timetable, so that a bound on one is a bound on the other."""
        railway, scaled = self._railway, SCALE * self._prices
        return (
            railway.problem.minimise == "delay"
            and railway.sections.lose_nothing
            and np.allclose(scaled, np.rint(scaled), rtol=0, atol=1e-6)
            and not (railway.ranges.settled & (railway.ranges.earliest > self._now)).any()
        )

    def objective(self, dispatch_objective: float) -> float:
        """For a conversion that loses nothing."""
        ranges, today = self._railway.ranges, self._railway.events.today[:-1]
        return dispatch_objective / SCALE + float((self._prices * (ranges.earliest - today))[ranges.settled].sum())

    def dispatch_problem(self, guide_is_valid: bool) -> DispatchProblem:
        """Trains that have not started follow only a valid guide. Otherwise they would displace the settled ones."""
        self._tie_links()
        routes = list(self._routes.values())
        since = max(self._now, min(steps[0].earliest for steps in routes) - DAY_S)
        booked = list(self._railway.bookings.as_trains(since, self._zero))
        railway = self._railway
        started = railway.ranges.settled[railway.events.origin[list(self._routes)]]
        follows = started | (guide_is_valid or not railway.ranges.settled.any())
        guided = [event for n, steps in enumerate(routes) if follows[n] for event in self._guided(n, steps)]
        guided += [
            (operation.start_lb, 4 if operation.resources else -1, n, k)
            for n, operations in enumerate(booked, len(routes))
            for k, operation in enumerate(operations)
        ]
        return DispatchProblem(
            trains=(*map(self._operations, routes), *map(tuple, booked)),
            objective=tuple(cost for n, steps in enumerate(routes) for cost in self._costs(n, steps)),
            reference=tuple(Event(time=time, train=n, operation=k) for time, _, n, k in sorted(guided)),
            longest_wait=max(USUAL_LONGEST_WAIT, _LONGEST_WAIT_ALONE_S // len(routes)),
        )

    def times(self, plan: DispatchPlan) -> Ints:
        ranges, routes = self._railway.ranges, list(self._routes.values())
        at = np.append(ranges.earliest, 0)
        for event in plan.events:
            if event.train < len(routes) and (step := routes[event.train][event.operation]).is_event:
                at[step.event] = at[step.event] if ranges.settled[step.event] else event.time + self._zero
        return at

    @property
    def _now(self) -> int:
        return -NO_LIMIT if self._railway.problem.now is None else self._railway.problem.now

    def _tie_links(self) -> None:
        """The arriving train holds a resource from before the other could leave, and the other needs it to leave."""
        events, ranges = self._railway.events, self._railway.ranges
        for n, (arrival, departure, least) in enumerate(links_of(events)):
            if ranges.settled[arrival] or ranges.settled[departure]:
                continue
            arriving, departing = (self._routes[events.train[event]] for event in (arrival, departure))
            entry = arriving[0]
            entry.earliest = entry.latest = entry.guided_at = min(entry.earliest, int(ranges.earliest[departure]) - 1)
            for step in arriving:
                step.uses += (use_of(f"link {n}", least),) * (step.event < arrival)
            for step in departing:
                step.uses += (use_of(f"link {n}", 0),) * (step.is_event and step.event == departure)

    def _operations(self, steps: Sequence[Step]) -> tuple[Operation, ...]:
        number = {step: k for k, step in enumerate(steps)}
        return tuple(
            Operation(
                start_lb=step.earliest - self._zero,
                start_ub=None if step.latest == NO_LIMIT else step.latest - self._zero,
                min_duration=step.duration,
                resources=step.uses,
                successors=tuple(number[successor] for successor in step.successors),
            )
            for step in steps
        )

    def _costs(self, train: int, steps: Sequence[Step]) -> Iterator[DelayCost]:
        """The cost of the destination lies on the exit, where the search looks for it."""
        railway, last = self._railway, steps[-1].event
        due = railway.events.today if railway.problem.minimise == "delay" else railway.ranges.earliest
        for k, step in enumerate(steps):
            if step.head_start:
                price, threshold = self._prices[last], step.earliest - step.head_start
            elif not step.successors or (
                step.is_event and step.event < last and not railway.ranges.settled[step.event]
            ):
                price, threshold = self._prices[step.event], int(due[step.event])
            else:
                continue
            if (coeff := round(SCALE * price)) > 0:
                yield DelayCost(train=train, operation=k, threshold=max(0, threshold - self._zero), coeff=coeff)

    def _guided(self, train: int, steps: Sequence[Step]) -> list[tuple[int, int, int, int]]:
        """The guide's steps with their times, and their ranks within one second: arrivals come before departures."""
        number, arrives = {step: k for k, step in enumerate(steps)}, self._railway.events.arrives
        found: list[tuple[int, int, int, int]] = []
        step: Step | None = steps[0]
        while step and step.guided_at is not None:
            moment = step.guided_at - self._zero, 2 if step.is_event and not arrives[step.event] else 0
            found.append((*(max(moment, found[-1][:2]) if found else moment), train, number[step]))
            step = next((one for one in step.successors if one.guided_at is not None), None)
        return found if found[-1][-1] == len(steps) - 1 else []


def _book(railway: Railway) -> None:
    events, (at, _, settled), bookings = railway.events, railway.ranges, railway.bookings
    for resource, start, end in railway.sections.closed():
        bookings.add((use_of(resource, 0),), start, end)
    for departure in (2 * np.flatnonzero(settled[::2])).tolist():
        way, (enters, leaves) = railway.way(departure), at[departure : departure + 2].tolist()
        train_class = railway.problem.trains[events.train[departure]].train_class
        blocks = railway.sections.blocks(way, train_class, railway.sections.loses_a_track(way, enters, leaves))
        # Of a train that is on the section now, only the entry is past.
        for uses, begins, ends in (one for one in blocks if settled[departure + 1] or not one.ends):
            bookings.add(uses, *(enters + round(share * (leaves - enters)) for share in (begins, ends)))
    for hold in (*railway.shared_holds.values(), *railway.one_way_holds.values()):
        if settled[hold.release]:
            bookings.add((hold.suggested,), int(at[hold.take]), int(at[hold.release]))


def _trains_ahead(railway: Railway) -> dict[int, int]:
    """For each train that is on a section now, how many others are in front of it there."""
    at, _, settled = railway.ranges
    ahead, seen = {}, Counter[tuple[str, str]]()
    for departure in sorted((2 * np.flatnonzero(settled[::2] & ~settled[1::2])).tolist(), key=at.__getitem__):
        ahead[int(railway.events.train[departure])] = seen[way := railway.way(departure)]
        seen[way] += 1
    return ahead
