"""A new timetable's journey times beside today's, as KPIs and in words."""

from collections.abc import Mapping, Sequence

from railplan.models.network.problem import TrainTimes
from railplan.models.solving.values import Plan
from railplan.planning.corridor.today import mean_journey_s
from railplan.settings.timetable import TimetableSettings
from railplan.warehouse.versions import Kpi


def journey_kpis(today: Sequence[TrainTimes], planned: Sequence[TrainTimes], plan: Plan) -> dict[str, Kpi]:
    journey_s, current_s = mean_journey_s(planned), mean_journey_s(today)
    return {
        "trains": Kpi(len(planned), "trains"),
        "journey_time_s": Kpi(journey_s, "s"),
        "current_journey_time_s": Kpi(current_s, "s"),
        "journey_change_pct": Kpi(100 * (journey_s - current_s) / max(current_s, 1), "%"),
        "prayer_stops": Kpi(sum(len(times.prayer_stops) for times in planned), "stops"),
        "gap_pct": Kpi(100 * (plan.gap or 0), "%"),
    }


def summary(measures: Mapping[str, Kpi], settings: TimetableSettings) -> str:
    kpis = {name: kpi.value for name, kpi in measures.items()}
    running_times = "the same" if settings.running_times == "today" else "the least"
    words = (
        f"A journey takes {kpis['journey_time_s'] / 60:.0f} minutes, with {running_times} running times, within "
        f"{kpis['gap_pct']:.1f}% of the least possible. Today's takes {kpis['current_journey_time_s'] / 60:.0f}, "
        "with its supplements against delay."
    )
    if (saved_s := kpis.get("saved_against_first_station_s")) is None:
        return words
    return (
        f"Choosing where the {kpis['prayer_stops']:.0f} prayer stops are made saves {saved_s / 60:.0f} "
        f"weighted minutes a day against praying at the first station. {words}"
    )
