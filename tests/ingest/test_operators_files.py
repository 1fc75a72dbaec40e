"""Operators' own files, read by configuration alone. Those of fare gates are in tests/demand."""

import csv
import shutil
from collections import Counter
from pathlib import Path

from railplan.notation.values import parse_clock
from railplan.warehouse.row_counts import rows_balance
from tests.ingest.samples import read, stored
from tests.projects import build, build_and_publish, make_project, published

CONFIGS = Path(__file__).parents[2] / "docs" / "mappings"


def configured(root, config, folder, files):
    settings = (CONFIGS / f"{config}.toml").read_text(encoding="utf-8")
    return make_project(root, {f"{folder}/{file.name}": file.read_bytes() for file in files}, settings)


def test_a_month_of_darwin_needs_no_mapping(tmp_path, reference_folder):
    files = [reference_folder / "data/norwich-london/NRCH_LIVST_OD_a51_2018_9_9.csv.gz"]
    project = configured(tmp_path, "norwich", "running_times", files)
    assert build(project, "logged_stops") == []
    used = stored(project, "logged_stops", "row")
    rejected = [row for row, why in stored(project, "rejected_rows", "row", "reason") if "time_dropped" not in why]
    assert sorted(used + rejected) == list(range(2, 23_016))
    assert len(rejected) < 100


def test_the_opentrack_export_has_50_trains_and_738_timing_points(tmp_path, reference_folder):
    content = (reference_folder / "data/railml/opentrack-2.2.railml").read_bytes()
    used, rejected = read(tmp_path, content, "timetable")
    assert (len({row["train"] for row in used}), len(used), rejected) == (50, 738, [])


def test_caltrain_has_112_weekday_trips_at_their_given_times(tmp_path, reference_folder):
    feed = reference_folder / "data/caltrain-gtfs"
    project = configured(tmp_path, "caltrain", "timetable/caltrain", feed.iterdir())
    build_and_publish(project, "timetable_conflicts")
    query = (
        "SELECT train, depart_s FROM timetable JOIN versions USING (version_id) WHERE day_kind = ? AND stop_kind = ?"
    )
    calls = published(project, query, "Mon-Fri", "call")
    trains = {train for train, _ in calls}
    with (feed / "stop_times.txt").open() as file:
        given = [(row["trip_id"], parse_clock(row["departure_time"])) for row in csv.DictReader(file)]
    assert len(trains) == 112 and sorted(calls) == sorted(one for one in given if one[0] in trains)
    assert published(project, "SELECT count(DISTINCT line) FROM versions") == [(1,)]
    assert stored(project, "source_files", "rows_read") == [len(given)]
    assert len(stored(project, "planned_stops", "row") + stored(project, "rejected_rows", "row")) == len(given)


def test_tehran_has_173_weekday_trains_each_way(tmp_path, reference_folder):
    project = configured(tmp_path, "tehran", "timetable", (reference_folder / "data/tehran-metro").glob("*.xls"))
    shutil.copy(reference_folder / "data/tehran-metro/stations.json", project.data / "network")
    assert build(project, "scheduled_stops") == rows_balance(project) == []
    assert set(stored(project, "rejected_rows", "file", "reason")) == {
        ("data/network/stations.json", "off_the_main_route")
    }
    trains = set(stored(project, "scheduled_stops", "day_kind", "direction", "train"))
    assert [n for (days, _), n in Counter(one[:2] for one in trains).items() if days == "Sat-Wed"] == [173, 173]
    assert len(set(stored(project, "scheduled_stops", "station"))) == 20
    assert len(stored(project, "planned_stops", "row")) == stored(project, "scheduled_stops", "interpolated").count(
        False
    )
