"""What a few changes to the controller's rule are worth.

A plan differs from the rule's in stretches that it runs or cancels, in holds and in skips. A change is a hold, one
train's skips, or a few stretches that leave every station with its units. Changes are taken one at a time, each on top
of those before, and the next is the one that saves most for each of its parts. So the rule with the first of them is
always a valid plan, and their savings add up.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from railplan.models.recovery.pricing import Candidate, Pricer, copy_of
from railplan.models.recovery.problem import RecoveryProblem, Working
from railplan.models.recovery.rule import RulePlan
from railplan.notation.clock import clock

_MOST_STRETCHES = 4
_NEAREST = 3
"""A stretch is combined with so many of those that are nearest in time, at each of its ends."""
_SHORTLIST = 40


class Change(NamedTuple):
    words: str
    saved_s: float


class _Part(NamedTuple):
    """The cells from ``first`` up to ``end`` take the plan's choices."""

    kind: str
    first: int
    end: int


def most_valuable(problem: RecoveryProblem, runs: tuple[Working, ...], rule: RulePlan, count: int = 5) -> list[Change]:
    """Empty if the rule does not keep the limits, since it then is no plan to change."""
    if not rule.keeps_limits:
        return []
    differences = _Differences(Pricer(problem.model_copy(update={"objective": "passenger_time"})), runs, rule)
    present, changes, options = differences.rule, list[Change](), list(differences.options())
    while options and len(changes) < count:
        tried = [(differences.applied(present, parts), parts) for parts in options]
        tried = [one for one in tried if one[0].score.valid]
        tried.sort(key=lambda one: (one[0].score.added_s - present.score.added_s) / len(one[1]))
        if not tried or (saved_s := present.score.added_s - tried[0][0].score.added_s) < 1:
            break
        present, taken = tried[0]
        changes.append(Change("; ".join(differences.words(part, present) for part in taken), saved_s))
        options = [parts for _, parts in tried if not set(parts) & set(taken)][:_SHORTLIST]
        options += [parts for parts in differences.retimings if parts not in options and parts != taken]
    return changes


class _Differences:
    def __init__(self, pricer: Pricer, runs: tuple[Working, ...], rule: RulePlan) -> None:
        self.pricer, self.grid = pricer, pricer.grid
        self.plan, self.rule = pricer.price_runs(runs), pricer.price(rule.choices)
        ours, theirs = self.plan.choices, self.rule.choices
        self.stretches = [
            *self._parts("run", ours["run"] & ~theirs["run"]),
            *self._parts("cancel", theirs["run"] & ~ours["run"]),
        ]
        holds = (_Part("hold", v, v + 1) for v in np.flatnonzero(ours["hold"] > theirs["hold"]).tolist())
        self.retimings: list[tuple[_Part, ...]] = [(part,) for part in (*holds, *self._parts("skip", ours["skip"]))]

    def options(self) -> Iterator[tuple[_Part, ...]]:
        yield from self.retimings
        yield from sorted({tuple(sorted(chain)) for first in self.stretches for chain in self._chains([first])})

    def applied(self, present: Candidate, parts: Sequence[_Part]) -> Candidate:
        choices = copy_of(present.choices)
        for kind, first, end in parts:
            for name in {"hold": ["hold"], "skip": ["skip"]}.get(kind, ["run"]):
                choices[name][first:end] = self.plan.choices[name][first:end]
        return self.pricer.price(choices)

    def words(self, part: _Part, plan: Candidate) -> str:
        grid, path = self.grid, self.grid.path_of(part.first)
        start, *beyond = (grid.problem.stations[grid.station_of(v)].id for v in range(part.first, part.end + 1))
        time = int((grid.cells if part.kind == "cancel" else plan.times)["depart"][part.first])
        if part.kind == "hold":
            return f"hold {path.id} at {start} until {clock(time)}"
        if part.kind == "skip":
            return f"run {path.id} through {', '.join([start, *beyond[:-1]])}"
        train = f"the extra train {path.id}" if path.kind == "extra" else path.id
        return f"{part.kind} {train} from {start} {clock(time - time % 60)} to {beyond[-1]}"

    @staticmethod
    def _parts(kind: str, marks: np.ndarray) -> Iterator[_Part]:
        for _, found in groupby(enumerate(np.flatnonzero(marks).tolist()), lambda one: one[1] - one[0]):
            cells = [cell for _, cell in found]
            yield _Part(kind, cells[0], cells[-1] + 1)

    def _moves_unit(self, part: _Part) -> tuple[int, int]:
        """The cells at which the part takes a unit and leaves one. To cancel a stretch moves a unit backwards."""
        return (part.first, part.end) if part.kind == "run" else (part.end, part.first)

    def _chains(self, chain: list[_Part]) -> Iterator[list[_Part]]:
        """Stretches that each take the unit that the last one leaves: in a circle, or from sidings to sidings."""
        cells, station = self.grid.cells, self.grid.station_of
        start, end = self._moves_unit(chain[0])[0], self._moves_unit(chain[-1])[1]
        if station(start) == station(end) or (cells["sidings"][start] and cells["sidings"][end]):
            yield chain
        if len(chain) < _MOST_STRETCHES and station(start) != station(end):
            takes = {part: self._moves_unit(part)[0] for part in self.stretches if part not in chain}
            onward = [part for part, cell in takes.items() if station(cell) == station(end)]
            for part in sorted(onward, key=lambda one: abs(cells["depart"][takes[one]] - cells["depart"][end]))[
                :_NEAREST
            ]:
                yield from self._chains([*chain, part])
