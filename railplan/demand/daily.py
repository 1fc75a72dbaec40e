"""Finds each day's OD matrix by the best method that its data allows, and averages them into typical days."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from railplan.demand import priors
from railplan.demand.balancing import Array
from railplan.demand.checks import check_gates
from railplan.demand.days import Day, kinds_of, typical_days
from railplan.demand.estimator import Estimator
from railplan.demand.gates import TOPIC
from railplan.demand.matrices import GateData, TripWriter
from railplan.demand.routing import STATION_SPACING_KM, RoutingGraph
from railplan.demand.trip_lengths import KnownMean, calibrate, km_by_line, known_means, mean_km
from railplan.demand.typical import TypicalDay
from railplan.warehouse.workspace import Workspace

_DAYS_AT_ONCE = 64
_MEAN_TRIP_TOLERANCE = 0.02


class DayTrips(NamedTuple):
    day: Day
    method: str
    trips: Array
    misfit: float | None = None


def find_demand(work: Workspace) -> None:
    """Write ``od_demand``, ``typical_demand``, ``demand_days``, ``demand_parameters`` and ``demand_checks``."""
    recorded = GateData(work)
    work.prepare("derived/network_lines")
    network = RoutingGraph(work.records("network_lines"), work.settings.demand.transfer_min)
    profiles = _entries_by_period(recorded)
    kinds = kinds_of(profiles, work.settings.demand.day_kinds)
    typical = typical_days(profiles, kinds)
    separation = network.separation(recorded.counts.stations)
    estimator = Estimator(recorded.counts, separation, {day: kinds[day] for day in typical})
    lines = km_by_line(network, recorded.counts.stations, separation.km)
    setting = work.settings.demand.mean_trip_km
    known = known_means(setting, separation.km, lines) if setting else []
    if entries := {day: profile.sum() for day, profile in profiles.items() if not recorded.days[day]["complete"]}:
        for mean in known:
            calibrate(estimator, entries, *mean)
    found = _every_day(recorded, estimator, kinds, typical)
    trips = _write_trips(work, recorded, found, kinds, typical, separation.km)
    _write_parameters(work, estimator, trips, separation.km, lines)
    _notice_known_means(work, known, trips, network, lines)
    check_gates(work, set(network.stations))


def _entries_by_period(recorded: GateData) -> dict[Day, Array]:
    """Each day's total entries by period, leaving out days with none."""
    counted = np.nansum(recorded.counts.entries, 2)
    profiles = {
        day: recorded.known(day).sum((1, 2)) if row["complete"] and not row["entries"] else counted[row["day"]]
        for day, row in recorded.days.items()
    }
    return {day: profile for day, profile in profiles.items() if profile.any()}


def _every_day(
    recorded: GateData, estimator: Estimator, kinds: dict[Day, str], typical: set[Day]
) -> Iterator[DayTrips]:
    known = {day: kind for day, kind in kinds.items() if recorded.days[day]["method"]}
    usual = {day: kind for day, kind in known.items() if day in typical} or known
    alike: dict[tuple[str, tuple[Day, ...]], list[Day]] = defaultdict(list)
    for day, kind in kinds.items():
        row = recorded.days[day]
        if row["complete"]:
            trips = recorded.known(day)
            yield DayTrips(day, row["method"], estimator.by_entry(trips) if row["timed_at_exit"] else trips)
        else:
            alike[kind, (day,) if day in known else priors.similar_days(day, kind, usual)].append(day)
    for (_, observed_on), days in alike.items():
        od = _observed_od(recorded, observed_on, days) if observed_on else None
        for first in range(0, len(days), _DAYS_AT_ONCE):
            for day, trips, misfit in estimator.estimate(days[first : first + _DAYS_AT_ONCE], od):
                method = "entries_only" if not estimator.has_exits(day) else "counts_with_od" if od else "counts"
                yield DayTrips(day, method, trips, misfit)


