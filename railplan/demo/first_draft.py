"""The demo's existing timetable, by rule of thumb: an even supplement, and prayers at the first possible station."""

from itertools import count, product

from railplan.models.corridor import checker
from railplan.models.corridor.prayers import prayer_rule
from railplan.models.corridor.problem import CorridorProblem, Prayer, Train, TrainTimes

_SUPPLEMENT = 1.085
_BUFFER_S = 180
_STEP_S = 300


def draft_timetable(problem: CorridorProblem) -> tuple[TrainTimes, ...]:
    """Give each train in turn the first departure with a clear path behind the one before. All run end to end."""
    drawn: list[TrainTimes] = []
    for train in problem.trains:
        alone = problem.model_copy(update={"trains": (train,)})
        paths = (
            _paths(problem, train, leaves, drawn[-1] if drawn else None) for leaves in count(train.earliest, _STEP_S)
        )
        drawn.append(next(path for own in paths for path in own if not checker.broken_rules(alone, [path])))
    return tuple(drawn)


def _paths(problem: CorridorProblem, train: Train, leaves: int, ahead: TrainTimes | None) -> list[TrainTimes]:
    """Candidate paths with little waiting: one for each subset of the prayers that the journey may overlap."""
    if ahead is not None and leaves < ahead.arrive[1] + problem.blocks[0].headway + _BUFFER_S:
        return []
    arrives_by = leaves + 1.4 * sum(train.min_run)
    met = [p for p in problem.prayers if leaves < prayer_rule(problem, p, 0).exempt_from and p.opens[-1] < arrives_by]
    choices = ([p for p, due in zip(met, dues, strict=True) if due] for dues in product((False, True), repeat=len(met)))
    return [path for due in choices if (path := _path(problem, train, leaves, due, ahead))]


def _path(
    problem: CorridorProblem, train: Train, leaves: int, due: list[Prayer], ahead: TrainTimes | None
) -> TrainTimes | None:
    arrive, depart, prayed, waited = [leaves], [leaves], dict[str, str](), 0
    for k, station in enumerate(problem.stations[1:], 1):
        arrive.append(_on_the_minute(depart[-1] + _SUPPLEMENT * train.min_run[k - 1]))
        if k == len(problem.blocks):
            break
        dwell = train.min_dwell[k]
        for prayer in due:
            if prayer.id not in prayed and station.prayer_room and arrive[k] >= prayer.opens[k]:
                prayed[prayer.id], dwell = station.id, prayer_rule(problem, prayer, k).length
        clear = ahead.arrive[k + 1] + problem.blocks[k].headway + _BUFFER_S if ahead else 0
        depart.append(max(arrive[k] + dwell, clear))
        waited += depart[k] - arrive[k] - dwell
    if waited > 900:
        return None
    return TrainTimes(id=train.id, arrive=tuple(arrive), depart=(*depart, arrive[-1]), prayer_stops=prayed)


def _on_the_minute(second: float) -> int:
    return 60 * int(second / 60 + 0.6)
