"""Recovery takes each direction to have a track of its own. This finds where a plan needs one that may not be there."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from railplan.errors import NoPlan
from railplan.models.recovery.problem import RecoveryProblem, Run, Working
from railplan.notation.clock import clock
from railplan.notation.names import some_of
from railplan.warehouse.workspace import Workspace

_GIVEN = ("setting", "network")


def head_on_notes(work: Workspace, problem: RecoveryProblem, runs: Sequence[Working]) -> Iterator[str]:
    """Refuses a plan with a new meet where the user has said that the track is single, and warns where it seems so."""
    single = {(row["from_station"], row["to_station"]): row["source"] for row in work.records("sections", tracks=1)}
    if not single:
        return
    planned = {meet[:3] for meet in _meets(problem, problem.trips, set(single))}
    warned: dict[tuple[str, str], str] = {}
    for section, first, second, time in _meets(problem, runs, set(single)):
        if (section, first, second) not in planned:
            meet = f"{first} and {second} pass each other between {section[0]} and {section[1]} at {clock(time)}"
            if single[section] in _GIVEN:
                raise NoPlan(
                    f"Recovery does not plan single track, and in the best plan {meet}, where there is one track."
                )
            warned.setdefault(section, meet)
    if warned:
        first, *_ = warned.values()
        others = [" to ".join(section) for section in warned][1:]
        more = f" So do trains on the sections {some_of(others, 3)}." if others else ""
        yield (
            f"{first}, where today's trains never do.{more} "
            "Check that there are two tracks, and say so with tracks_to_next."
        )


def passages_of(problem: RecoveryProblem, runs: Sequence[Run]) -> dict[tuple[str, str], list[tuple[int, int, str]]]:
    """By section and direction: when each train enters and leaves it, and its trip or path."""
    passages = defaultdict(list)
    for run in runs:
        names = [problem.stations[at].id for at in problem.route(run)]
        for section, enters, leaves in zip(pairwise(names), run.depart, run.arrive[1:], strict=False):
            passages[section].append((enters, leaves, getattr(run, "path", run.id)))
    return passages


def _meets(
    problem: RecoveryProblem, runs: Sequence[Run], sections: set[tuple[str, str]]
) -> Iterator[tuple[tuple[str, str], str, str, int]]:
    passages = passages_of(problem, runs)
    for section in sorted(sections):
        for one, other in product(passages[section], passages[section[::-1]]):
            if max(one[0], other[0]) < min(one[1], other[1]):
                yield section, one[2], other[2], max(one[0], other[0])
