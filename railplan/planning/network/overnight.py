"""Trains that run past midnight share the track with the next day's, which are in no problem with them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

import pyarrow as pa

from railplan.models.network import checker
from railplan.models.network.checker import Fault
from railplan.models.network.problem import TrainTimes, Window
from railplan.notation.clock import DAY_S, clock
from railplan.notation.day_kinds import weekdays_of
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.today import Member, Network, Row
from railplan.warehouse.database import records
from railplan.warehouse.workspace import Workspace

_REACH_S = 2 * 3600
_DAYS_LATER = (-3, -2, -1, 1, 2, 3)

_Event = tuple[int, Literal["arrive", "depart"]]


def with_overnight_windows(work: Workspace, network: Network) -> Network:
    """Keep each train clear of those of other days, which may be planned anew too.

    It may use half of the slack between them. Where there is none, as at a meet, it keeps today's times.
    """
    earliest: dict[Member, dict[_Event, int]] = defaultdict(dict)
    latest: dict[Member, dict[_Event, int]] = defaultdict(dict)
    for member, pair in _pairs(work, network):
        spare_s, is_second = max(0, pair["slack_s"]) // 2, pair["other_start_s"] < pair["start_s"]
        for end in ("start", "end") if pair["slack_s"] < 0 else ("start",) if is_second else ("end",):
            event, time = (pair[f"{end}_stop"], pair[f"{end}_event"]), pair[f"{end}_s"]
            if is_second or pair["slack_s"] < 0:
                earliest[member][event] = max(time - spare_s, earliest[member].get(event, time - spare_s))
            if not is_second or pair["slack_s"] < 0:
                latest[member][event] = min(time + spare_s, latest[member].get(event, time + spare_s))

    def windows(member: Member) -> tuple[Window, ...]:
        low, high = earliest[member], latest[member]
        return tuple(
            Window(stop=event[0], event=event[1], earliest=low.get(event), latest=high.get(event))
            for event in sorted(low.keys() | high.keys())
        )

    trains = zip(network.problem.trains, map(windows, network.members), strict=True)
    return network.with_problem(
        trains=tuple(train.model_copy(update={"windows": train.windows + own}) for train, own in trains)
    )


def overnight_conflicts(work: Workspace, network: Network) -> tuple[list[Fault], dict[str, Member]]:
    """Where a train shares a single section with an opposing one of an earlier day; and those trains, by their ids."""
    ids = {member: train.id for member, train in zip(network.members, network.problem.trains, strict=True)}
    faults, earlier = [], {}
    for member, pair in _pairs(work, network):
        if pair["opposing"] and pair["slack_s"] < 0 and pair["days_later"] < 0:
            corridor = Corridor(pair["other_line"], pair["other_direction"], pair["other_day_kind"])
            other = f"{pair['other_train']} of an earlier day ({corridor.line}, {corridor.day_kind})"
            earlier[other] = Member(corridor, pair["other_train"])
            time, place = max(pair["start_s"], pair["other_start_s"]), tuple(pair["place"])
            sentence = (
                f"{ids[member]} is on the single track {' - '.join(place)} at {clock(time)} with the opposing {other}"
            )
            stops = pair["other_stop"], pair["start_stop"]
            faults.append(Fault("opposing", (other, ids[member]), place, time, -pair["slack_s"], sentence, stops))
    return faults, earlier


def added_by_repeating(network: Network, timetable: Sequence[TrainTimes]) -> list[Fault]:
    """The conflicts between one day's trains and the next day's that today's timetable does not have."""
    problem, kind = network.problem, network.group.day_kind
    span_s = max(times.arrive[-1] for times in timetable) - min(times.depart[0] for times in timetable)
    if span_s < DAY_S - _REACH_S or not _can_follow(kind, kind, 1):
        return []
    names = {train.id: f"the next day's {train.id}" for train in problem.trains}

    def twice(day: Sequence[TrainTimes]) -> tuple[TrainTimes, ...]:
        later = (
            TrainTimes(id=names[one.id], arrive=[t + DAY_S for t in one.arrive], depart=[t + DAY_S for t in one.depart])
            for one in day
        )
        return (*day, *later)

    trains = (*problem.trains, *(train.model_copy(update={"id": names[train.id]}) for train in problem.trains))
    both = problem.model_copy(update={"trains": trains, "reference": twice(network.times)})
    found = checker.added_conflicts(both, twice(timetable))
    return [fault for fault in found if 0 < len(names.keys() & fault.trains) < len(fault.trains)]


def _pairs(work: Workspace, network: Network) -> Iterator[tuple[Member, Row]]:
    own, members = network.group.day_kind, set(network.members)
    kinds = [kind for (kind,) in work.table("plan_groups").select("day_kind").distinct().fetchall()]
    days = [{"day_kind": kind, "days_later": n} for kind in kinds for n in _DAYS_LATER if _can_follow(own, kind, n)]
    schema = pa.schema({"day_kind": pa.string(), "days_later": pa.int32()})
    work.db.register("other_days", pa.Table.from_pylist(days, schema))
    for pair in records(work.query("derived/overnight_pairs", day_kind=own, reach_s=_REACH_S)):
        if (member := Member(Corridor(pair["line"], pair["direction"], own), pair["train"])) in members:
            yield member, pair


def _can_follow(kind: str, other: str, days_later: int) -> bool:
    """A kind of day that names no weekdays, such as a holiday, may fall on any."""
    own, others = (weekdays_of(label) or range(7) for label in (kind, other))
    return any((day + days_later) % 7 in others for day in own)
