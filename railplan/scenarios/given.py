"""The limits that the user gave for a line. A setting overrides the network file, and both override inference."""

from typing import Any, NamedTuple

import numpy as np

from railplan.scenarios.history import Floats
from railplan.settings.corridors import LineSettings
from railplan.warehouse.workspace import Workspace


class GivenLimits(NamedTuple):
    """By station in the order of travel; a block is indexed by its first station. NaN means not given."""

    km: list[float | None]
    tracks: list[int | None]
    min_dwell_s: Floats
    min_run_s: Floats
    headway_s: Floats
    absolute: Floats
    order_from: str
    headway_from: str


def given_limits(work: Workspace, line: str, stations: list[str]) -> GivenLimits:
    setting = work.settings.line.get(line, LineSettings())
    network = {row["station"]: row for row in work.records("network_stations", line=line)}
    at_stations = [network.get(station, {}) for station in stations]
    # The file gives a block's limits on the row of its first station, which is its last in the other direction.
    outward = stations == list(network)
    on_blocks = at_stations if outward else [*at_stations[1:], {}]

    def chosen(name: str, rows: list[dict[str, Any]]) -> list[Any]:
        value = getattr(setting, name, None)
        return [row.get(name) if value is None else value for row in rows]

    km = chosen("km", at_stations)
    start = next((value for value in km if value is not None), 0)
    return GivenLimits(
        km=[None if value is None else round(abs(value - start), 3) for value in km],
        tracks=chosen("tracks", at_stations),
        min_dwell_s=np.array(chosen("min_dwell_s", at_stations), dtype=float),
        min_run_s=np.array(chosen("min_run_s", on_blocks), dtype=float),
        headway_s=np.array(chosen("headway_s", on_blocks), dtype=float),
        absolute=np.array([kind and kind == "absolute" for kind in chosen("signalling", on_blocks)], dtype=float),
        order_from="network" if network else "inferred",
        headway_from="network" if setting.headway_s is None else "setting",
    )
