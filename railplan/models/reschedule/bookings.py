"""The periods in which closures and settled trains hold each resource. They may overlap, as nothing can change them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from railplan.models.dispatch.problem import Operation
from railplan.models.reschedule.resources import Uses, use_of


class Bookings:
    def __init__(self) -> None:
        self._periods: dict[str, list[tuple[int, int]]] = defaultdict(list)

    def add(self, uses: Uses, start: int, end: int) -> None:
        for use in uses:
            self._periods[use.resource].append((start, end + use.release_time))

    def first_free(self, uses: Uses, time: int) -> int:
        """When, from that time on, all these resources are free."""
        for start, end in sorted(period for use in uses for period in self._periods.get(use.resource, ())):
            time = end if start <= time < end else time
        return time

    def as_trains(self, since: int, zero: int) -> Iterator[list[Operation]]:
        """For each resource, a train that holds it in its periods after ``since``. Times count from ``zero``."""
        for resource, periods in self._periods.items():
            operations: list[Operation] = []
            for period in _merged(period for period in periods if period[1] > since):
                start, end = max(period[0], since) - zero, period[1] - zero
                holds = Operation(
                    start_lb=start,
                    start_ub=start,
                    min_duration=end - start,
                    resources=(use_of(resource, 0),),
                    successors=(len(operations) + 1,),
                )
                operations += [holds, Operation(start_lb=end, successors=(len(operations) + 2,))]
            if operations:
                yield [*operations[:-1], operations[-1].model_copy(update={"successors": ()})]


def _merged(periods: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, end in sorted(periods):
        if merged and start <= merged[-1][1]:
            start, end = merged[-1][0], max(merged.pop()[1], end)
        merged.append((start, end))
    return merged
