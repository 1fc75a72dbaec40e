"""The change list: what a timetable changes for each train, in a planner's words."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

from railplan.notation.clock import span

Row = dict[str, Any]

_NEW_KINDS = {"wait": "now waits here", "prayer": "now stops for prayer", "pass": "no longer stops"}


def change_rows(today: Iterable[Row], proposed: Iterable[Row]) -> Iterator[Row]:
    """Rows of ``timetable_changes``, from the rows of ``timetable`` for the same trains and stops.

    Passing times are left out: they follow from the others.
    """
    place = itemgetter("train", "stop_sequence")
    before = {place(row): row for row in today}
    for _, rows in groupby(proposed, itemgetter("train")):
        stops = list(rows)
        for new in stops:
            old = before[place(new)]
            if new != old and {new["stop_kind"], old["stop_kind"]} != {"pass"}:
                arrives, departs = new is not stops[0], new is not stops[-1]
                yield {column: new[column] for column in ("train", "stop_sequence", "station")} | {
                    "current_arrive_s": old["arrive_s"] if arrives else None,
                    "current_depart_s": old["depart_s"] if departs else None,
                    "arrive_s": new["arrive_s"] if arrives else None,
                    "depart_s": new["depart_s"] if departs else None,
                    "change": _in_words(old, new, arrives, departs),
                }


def _in_words(old: Row, new: Row, arrives: bool, departs: bool) -> str:
    arrival_s, departure_s = (new[column] - old[column] for column in ("arrive_s", "depart_s"))
    clauses = []
    if new["stop_kind"] != old["stop_kind"]:
        clauses.append(_NEW_KINDS.get(new["stop_kind"], "no longer stops for prayer"))
    if not (arrives and departs):
        clauses.append(f"{'arrives' if arrives else 'leaves'} {_moved(arrival_s)}")
    elif arrival_s != departure_s:
        clauses.append(f"arrives {_moved(arrival_s)} and leaves {_moved(departure_s)}")
        if dwell_s := new["depart_s"] - new["arrive_s"]:
            clauses[-1] += f", so stands {span(dwell_s)}"
    elif arrival_s:
        clauses.append(f"arrives and leaves {_moved(arrival_s)}")
    return "; ".join(clauses)


def _moved(shift_s: int) -> str:
    return f"{span(abs(shift_s))} {'later' if shift_s > 0 else 'earlier'}" if shift_s else "as today"
