"""The prayer windows of a group's lines as rules of its problem."""

from railplan.models.network.problem import Prayer
from railplan.planning.corridor.prayers import with_prayers
from railplan.planning.corridor.today import load_today
from railplan.planning.network.today import Network
from railplan.warehouse.workspace import Workspace


def with_network_prayers(work: Workspace, network: Network) -> Network:
    """Add the prayers that the trains can meet, and name today's prayer stops. Only lines with rules pray."""
    lines = {row["line"] for row in work.records("prayer_windows")}
    trains = [train.model_copy(update={"prays": False}) for train in network.problem.trains]
    times, rules, windows = list(network.times), dict[str, Prayer](), dict[tuple[str, str], tuple[int, int]]()
    for corridor, places in network.corridors.items():
        if corridor.line not in lines or not (today := with_prayers(work, load_today(work, corridor))).problem.prayers:
            continue
        for prayer in today.problem.prayers:
            rules.setdefault(prayer.id, prayer)
            for station, opens, closes in zip(today.names.values(), prayer.opens, prayer.closes, strict=True):
                windows.setdefault((prayer.id, station), (opens, closes))
        own = {train.id: (train, planned) for train, planned in zip(today.problem.trains, today.times, strict=True)}
        for i in places:
            train, planned = own[network.members[i].name]
            changes = {"prays": True, "min_dwell": train.min_dwell, "calls": today.calls[train.id]}
            trains[i] = trains[i].model_copy(update=changes)
            stops = {prayer: today.names[station] for prayer, station in planned.prayer_stops.items()}
            times[i] = times[i].model_copy(update={"prayer_stops": stops})
    if not rules:
        return network

    def everywhere(rule: Prayer) -> Prayer:
        """Where no train can meet the prayer, any of its windows will do."""
        own = [windows.get((rule.id, one.id), (rule.opens[0], rule.closes[0])) for one in network.problem.stations]
        return rule.model_copy(update=dict(zip(("opens", "closes"), zip(*own, strict=True), strict=True)))

    prayers = sorted(map(everywhere, rules.values()), key=lambda prayer: min(prayer.opens))
    return network.with_problem(trains=tuple(trains), reference=tuple(times), prayers=tuple(prayers))
