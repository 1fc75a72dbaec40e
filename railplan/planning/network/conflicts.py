"""Where today's timetable breaks the rules of the track, of its links, and of single trains."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from railplan.models.network import checker
from railplan.models.network.checker import Fault
from railplan.planning.network.other_days import Clash, OtherDays
from railplan.planning.network.prayers import with_network_prayers
from railplan.planning.network.today import Group, Network, load_network
from railplan.warehouse.workspace import Workspace

ROUNDING_S = 120
"""Times in whole minutes can seem to miss a limit by this much."""

Row = dict[str, Any]


def list_conflicts(work: Workspace, group: Group) -> None:
    network = with_network_prayers(work, load_network(work, group))
    found = checker.faults(network.problem.model_copy(update={"tolerate_conflicts": False}), network.times)
    overnight = [clash for clash in OtherDays(work, network).todays if clash.day.later < 0]
    rows = [row for _, row in conflict_rows(work, network, found + [one.fault for one in overnight], clashes=overnight)]
    work.write("timetable_conflicts", rows)
    if rows:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in Counter(row["kind"] for row in rows).most_common())
        worst = max(rows, key=lambda row: (not row["interpolated"], row["short_s"]))
        message = f"Today's timetable has conflicts ({kinds}), listed in timetable_conflicts. One: {worst['conflict']}"
        work.notice("timetable_conflicts", str(group), message)


def conflict_rows(
    work: Workspace,
    network: Network,
    faults: list[Fault],
    *,
    even_doubtful: bool = False,
    clashes: Iterable[Clash] = (),
) -> Iterator[tuple[Fault, Row]]:
    """A conflict is doubtful if its limit was only inferred, and interpolated times or rounding may explain it.

    ``clashes`` has those of the faults that are with trains of other days. Headways and station tracks are inferred
    from one day's trains, so a train of another day leaves them in doubt too.
    """
    if not faults:
        return
    members = {train.id: member for train, member in zip(network.problem.trains, network.members, strict=True)}
    outsiders = {one.train.id: one for clash in clashes for one in clash.neighbours}
    members |= {name: one.member for name, one in outsiders.items()}
    by_class = {(rule.ahead, rule.behind, frozenset(rule.between or ())) for rule in network.problem.class_headways}
    classes = {
        train.id: train.train_class for train in (*network.problem.trains, *(one.train for one in outsiders.values()))
    }
    guessed = work.table("current_stops", day_kind=network.group.day_kind, interpolated=True)
    interpolated = set(guessed.select("line, train, stop_sequence - 1").fetchall())
    given = {(kind, *stations) for kind, stations in work.query("derived/given_limits").fetchall()}
    as_listed = {frozenset(ends): ends for ends in pairwise(row["station"] for row in work.records("network_stations"))}
    for fault in faults:
        trains = [members[name] for name in fault.trains]
        is_interpolated = any(
            (train.corridor.line, train.name, j) in interpolated
            for train, stop in zip(trains, fault.stops, strict=False)
            for j in range(stop, stop + len(fault.stations))
        )
        is_inferred = (
            fault.kind in ("following", "opposing", "tracks") and (fault.kind, *sorted(fault.stations)) not in given
        )
        if fault.kind == "following":
            pair = [classes[name] for name in fault.trains]
            is_inferred &= by_class.isdisjoint((*pair, frozenset(place)) for place in (fault.stations, ()))
        is_doubtful = is_interpolated or (fault.kind != "following" and fault.short_s <= ROUNDING_S)
        is_doubtful |= fault.kind != "opposing" and not outsiders.keys().isdisjoint(fault.trains)
        if is_inferred and is_doubtful and not even_doubtful:
            continue
        trains = [members[name] for name in sorted(fault.trains, key=lambda name: name not in outsiders)]
        row = trains[-1].corridor._asdict() | {
            "conflict": fault.sentence + " (this limit was inferred, not given)" * is_inferred,
            "kind": fault.kind,
            "trains": ", ".join(train.name for train in trains),
            "train": trains[-1].name,
            "other_train": trains[0].name if len(trains) > 1 else None,
            "other_line": trains[0].corridor.line if len(trains) > 1 else None,
            "place": " - ".join(as_listed.get(frozenset(fault.stations)) or sorted(fault.stations)),
            "time_s": fault.time,
            "short_s": fault.short_s,
            "interpolated": is_interpolated,
        }
        yield fault, row
