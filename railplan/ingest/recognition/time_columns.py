"""Tells which columns of a log hold planned and actual arrivals and departures: by their headers, then their values."""

import re
from itertools import permutations

import numpy as np

from railplan.ingest.recognition.durations import worded_duration_s
from railplan.ingest.recognition.samples import Column
from railplan.ingest.recognition.vocabulary import SECONDS_IN_UNIT
from railplan.ingest.shapes import SIDES, time_fields
from railplan.notation.clock import DAY_S

_CLEAR_LEAD = 0.3
"""How much better than the next one an assignment by values must score. Each piece of evidence scores up to 1."""
_FEWEST_COMPARED = 20
_EVENTS = (*SIDES, "pass")


def find_times(columns: list[Column], known: dict[str, Column], by_values: bool) -> dict[str, Column]:
    """The time and delay fields among ``columns``, besides those already ``known``."""
    columns = [column for column in columns if "other" not in column.meanings]
    times, delays = list(filter(_holds_times, columns)), list(filter(_holds_delays, columns))
    found: dict[str, Column] = {}
    for event in _EVENTS:
        own_times, own_delays = ([one for one in some if _event_of(one) == event] for some in (times, delays))
        found |= _of_one_event(event, own_times, own_delays, known)
    times, delays = ([one for one in some if _event_of(one) is None] for some in (times, delays))
    sided = {name for event in _EVENTS for name in time_fields(event)} & {*found, *known}
    if sided:
        has_both = all(any(name.startswith(status) for name in sided) for status in ("planned", "actual"))
        if delays and not has_both and not any(name.endswith("delay") for name in sided):
            found["delay"] = delays[0]
        return found
    if by_values and len(times) == 4 and "event" not in known:
        return _by_values(times, [f"{status}_{side}" for status in ("planned", "actual") for side in SIDES])
    if by_values or any(one.meanings & {"planned", "actual"} for one in times):
        return _of_one_event(None, times, delays, known)
    return {}


def _event_of(column: Column) -> str | None:
    named = [event for event in _EVENTS if event in column.meanings]
    return named[0] if len(named) == 1 else None


def _holds_times(column: Column) -> bool:
    """Plain numbers, such as 0830, and an empty column are times only if the header says so."""
    if "delay" in column.meanings or column.holds_midnights:
        return False
    if column.look in ("times", "timestamps"):
        return True
    said = [bool(column.meanings & words) for words in (set(_EVENTS), {"planned", "actual", "estimated"}, {"time"})]
    about_else = column.meanings & {"date", "station", "line", "code", "number", "cancelled", "sequence"}
    enough = sum(said) >= 2 or (said[0] and column.look == "numbers" and all(len(one) > 2 for one in column.values))
    return enough and not about_else and column.look in ("numbers", "empty") and not column.holds_flags


def _holds_delays(column: Column) -> bool:
    """Ones and zeros with no unit say only whether the train was late."""
    about_else = column.meanings & {"code", "date"} or (column.holds_flags and not column.meanings & {*SECONDS_IN_UNIT})
    if about_else or "delay" not in column.meanings:
        return False
    worded = sum(worded_duration_s(value) is not None for value in column.values)
    return column.look in ("numbers", "times") or 2 * worded > len(column.values)


def _of_one_event(
    event: str | None, times: list[Column], delays: list[Column], known: dict[str, Column]
) -> dict[str, Column]:
    """An expected time is the plan if it stands beside an actual time, and the outcome if beside a planned one."""
    planned, actual, delay = time_fields(event)
    times = sorted(times, key=lambda one: one.look == "empty")
    found = {}
    for name, status in ((planned, "planned"), (actual, "actual")):
        if name not in known and (named := [one for one in times if status in one.meanings]):
            # A column with far fewer values holds a time of the whole run.
            found[name] = next(one for one in named if 2 * len(one.values) >= max(len(each.values) for each in named))
    unnamed = [one for one in times if not one.meanings & {"planned", "actual"}]
    unnamed.sort(key=lambda one: "estimated" in one.meanings)
    vacant = [name for name in (planned, actual) if name not in known and name not in found]
    alike = len({"estimated" in one.meanings for one in unnamed}) == 1
    if len(vacant) == 2 and len(unnamed) > 1 and alike:
        found |= _by_values(unnamed, vacant) if len(unnamed) == 2 else {}
    elif len(vacant) == 2 and len(unnamed) == 1 and (late := known.get(delay) or next(iter(delays), None)):
        found[actual if _includes_delay(unnamed[0], late) else planned] = unnamed[0]
    elif not (delays and vacant == [actual]):
        found |= dict(zip(vacant, unnamed, strict=False))
    if delays and event != "pass" and delay not in known and len({planned, actual} & {*found, *known}) == 1:
        found[delay] = delays[0]
    return found


def _includes_delay(times: Column, delays: Column) -> bool:
    """Whether the times look more like a plan once their delays, as minutes or as seconds, are taken off."""
    late = np.array([float(cell) if re.fullmatch(r"[+-]?\d{1,6}(\.\d+)?", cell) else np.nan for cell in delays.cells])
    known = ~np.isnan(times.seconds + late)
    if known.sum() < _FEWEST_COMPARED:
        return False
    given, *less_delays = ((times.seconds - late * unit_s)[known] % DAY_S for unit_s in (0, 1, 60))
    return max(map(_likeness_to_plan, less_delays)) > _likeness_to_plan(given) + _CLEAR_LEAD


def _likeness_to_plan(seconds: np.ndarray) -> float:
    """A plan repeats from day to day, and is round."""
    return float(2 * (1 - len(set(seconds)) / len(seconds)) + np.mean(seconds % 30 == 0))


def _by_values(columns: list[Column], fields: list[str]) -> dict[str, Column]:
    """The assignment of columns to fields that the values clearly favour, if any. ``fields`` has the planned first."""
    half = len(fields) // 2

    def score(order: tuple[Column, ...]) -> float:
        planned, actual = order[:half], order[half:]
        if any("actual" in one.meanings for one in planned) or any("planned" in one.meanings for one in actual):
            return -np.inf
        evidence = sum(_is_plan_of(*pair) for pair in zip(planned, actual, strict=True))
        return evidence + (_comes_before(*planned) + _comes_before(*actual) if half == 2 else 0)

    (best_score, best), (next_score, _), *_ = sorted(
        ((score(order), order) for order in permutations(columns)), key=lambda pair: -pair[0]
    )
    return dict(zip(fields, best, strict=True)) if best_score > next_score + _CLEAR_LEAD else {}


def _is_plan_of(planned: Column, actual: Column) -> float:
    """A plan is seldom later than the outcome, and is given wherever that is."""
    plans, outcomes = (one.seconds[~np.isnan(one.seconds)] for one in (planned, actual))
    if not len(plans) or not len(outcomes):
        return 0
    likeness = _likeness_to_plan(plans) - _likeness_to_plan(outcomes)
    unplanned = np.mean(np.isnan(planned.seconds) & ~np.isnan(actual.seconds))
    return float(likeness + _comes_before(planned, actual) / 2 - 4 * unplanned)


def _comes_before(first: Column, second: Column) -> float:
    """The share of rows in which the first time is the earlier, less the share in which it is the later."""
    later_s = (second.seconds - first.seconds + DAY_S / 2) % DAY_S - DAY_S / 2
    signs = np.sign(later_s[~np.isnan(later_s)])
    return float(signs.sum() / max(np.count_nonzero(signs), 1))
