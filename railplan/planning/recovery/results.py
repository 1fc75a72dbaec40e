"""A recovery plan beside its baselines: KPIs, tables and a summary."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from railplan.models.recovery import paths
from railplan.models.recovery.actions import actions
from railplan.models.recovery.checker_passengers import Arrivals, Journeys, simulate
from railplan.models.recovery.holding import held
from railplan.models.recovery.measures import disturbance
from railplan.models.recovery.problem import RecoveryProblem, Working
from railplan.notation.clock import clock
from railplan.planning.recovery.crowding import Crowding, direction_name, greatest_loads, overfull_platforms
from railplan.warehouse.versions import Kpi

if TYPE_CHECKING:
    from railplan.planning.recovery.interchanges import Interchanges

CASES = {"": "This plan", "rule_": "Controller's rule", "hold_only_": "Only holding", "undisturbed_": "Undisturbed"}
"""The plan and each baseline, by what the names of its KPIs and columns start with."""

MEASURES = {
    "added_time_s": "passenger-s",
    "passenger_wait_s": "passenger-s",
    "passenger_ride_s": "passenger-s",
    "left_behind": "passengers",
    "put_off": "passengers",
    "still_waiting": "passengers",
    "peak_platform_load": "passengers",
    "overfull_s": "platform-s",
    "peak_train_load": "passengers",
    "actions": "actions",
    "cancelled_trips": "trips",
    "cancelled_sections": "sections",
    "extra_trains": "trains",
    "skipped_stops": "stops",
    "delay_s": "s",
    "max_delay_s": "s",
    "time_to_recover_s": "s",
}

SHOWN_MEASURES = (
    ("added_time_s", "Added time, passenger-hours", 3600),
    ("passenger_wait_s", "Waiting, passenger-hours", 3600),
    ("passenger_ride_s", "Riding, passenger-hours", 3600),
    ("left_behind", "Left behind by full trains", 1),
    ("put_off", "Changes of train", 1),
    ("peak_platform_load", "Most on one platform", 1),
    ("overfull_s", "Overfull platforms, minutes", 60),
    ("actions", "Actions", 1),
    ("cancelled_trips", "Trips cancelled, also in part", 1),
    ("extra_trains", "Extra trains", 1),
    ("skipped_stops", "Skipped stops", 1),
    ("delay_s", "Delay of all departures, minutes", 60),
    ("max_delay_s", "Greatest delay, minutes", 60),
    ("time_to_recover_s", "Time to recover, minutes", 60),
)
"""The KPIs that are printed and reported: each one's name, its heading, and the divisor that gives the unit shown."""

Row = dict[str, Any]


def compared(kpis: dict[str, float]) -> tuple[list[str], list[tuple[str, list[int]]]]:
    """The names of the cases, and each shown measure's heading and values, as far as a version has them."""
    cases = {prefix: name for prefix, name in CASES.items() if f"{prefix}passenger_wait_s" in kpis}
    shown = (one for one in SHOWN_MEASURES if one[0] in kpis)
    return list(cases.values()), [
        (head, [round(kpis[one + name] / size) for one in cases]) for name, head, size in shown
    ]


def hold_only(problem: RecoveryProblem, arrivals: Arrivals) -> tuple[Sequence[Working], Journeys]:
    """The way to hold with less waiting."""
    tried = [(runs, simulate(problem, runs, arrivals)) for runs in (held(problem, False), held(problem, True))]
    return min(tried, key=lambda pair: round(pair[1].passenger_wait_s))


class Baselines:
    """What the plans for one disruption are compared with."""

    def __init__(self, problem: RecoveryProblem, interchanges: "Interchanges") -> None:
        from railplan.models.recovery.rule import (
            controllers_rule,
        )  # The report imports this module, and needs no numba.

        self.arrivals, self.interchanges, self.rule = Arrivals(problem), interchanges, controllers_rule(problem)
        self.cases: dict[str, tuple[Sequence[Working], Journeys]] = {}
        if self.rule:
            self.cases["rule_"] = self.rule.runs, simulate(problem, self.rule.runs, self.arrivals)
        self.cases["hold_only_"] = hold_only(problem, self.arrivals)
        self.cases["undisturbed_"] = problem.as_planned(), simulate(problem, problem.trips, self.arrivals)
        self.rule_travel = interchanges.play(self.rule.runs) if self.rule and interchanges.network else None


