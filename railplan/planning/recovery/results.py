"""A recovery plan beside its two baselines: KPIs, tables and a summary."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from railplan.models.recovery import paths
from railplan.models.recovery.actions import actions
from railplan.models.recovery.holding import hold_only
from railplan.models.recovery.measures import disturbance
from railplan.models.recovery.passengers import Arrivals, simulate
from railplan.models.recovery.problem import RecoveryProblem, Working
from railplan.notation.clock import clock
from railplan.warehouse.versions import Kpi

PREFIXES = ("", "hold_only_", "undisturbed_")
"""What the names of KPIs and columns start with: for the plan, and for each baseline."""

MEASURES = {
    "passenger_wait_s": "passenger-s",
    "passenger_ride_s": "passenger-s",
    "left_behind": "passengers",
    "put_off": "passengers",
    "still_waiting": "passengers",
    "peak_platform_load": "passengers",
    "peak_train_load": "passengers",
    "cancelled_trips": "trips",
    "cancelled_sections": "sections",
    "extra_trains": "trains",
    "skipped_stops": "stops",
    "delay_s": "s",
    "max_delay_s": "s",
    "time_to_recover_s": "s",
}

SHOWN_MEASURES = (
    ("passenger_wait_s", "Waiting, passenger-hours", 3600),
    ("passenger_ride_s", "Riding, passenger-hours", 3600),
    ("left_behind", "Left behind by full trains", 1),
    ("put_off", "Changes of train", 1),
    ("peak_platform_load", "Most on one platform", 1),
    ("cancelled_trips", "Trips cancelled, also in part", 1),
    ("extra_trains", "Extra trains", 1),
    ("skipped_stops", "Skipped stops", 1),
    ("delay_s", "Delay of all departures, minutes", 60),
    ("max_delay_s", "Greatest delay, minutes", 60),
    ("time_to_recover_s", "Time to recover, minutes", 60),
)
"""The KPIs that are printed and reported: each one's name, its heading, and the divisor that gives the unit shown."""

Row = dict[str, Any]