def _observed_od(recorded: GateData, observed_on: tuple[Day, ...], days: list[Day]) -> priors.ObservedOD:
    trips = np.zeros(())
    for day, weight in zip(observed_on, priors.weights_of(observed_on, days), strict=True):
        trips = trips + weight * day.days * recorded.known(day, "seen")
    # A daily OD was spread evenly over the periods and says nothing about them, so it is summed back to one.
    return priors.ObservedOD(observed_on, trips.sum(0, keepdims=True) if np.allclose(trips, trips[0]) else trips)


def _write_trips(
    work: Workspace, recorded: GateData, found: Iterator[DayTrips], kinds: dict[Day, str], typical: set[Day], km: Array
) -> Array:
    """Returns the trips of all days, by origin and destination."""
    counts, summaries, total = recorded.counts, [], np.zeros(km.shape)
    means: dict[str, TypicalDay] = defaultdict(lambda: TypicalDay(len(counts.periods), len(counts.stations)))
    work.write("od_demand", work.query("derived/trips_as_known"))
    rows = TripWriter(work, "od_demand", counts.periods, counts.stations)
    for day, method, trips, misfit in found:
        record = recorded.days[day]
        if not record["complete"] or record["timed_at_exit"]:
            rows.add(trips, **day._asdict(), method=method)
        if day in typical:
            means[kinds[day]].add(trips, day.days, ~np.isnan(counts.entries[record["day"]]))
        daily = trips.sum(0)
        total += day.days * daily
        summaries.append(
            {name: record[name] for name in ("service_date", "days", "entries", "exits", "seen")}
            | {"method": method, "passengers": round(trips.sum(), 3), "day_kind": kinds[day], "typical": day in typical}
            | {"misfit_pct": None if misfit is None else round(100 * misfit, 2)}
            | {"mean_trip_km": (mean := mean_km(daily, km)) and round(mean, 2)}
        )
    rows.flush()
    work.write("demand_days", summaries)
    rows = TripWriter(work, "typical_demand", counts.periods, counts.stations)
    for kind in sorted(means):
        rows.add(means[kind].trips(), day_kind=kind)
    rows.flush()
    return total


def _write_parameters(
    work: Workspace, estimator: Estimator, trips: Array, km: Array, lines: Mapping[str, Array]
) -> None:
    rows = [{"name": name, "value": weight, "fitted": estimator.fitted} for name, weight in estimator.weights.items()]
    if estimator.mean_journey_s is not None:
        rows.append({"name": "mean_journey_min", "value": round(estimator.mean_journey_s / 60, 1), "fitted": True})
    networks = {id(own): (f"mean_trip_km {line}", own) for line, own in reversed(list(lines.items()))}
    for name, own in [("mean_trip_km", km), *(networks.values() if len(networks) > 1 else ())]:
        if (mean := mean_km(trips, own)) is not None:
            rows.append({"name": name, "value": round(mean, 2), "fitted": not work.settings.demand.mean_trip_km})
    work.write("demand_parameters", rows)


def _notice_known_means(
    work: Workspace, known: list[KnownMean], trips: Array, network: RoutingGraph, lines: Mapping[str, Array]
) -> None:
    for name, km, known_km in known:
        if (mean := mean_km(trips, km)) and abs(mean / known_km - 1) > _MEAN_TRIP_TOLERANCE:
            cause = "Observed trips, where there are any, count for more than the setting."
            work.notice(TOPIC, "mean_trip_km", f"{name} is {known_km:g}, but the trips have {mean:.1f} km. {cause}")
    if known and (assumed := sorted({one.line for one in network.sections if one.km_is_assumed} & set(lines))):
        work.notice(
            TOPIC,
            ", ".join(assumed),
            f"Sections with no km and no coordinates count as {STATION_SPACING_KM} km each in `mean_trip_km`. Give "
            f"`km` in the network file, or set it to {STATION_SPACING_KM} times the mean number of sections ridden.",
        )
