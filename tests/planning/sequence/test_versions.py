from railplan.publish.report.writing import refresh_report
from railplan.warehouse.versions import published_folder, read_manifest
from railplan.warehouse.workspace import Workspace
from tests.logs import planned, timetable
from tests.projects import build, build_and_publish, make_project, published
from tests.publish.report.railway import chart

FILES = {
    "network/line.csv": "line,sequence,station,km\nmain,1,A,0\nmain,2,B,20\nmain,3,C,40\n",
    "timetable/today.csv": timetable(
        planned("slow", "ABC", ["06:00", "06:30", "06:50"], service_date="2025-03-03", line="main"),
        planned("fast", "ABC", ["09:00", "09:10", "09:25"], service_date="2025-03-03", line="main"),
    ),
}
LIMITS = '[line.main]\nsignalling = "absolute"\nheadway_s = 0\n'


def test_the_order_is_published_as_a_version_of_todays_timetable(tmp_path):
    project = make_project(tmp_path, FILES, LIMITS + '[sequence]\nlines = ["main"]\ncapacity_period_s = 7200\n')
    build_and_publish(project, "sequence_plans", "line_capacity")
    [(version, parent, status)] = published(
        project, "SELECT version_id, parent_version_id, status FROM versions WHERE model = 'sequence'"
    )
    kpis = dict(published(project, "SELECT name, value FROM kpis WHERE version_id = ?", version))
    assert (parent.split("-")[0], status) == ("current", "optimal")
    assert (kpis["last_arrival_s"], kpis["current_order_last_arrival_s"]) == (7 * 3600, 7 * 3600 + 300)
    assert published(project, "SELECT occupation_s, consumption_pct FROM line_capacity") == [(3000, 41.67)]
    for table in ("block_capacity", "sequence_block_capacity"):
        blocks = published(project, f"SELECT from_station, occupation_s FROM {table} ORDER BY position")
        assert blocks == [("A", 2400), ("B", 2100)]


def test_a_misspelt_line_is_reported_and_capacity_is_still_measured(tmp_path):
    project = make_project(tmp_path, FILES, LIMITS + '[sequence]\nlines = ["mian"]\n')
    [failure] = build(project, "sequence_plans", "line_capacity")
    assert "names the line mian; the lines are main" in failure.message
    with Workspace(project, ["line_capacity"]) as work:
        assert [row["trains"] for row in work.records("line_capacity")] == [2]


def test_grasp_plans_at_a_fixed_alpha_and_is_compared_at_others(tmp_path):
    sweep = "sweep_alphas = [1, 0]\nsweep_effort = 0.01\nsweep_seeds = 1\n"
    project = make_project(
        tmp_path, FILES, LIMITS + f'[sequence]\nlines = ["main"]\nmethod = "grasp-fixed"\nalpha = 0.4\n{sweep}'
    )
    build_and_publish(project, "alpha_sweep")
    [(version,)] = published(project, "SELECT DISTINCT version_id FROM alpha_sweep")
    assert read_manifest(published_folder(project, version)).solver_settings.alpha == 0.4
    # The fast train goes first, and the slow one follows it at 06:10 and takes 50 minutes.
    methods = [
        ("grasp-fixed", 0),
        ("grasp-fixed", 1),
        *((f"grasp-{one}", None) for one in ("random", "falling", "reactive")),
    ]
    assert published(project, "SELECT method, alpha, makespan_s, above_plan_pct FROM alpha_sweep ORDER BY trial") == [
        (*method, 3600, 0) for method in [*methods, ("auto", None)]
    ]
    refresh_report(project)
    assert chart(project, "Makespan against alpha")["series"][0]["values"] == [60, 60]
