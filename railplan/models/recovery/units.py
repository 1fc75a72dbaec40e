"""Which unit works which trip of a timetable."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count, pairwise

from railplan.models.recovery.problem import Trip


def chain_units(trips: Sequence[Trip], turn_round: int) -> list[Trip]:
    """Give each trip the unit that was last to become ready at its origin, or a new one.

    This needs the fewest units, and leaves those that only the peaks need in the sidings between them.
    """
    standing: dict[str, list[tuple[int, str]]] = defaultdict(list)
    numbers, chained = count(1), []
    for trip in sorted(trips, key=lambda trip: (trip.depart[0], trip.id)):
        ready = [one for one in standing[trip.origin] if one[0] <= trip.depart[0]]
        if ready:
            standing[trip.origin].remove(taken := max(ready))
        unit = taken[1] if ready else str(next(numbers))
        standing[trip.destination].append((trip.arrive[-1] + turn_round, unit))
        chained.append(trip.model_copy(update={"unit": unit}))
    return chained


def successions(trips: Sequence[Trip]) -> list[tuple[Trip, Trip]]:
    """Each trip with the next that its unit works."""
    by_unit = sorted(trips, key=lambda trip: (trip.unit, trip.depart[0]))
    return [(before, after) for before, after in pairwise(by_unit) if before.unit == after.unit]


def quick_turns(trips: Sequence[Trip], turn_round: int) -> dict[tuple[str, str], int]:
    """The turn-rounds that are planned shorter than the limit, by the trip before and the trip after."""
    gaps = {(before.id, after.id): after.depart[0] - before.arrive[-1] for before, after in successions(trips)}
    return {pair: gap for pair, gap in gaps.items() if gap < turn_round}


def next_trips(trips: Sequence[Trip]) -> dict[str, str]:
    return {before.id: after.id for before, after in successions(trips)}