class Results:
    def __init__(self, problem: RecoveryProblem, runs: Sequence[Working]) -> None:
        assert problem.disruption is not None
        self.problem, self.disruption, self.arrivals = problem, problem.disruption, Arrivals(problem)
        planned, (held, when_held) = problem.as_planned(), hold_only(problem, self.arrivals)
        self.runs = dict(zip(PREFIXES, (runs, held, planned), strict=True))
        journeys = simulate(problem, runs, self.arrivals), when_held, simulate(problem, planned, self.arrivals)
        self.journeys = dict(zip(PREFIXES, journeys, strict=True))
        self.kpis = self._kpis()

    def tables(self) -> dict[str, list[Row]]:
        listed = actions(self.problem, self.runs[""])
        return {
            "timetable": list(timetable_rows(self.problem, self.runs[""])),
            "disruptions": [self._disruption_row()],
            "recovery_actions": [{"sequence": number, **one._asdict()} for number, one in enumerate(listed, 1)],
            "platform_loads": list(self._platform_loads()),
            "station_peaks": list(self._station_peaks()),
        }

    def summary(self) -> str:
        value = {name: kpi.value for name, kpi in self.kpis.items()}
        added, held = (
            (value[f"{prefix}passenger_wait_s"] - value["undisturbed_passenger_wait_s"]) / 3600
            for prefix in PREFIXES[:2]
        )
        cancelled = round(value["cancelled_trips"])
        trips = {0: "No trip is", 1: "1 trip is"}.get(cancelled, f"{cancelled} trips are")
        return (
            f"Passengers wait {abs(added):,.0f} hours {'less' if added < 0 else 'more'} than on an undisturbed day, "
            f"against {held:,.0f} more when trains are only held. {trips} cancelled "
            f"wholly or in part, and the timetable holds again from "
            f"{clock(-(-(self.disruption.end + value['time_to_recover_s']) // 60) * 60)}."
        )

    def _kpis(self) -> dict[str, Kpi]:
        kpis = {
            "passengers": Kpi(round(self.arrivals.total), "passengers"),
            "transfers_in": Kpi(round(sum(flow.transfers for flow in self.problem.demand)), "passengers"),
        }
        for prefix in PREFIXES:
            journeys, changes = self.journeys[prefix], disturbance(self.problem, self.runs[prefix])
            values = vars(journeys) | changes._asdict() | {"peak_platform_load": journeys.peak_platform_load}
            kpis |= {prefix + name: Kpi(round(values[name]), unit) for name, unit in MEASURES.items()}
        planned, held, usual = (kpis[f"{prefix}passenger_wait_s"].value for prefix in PREFIXES)
        if held > usual:
            kpis["added_wait_saved_pct"] = Kpi(round(100 * (held - planned) / (held - usual), 1), "%")
        return kpis

    def _disruption_row(self) -> Row:
        problem, disruption = self.problem, self.disruption
        row = disruption.model_dump(include={"kind", "from_station", "to_station", "train"})
        if stranded := paths.stranding(problem):
            path, stop = stranded
            row["from_station"], row["to_station"] = (problem.stations[at].id for at in path.stations[stop : stop + 2])
        return row | {
            "start_s": disruption.start,
            "end_s": disruption.end,
            "recover_by_s": problem.span[1],
            "crowding_weight": problem.weights.crowding,
            "platform_capacity": problem.limits.platform_capacity,
        }

    def _platform_loads(self) -> Iterator[Row]:
        stations = self.problem.stations
        minutes = np.arange(self.arrivals.start // 60, -(-self.arrivals.end // 60)) * 60
        for platform in sorted(self.journeys["undisturbed_"].loads):
            place = {"station": stations[platform[1]].id, "direction": f"to {stations[platform[0] - 1].id}"}
            loads = {f"{prefix}passengers": self._by_minute(prefix, platform, minutes) for prefix in PREFIXES}
            for number, time in enumerate(minutes.tolist()):
                yield place | {"time_s": time} | {name: listed[number] for name, listed in loads.items()}

    def _by_minute(self, prefix: str, platform: paths.Platform, minutes: np.ndarray) -> list[float]:
        """A load only grows between departures, so a minute's greatest is at its end or just before a departure."""
        times, before, after = np.array(self.journeys[prefix].loads.get(platform, [])).reshape(-1, 3).T
        come = np.interp(minutes + 60, self.arrivals.times, self.arrivals.come[:, platform[0], platform[1]].sum(1))
        greatest = come + np.append(0, np.cumsum(after - before))[times.searchsorted(minutes + 60)]
        inside = (minutes[0] <= times) & (times < minutes[-1] + 60)
        np.maximum.at(greatest, (times[inside] - minutes[0]).astype(int) // 60, np.maximum(before, after)[inside])
        return greatest.clip(0).round(1).tolist()

    def _station_peaks(self) -> Iterator[Row]:
        for place, station in enumerate(self.problem.stations):
            peaks = {p: max(one.peak((0, place)), one.peak((1, place))) for p, one in self.journeys.items()}
            row = {f"{prefix}passengers": round(peak, 1) for prefix, peak in peaks.items()}
            yield {"sequence": place + 1, "station": station.id, **row}


def timetable_rows(problem: RecoveryProblem, runs: Sequence[Working]) -> Iterator[Row]:
    """As in every timetable, arrival equals departure at a train's two ends."""
    for run in runs:
        arrivals, departures = (run.depart[0], *run.arrive[1:]), (*run.depart[:-1], run.arrive[-1])
        for stop, (place, arrive, depart) in enumerate(zip(problem.route(run), arrivals, departures, strict=True), 1):
            station = problem.stations[place].id
            yield {
                "train": run.id,
                "stop_sequence": stop,
                "station": station,
                "arrive_s": arrive,
                "depart_s": depart,
                "stop_kind": "call" if station not in run.passes else "wait" if depart > arrive else "pass",
                "unit": run.unit,
            }