class Results:
    def __init__(self, problem: RecoveryProblem, runs: tuple[Working, ...], baselines: Baselines) -> None:
        from railplan.models.recovery.worth import most_valuable

        assert problem.disruption is not None
        self.problem, self.disruption, self.baselines = problem, problem.disruption, baselines
        self.arrivals, self.interchanges = baselines.arrivals, baselines.interchanges
        cases = {"": (runs, simulate(problem, runs, self.arrivals)), **baselines.cases}
        self.runs = {prefix: case[0] for prefix, case in cases.items()}
        self.journeys = {prefix: case[1] for prefix, case in cases.items()}
        self.actions = {prefix: actions(problem, listed) for prefix, listed in self.runs.items()}
        self.crowding = Crowding(problem, runs, self.journeys[""], self.arrivals)
        self.changes = most_valuable(problem, runs, baselines.rule) if baselines.rule else []
        self.travel = self.interchanges.play(runs) if self.interchanges.network else None
        self.kpis = self._kpis() | self._network_kpis()

    def tables(self) -> dict[str, list[Row]]:
        planned, travel = set(self.runs["undisturbed_"]), self.travel
        columns = ("time_s", "measure", "unit", "train", "station", "action")
        return {
            "timetable": list(timetable_rows(self.problem, self.runs[""])),
            "rule_timetable": list(
                timetable_rows(self.problem, [r for r in self.runs.get("rule_", ()) if r not in planned])
            ),
            "disruptions": [self._disruption_row()],
            "recovery_actions": [
                {"sequence": number} | {name: getattr(one, name) for name in columns}
                for number, one in enumerate(self.actions[""], 1)
            ],
            "valuable_changes": [
                {"rank": rank, "change": one.words, "saved_s": round(one.saved_s)}
                for rank, one in enumerate(self.changes, 1)
            ],
            "platform_loads": list(self._platform_loads()),
            "station_peaks": list(self._station_peaks()),
            "overfull_platforms": [one._asdict() for one in self.crowding.overfull],
            "gate_limits": [
                one._asdict() | {"entries_per_min": round(one.entries_per_min, 1), "kept_out": round(one.kept_out)}
                for one in self.crowding.limits
            ],
            "other_line_loads": list(self.interchanges.other_line_loads(travel)) if travel else [],
            "interchange_loads": list(self.interchanges.interchange_loads(travel)) if travel else [],
        }

    def summary(self) -> str:
        value = {name: kpi.value for name, kpi in self.kpis.items()}
        hours = {name: f"{round(one / 3600):,}" for name, one in value.items()}
        cancelled, restored = round(value["cancelled_trips"]), self.disruption.end + value["time_to_recover_s"]
        trips = {0: "No trip is", 1: "1 trip is"}.get(cancelled, f"{cancelled} trips are")
        lost = round(value["added_time_s"] / 3600)
        outcome = f"lose {lost:,} hours" if lost >= 0 else f"lose no time, and gain {-lost:,} hours"
        minute = -(-restored // 60) * 60
        sentences = [
            *self._gain(value, hours),
            f"Passengers {outcome} in all, against {self._against(value, hours)}.",
            f"{trips} cancelled wholly or in part, and the timetable holds again from {clock(minute)}.",
        ]
        if self.changes:
            few = "change alone saves" if len(self.changes) == 1 else f"{len(self.changes)} changes alone save"
            sentences.append(f"The most valuable {few} {hours['valuable_changes_saved_s']} hours on the rule.")
        if value.get("rerouted"):
            by_rule = f", against {hours['rule_network_added_time_s']} under the rule" if "rule_" in self.runs else ""
            sentences.append(
                f"If {value['rerouted']:,.0f} passengers go round by other lines, as is quicker for them, "
                f"the whole network's passengers lose {hours['network_added_time_s']} hours{by_rule}."
            )
        return " ".join([*sentences, *self.crowding.sentences()])

    def _against(self, value: dict[str, float], hours: dict[str, str]) -> str:
        holding = f"{hours['hold_only_added_time_s']} when trains are only held"
        if "rule_" not in self.runs:
            return f"{holding}; the controller's rule does not restore the timetable"
        breaks = "" if value["rule_keeps_limits"] else ", which breaks the limits on lateness,"
        return f"{hours['rule_added_time_s']} under the controller's rule{breaks} and {holding}"

    @staticmethod
    def _gain(value: dict[str, float], hours: dict[str, str]) -> Iterator[str]:
        """The rule may not add service, so the part of the gain that comes from that is set apart."""
        usual = f"extra trains would save {hours['extra_trains_usual_saving_s']} hours on any day"
        adds_service = round(value["extra_trains_usual_saving_s"] / 3600) > 0
        if (net := value.get("net_added_time_saved_pct")) is None:
            yield from [f"The plan's {usual}."] * adds_service
            return
        share = "none" if round(net) <= 0 else "all" if net >= 100 else f"{net:.0f}%"
        yield f"The plan saves {share} of the time that passengers lose under the controller's rule."
        yield from [f"That leaves out that its {usual}, as the rule adds no service."] * adds_service

    def _kpis(self) -> dict[str, Kpi]:
        kpis = {
            "passengers": Kpi(round(self.arrivals.total), "passengers"),
            "transfers_in": Kpi(round(sum(flow.transfers for flow in self.problem.demand)), "passengers"),
        }
        for prefix, journeys in self.journeys.items():
            values = vars(journeys) | disturbance(self.problem, self.runs[prefix])._asdict()
            values |= {
                "added_time_s": journeys.total_s - self.journeys["undisturbed_"].total_s,
                "peak_platform_load": journeys.peak_platform_load,
                "overfull_s": sum(one.overfull_s for one in overfull_platforms(self.problem, journeys, self.arrivals)),
                "actions": len(self.actions[prefix]),
            }
            kpis |= {prefix + name: Kpi(round(values[name]), unit) for name, unit in MEASURES.items()}
        planned, when_held, usual = (kpis[f"{one}passenger_wait_s"].value for one in ("", "hold_only_", "undisturbed_"))
        if when_held > usual:
            kpis["added_wait_saved_pct"] = Kpi(round(100 * (when_held - planned) / (when_held - usual), 1), "%")
        kpis["extra_trains_usual_saving_s"] = Kpi(round(self._usual_saving_s()), "passenger-s")
        if rule := self.baselines.rule:
            kpis["rule_keeps_limits"] = Kpi(rule.keeps_limits, "yes or no")
            kpis["valuable_changes_saved_s"] = Kpi(round(sum(one.saved_s for one in self.changes)), "passenger-s")
            if (by_rule := kpis["rule_added_time_s"].value) > 0:
                added, service = (kpis[name].value for name in ("added_time_s", "extra_trains_usual_saving_s"))
                for prefix, lost in (("", added), ("net_", added + max(0, service))):
                    kpis[f"{prefix}added_time_saved_pct"] = Kpi(round(100 * (1 - lost / by_rule), 1), "%")
        return kpis

    def _usual_saving_s(self) -> float:
        """The part of the plan's gain that has nothing to do with the disruption: its extra trains on a usual day."""
        trips = {trip.id for trip in self.problem.trips}
        extra = [run.model_copy(update={"unit": f"{run.id} alone"}) for run in self.runs[""] if run.path not in trips]
        usual = self.journeys["undisturbed_"].total_s
        return usual - simulate(self.problem, [*self.problem.trips, *extra], self.arrivals).total_s if extra else 0.0

    def _network_kpis(self) -> dict[str, Kpi]:
        kpis = {}
        for prefix, travel in (("", self.travel), ("rule_", self.baselines.rule_travel)):
            if travel:
                added_s = travel.total_s - self.interchanges.usual.total_s
                kpis[f"{prefix}rerouted"] = Kpi(round(travel.rerouted), "passengers")
                kpis[f"{prefix}network_added_time_s"] = Kpi(round(added_s), "passenger-s")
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
            "revised_at_s": problem.in_force and problem.now,
        }

    def _platform_loads(self) -> Iterator[Row]:
        minutes = np.arange(self.arrivals.start // 60, -(-self.arrivals.end // 60)) * 60
        for platform in sorted(
            one for one, loads in self.journeys["undisturbed_"].loads.items() if loads and minutes.size
        ):
            place = {
                "station": self.problem.stations[platform[1]].id,
                "direction": direction_name(self.problem, platform),
            }
            loads = {
                f"{prefix}passengers": greatest_loads(journeys, self.arrivals, platform, minutes, 60).round(1).tolist()
                for prefix, journeys in self.journeys.items()
            }
            for number, time in enumerate(minutes.tolist()):
                yield place | {"time_s": time} | {name: listed[number] for name, listed in loads.items()}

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
