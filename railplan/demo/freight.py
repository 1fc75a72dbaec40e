"""The Iranian network and wagon demand of Eftekharzadeh and Shahi (2004), with their proposed Mashhad - Bafq link.

The paper prints no distances, capacities or transit limits, so all of those are assumed, as are the unit costs.
"""

from pathlib import Path

SETTINGS = """\
[freight]
# The network's shape and its demand are from Eftekharzadeh and Shahi (2004). The figures below, the distances,
# the capacities and the transit limits are assumed, and the yards' coordinates are approximate.
name = "iran-freight"
currency = "rials"
wagon_km_cost = 20
wagon_hour_cost = 10000
train_start_cost = 100000
crew_hour_cost = 16680
fuel_km_cost = 481
maintenance_km_cost = 1340
max_wagons = 30
train_lengths = [17, 22, 27, 37, 47]
sort_train_min = 60
sort_wagon_min = 2.8
sorting_tracks = { Ahvaz = 2, Bafq = 2, Mashhad = 2, Tabriz = 2, Tehran = 3 }
analysis_effort = 3
"""

_YARDS = """\
# All figures are assumed, and the coordinates are approximate.
yard,wagon_cost,hours,capacity,latitude,longitude
Ahvaz,4000,6,420,31.3,48.7
Bafq,4000,6,420,31.6,55.4
Garmsar,4000,6,420,35.2,52.3
Mashhad,4000,6,420,36.3,59.6
Qom,4000,6,420,34.6,50.9
Sari,4000,6,420,36.6,53.1
Tabriz,4000,6,420,38.1,46.3
Tehran,4000,6,420,35.7,51.4
"""

_LINKS = """\
# All figures are assumed.
from,to,km,kmh,train_pairs,proposed
Sari,Garmsar,240,40,16,no
Mashhad,Garmsar,812,40,16,no
Garmsar,Tehran,114,40,16,no
Tabriz,Tehran,736,40,16,no
Tehran,Qom,180,40,16,no
Qom,Ahvaz,636,40,16,no
Qom,Bafq,565,40,16,no
Mashhad,Bafq,800,40,16,yes
"""

_DEMAND = """\
# Wagons a day: table 2 of Eftekharzadeh and Shahi (2004).
from,Sari,Tabriz,Tehran,Mashhad,Ahvaz,Bafq
Sari,,11,46,6,10,10
Tabriz,13,,109,23,36,36
Tehran,29,89,,49,77,75
Mashhad,7,19,45,,17,47
Ahvaz,11,31,36,18,,104
Bafq,23,67,83,39,60,
"""

_ASSUMED_HOURS_EACH_WAY = {
    "Sari": {"Tabriz": 42, "Tehran": 22, "Mashhad": 41, "Ahvaz": 45, "Bafq": 43},
    "Tabriz": {"Tehran": 33, "Mashhad": 58, "Ahvaz": 55, "Bafq": 53},
    "Tehran": {"Mashhad": 38, "Ahvaz": 35, "Bafq": 33},
    "Mashhad": {"Ahvaz": 60, "Bafq": 58},
    "Ahvaz": {"Bafq": 46},
}


def write(data: Path) -> None:
    limits = "".join(
        f"{one},{other},{hours}\n{other},{one},{hours}\n"
        for one, others in _ASSUMED_HOURS_EACH_WAY.items()
        for other, hours in others.items()
    )
    limits = f"# All figures are assumed.\nfrom,to,max_hours\n{limits}"
    for name, text in {"yards": _YARDS, "links": _LINKS, "demand": _DEMAND, "transit_limits": limits}.items():
        (data / "freight" / f"{name}.csv").write_text(text, encoding="utf-8")
