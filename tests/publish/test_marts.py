from datetime import date
from urllib.parse import unquote_plus
from zipfile import ZipFile

import duckdb
import jdatetime
import pytest
import yaml

import railplan
from railplan.publish.dashboard.bundle import write_bundle
from railplan.warehouse import database
from railplan.warehouse.workspace import Workspace
from tests.logs import log, run, slack_in_the_wrong_place
from tests.projects import build_and_publish, examples, make_project


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    past_midnight = (run(day, "N", "ABCD", 23 * 3600 + 2400, late=400) for day in range(8))
    files = {
        "running_times/days.csv": slack_in_the_wrong_place(days=8),
        "running_times/nights.csv": log(*past_midnight),
        "network/main.csv": "line,sequence,station,km,local_name\nM,1,A,0,الف\nM,2,B,10,\nM,3,C,20,\nM,4,D,30,\n",
        "afc/gates.csv": "service_date,period_start,station,entries,exits\n"
        + "".join(f"2025-01-16,{hour}:00,{name},50,50\n" for hour in (8, 9) for name in "ABCD"),
    }
    made = make_project(tmp_path_factory.mktemp("bi") / "demo", files, "[robust]\neffort = 0.1")
    build_and_publish(made, "robust_plans", "station_counts")
    return made


@pytest.fixture(scope="module")
def tables(project):
    with railplan.connect(project.root) as connection:
        yield connection


@pytest.mark.parametrize("query", examples("bi.md", "sql"))
def test_the_guides_queries_give_rows(tables, query):
    assert tables.sql(query).fetchall()


def test_every_chart_and_filter_of_the_dashboard_finds_its_data(project, tmp_path):
    list(write_bundle(project, tmp_path / "bundle.zip"))
    with ZipFile(tmp_path / "bundle.zip") as bundle:
        source, board, datasets, charts = (
            [yaml.safe_load(bundle.read(name)) for name in bundle.namelist() if f"/{kind}/" in name]
            for kind in ("databases", "dashboards", "datasets", "charts")
        )
    connection = duckdb.connect()
    connection.execute("SET file_search_path = ?", [unquote_plus(source[0]["sqlalchemy_uri"].partition("=")[2])])
    rows = {dataset["uuid"]: connection.sql(dataset["sql"]) for dataset in datasets}
    metrics = {dataset["uuid"]: {} for dataset in datasets}
    for dataset in datasets:
        assert dataset["database_uuid"] == source[0]["uuid"]
        assert rows[dataset["uuid"]].columns == [column["column_name"] for column in dataset["columns"]]
        metrics[dataset["uuid"]] = {one["metric_name"]: one["expression"] for one in dataset.get("metrics", [])}
    for chart in charts:
        params, own = chart["params"], metrics[chart["dataset_uuid"]]
        columns = [params.get("x_axis"), *params.get("groupby", []), *params.get("all_columns", [])]
        columns += [one["subject"] for one in params.get("adhoc_filters", [])]
        named = [params.get("metric"), params.get("timeseries_limit_metric"), *params.get("metrics", [])]
        selected = [*(f'"{name}"' for name in columns if name), *(own[name] for name in named if name)]
        found = rows[chart["dataset_uuid"]].query("dataset", f"SELECT {', '.join(selected)} FROM dataset GROUP BY ALL")
        assert any(None not in row for row in found.fetchall()), chart["slice_name"]
        assert params.get("x_axis_sort") in (None, *columns, *named)
    placed = [one["meta"]["uuid"] for name, one in board[0]["position"].items() if name.startswith("CHART")]
    assert sorted(placed) == sorted(chart["uuid"] for chart in charts)
    for one in board[0]["metadata"]["native_filter_configuration"]:
        for target in filter(None, one["targets"]):
            assert rows[target["datasetUuid"]].select(target["column"]["name"]).fetchall()


def test_two_projects_dashboards_share_no_id_or_name_so_one_superset_takes_both(project, tmp_path):
    def identities(one):
        list(write_bundle(one, tmp_path))
        with ZipFile(tmp_path / "railplan-superset.zip") as bundle:
            files = [yaml.safe_load(bundle.read(name)) for name in bundle.namelist() if "/data" in name]
        return {file[key] for file in files for key in ("uuid", "table_name", "database_name") if key in file}

    own = identities(project)
    assert own and own.isdisjoint(identities(make_project(tmp_path / "demo", {})))


def test_an_arrival_past_midnight_is_readable_and_late(tables):
    query = """
        SELECT DISTINCT planned_arrival, actual_arrival, late_s, within_5_minutes, hour, departure
        FROM fact_punctuality JOIN dim_train USING (train_key) WHERE train = 'N' AND is_destination
    """
    assert tables.sql(query).fetchall() == [("24:12:00", "24:18:40", 400, False, 24, "23:40:00")]


def test_every_fact_finds_its_dimensions(tables):
    keys = {"service_date": "date", "line": "line", "train_key": "train", "station": "station", "version_id": "version"}
    for fact in ("punctuality", "running_times", "ridership", "plan_kpis", "timetable"):
        rows = tables.table(f"fact_{fact}")
        assert len(rows)
        for key in keys.keys() & set(rows.columns):
            assert not tables.sql(f"FROM fact_{fact} ANTI JOIN dim_{keys[key]} USING ({key})").fetchall(), (fact, key)


@pytest.mark.parametrize(
    ("baseline", "prefix", "rival"),
    [("hold_only_", "rule_", "the controller's rule"), ("current_", "current_order_", "today's order closed up")],
)
def test_a_kpi_stands_beside_both_its_baseline_and_its_rival(baseline, prefix, rival):
    with duckdb.connect() as connection:
        connection.execute("CREATE TABLE versions AS SELECT 'v' AS version_id, 'M' AS line")
        connection.execute("CREATE TABLE kpis (version_id TEXT, name TEXT, value DOUBLE)")
        connection.execute(
            "INSERT INTO kpis VALUES ('v', 's', 60), ('v', ?, 120), ('v', ?, 80)", [baseline + "s", prefix + "s"]
        )
        rows = connection.sql(database.statement("marts/fact_plan_kpis"))
        assert len(rows) == 3
        assert rows.filter("name = 's'").fetchall() == [("v", "s", 60, "M", 120, -50, rival, 80, -25)]


def test_a_day_without_data_is_missing_not_zero(tables):
    query = "SELECT day(service_date), has_running_times, has_ridership FROM dim_date WHERE day(service_date) > 12"
    assert tables.sql(query).fetchall() == [
        (13, True, False),
        (14, False, False),
        (15, False, False),
        (16, False, True),
    ]


def test_jalali_dates_agree_with_jdatetime_over_a_century(project):
    with Workspace(project, ["station_counts", "demand_days", "observed_stops"]) as work:
        work.write("observed_stops", [{"service_date": date(year, 1, 1)} for year in (1960, 2060)])
        days = work.query("marts/dim_date").select("service_date, jalali_date").fetchall()
    assert dict(days)[date(2025, 3, 20)] == "1403/12/30"
    for day, written in days:
        jalali = jdatetime.GregorianToJalali(day.year, day.month, day.day).getJalaliList()
        assert tuple(map(int, written.split("/"))) == tuple(jalali)


def test_clock_times_run_on_before_and_after_the_day():
    seconds = "unnest([-61, 0, 3599, 86399, 86400, 90061, NULL]) AS given(seconds)"
    found = duckdb.sql(f"SELECT {database.statement('marts/clock')} FROM {seconds}").fetchall()
    assert [one for (one,) in found] == ["-00:01:01", "00:00:00", "00:59:59", "23:59:59", "24:00:00", "25:01:01", None]
