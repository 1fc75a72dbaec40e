from datetime import datetime, timedelta

import pytest

from tests.demand.built import Built

EVERY_4_H = (0, 4, 8, 12)
GATES = {
    "reset": (EVERY_4_H, (1000, 1040, 3, 25)),
    "down": (EVERY_4_H, (9000, 8960, 8950, 8900)),
    "down to zero": (EVERY_4_H, (100, 40, 10, 0)),
    "jump": (EVERY_4_H, (10, 30, 9_000_030, 9_000_035)),
    "gap": ((0, 4, 64, 68), (10, 30, 530, 535)),
    "audit": ((0, 4, 4, 8), (10, 30, 30, 38)),
}


@pytest.fixture(scope="module")
def gates(tmp_path_factory):
    rows = [
        f"{datetime(2025, 3, 3, 6) + timedelta(hours=hour)},{station},1,{reading}"
        for station, (hours, readings) in GATES.items()
        for hour, reading in zip(hours, readings, strict=True)
    ]
    rows += [
        f"2025-03-04 {time},night,{gate},{n * gate}" for gate in (1, 2) for time, n in (("01:30", 0), ("03:30", 40))
    ]
    text = "\n".join(["time,station,gate,entry_counter", *reversed(rows)])
    built = Built(tmp_path_factory.mktemp("counters"), {"afc/readings.csv": text}, "station_counts")
    assert built.failures == []
    return built


@pytest.mark.parametrize(
    ("station", "steps", "faults"),
    [
        ("reset", [40, 22], ["reset"]),
        ("down", [40, 10, 50], ["counts_down"] * 3),
        ("down to zero", [60, 30, 10], ["counts_down"] * 3),
        ("jump", [20, 5], ["jump"]),
        ("gap", [20, 5], ["gap"]),
        ("audit", [20, 8], []),
    ],
)
def test_steps_between_readings(gates, station, steps, faults):
    hourly = gates(
        f"SELECT entries FROM station_counts WHERE station = '{station}' ORDER BY service_date, period_start_s"
    )
    assert [entries for (entries,) in hourly] == [step / 4 for step in steps for _ in range(4)]
    assert [fault for (fault,) in gates(f"SELECT fault FROM counter_faults WHERE station = '{station}'")] == faults


def test_a_repeated_reading_is_rejected(gates):
    assert [reason for _, reason in gates.rejected("readings.csv")] == ["duplicate"]


def test_gates_add_up_and_the_night_belongs_to_the_day_before(gates):
    query = "SELECT day(service_date), period_start_s / 3600, entries FROM station_counts WHERE station = 'night'"
    assert gates(query) == [(3, 25, 30), (3, 26, 60), (4, 3, 30)]
