import re

import pytest

from railplan.demo import write_demo
from railplan.models import files as problem_files
from railplan.models import registry as models
from railplan.planning.freight.problem import FreightCase
from railplan.project import Project
from railplan.publish.report.published import Published
from railplan.publish.report.sections.freight import freight
from railplan.publish.report.writing import refresh_report
from railplan.warehouse import database
from railplan.warehouse.registry import tables_of
from railplan.warehouse.workspace import Workspace
from tests.projects import build, build_and_publish, make_project, published
from tests.publish.report.railway import chart

SETTINGS = """\
[freight]
wagon_km_cost = 1
wagon_hour_cost = 10
train_start_cost = 0
crew_hour_cost = 100
fuel_km_cost = 2
maintenance_km_cost = 6
yard_wagon_cost = 5
yard_hours = 3
kmh = 50
max_wagons = 10
effort = 0.2
analysis_effort = 0.3
"""
LINE = {"links": "from,to,km\nA,B,100\nB,C,100\n", "demand": "from,to,wagons\nA,B,6\nB,C,6\nA,C,4\n"}
"""The line of ``networks.py``, whose best plan costs 4,100."""
GIVEN = ("given_yards", "given_links", "given_demand", "given_services", "given_itineraries")


def project_of(root, settings="", **files):
    given = {f"freight/{name}.csv": text for name, text in (LINE | files).items() if text}
    return make_project(root, given, SETTINGS + settings)


def problem_of(project, proposal=None):
    assert build(project, "given_demand") == []
    with Workspace(project, GIVEN) as work:
        return FreightCase(work, proposal).problem


def wagons(problem):
    return {"".join(demand.ends): demand.wagons for demand in problem.demands}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    project = project_of(
        tmp_path_factory.mktemp("freight") / "project",
        yards="yard,capacity,lat,lon\nA,,35,51\nB,20,36,52\nC,,37,53\n",
        links="from,to,km,train_pairs,proposed\nA,B,100,2,\nB,C,100,,no\nA,C,50,,yes\n",
        limits="from,to,max_hours\nA,C,9\n",
    )
    build_and_publish(project, "freight_variants")
    return project


def today(project, columns, table):
    query = f"SELECT {columns} FROM {table} SEMI JOIN (FROM versions WHERE label IS NULL) USING (version_id)"
    return published(project, f"{query} ORDER BY ALL")


def test_the_plan_is_published(planned):
    assert today(planned, "model, status, objective", "versions") == [("freight", "optimal", 4100)]
    assert today(planned, "service, trains, wagons", "freight_services") == [("A-B", 1, 10), ("B-C", 1, 10)]
    assert ("A", "C", "A-B > B-C", "B", 7) in today(
        planned, "origin, destination, services, changes_at, hours", "freight_itineraries"
    )
    assert today(planned, "service, position, origin, destination, wagons, next_service", "freight_make_up")[:2] == [
        ("A-B", 1, "A", "B", 6, None),
        ("A-B", 2, "A", "C", 4, "B-C"),
    ]
    assert today(planned, "yard, latitude, wagons_reclassified, use_pct", "freight_yards") == [
        ("A", 35, 0, None),
        ("B", 36, 4, 50),
        ("C", 37, 0, None),
    ]
    assert today(planned, "from_yard, train_pairs, use_pct", "freight_links") == [("A", 2, 25), ("B", None, None)]


def test_costs_add_up_by_kind_and_by_pair(planned):
    kinds = {"haulage": 2000, "yard_handling": 100, "crew": 400, "fuel": 400, "maintenance": 1200, "train_start": 0}
    assert dict(today(planned, "kind, daily_cost", "freight_costs")) == kinds
    assert ("A-B", "maintenance", 60) in today(planned, "service, kind, share_pct", "freight_fixed_costs")
    assert today(planned, "rank, daily_cost", "freight_pairs") == [(1, 1640), (2, 1230), (3, 1230)]
    assert ("annual_cost", 365 * 4100) in today(planned, "name, value", "kpis")


def test_the_analyses_are_published(planned):
    assert ("B", 20, 6, 70) in today(planned, "subject, given, least, headroom_pct", "freight_bottlenecks")
    assert today(planned, "least_hours, daily_saving", "freight_transit_costs") == [(4, 0)]
    # Ten wagons wait 12 hours for each of two trains, and four spend 3 hours in B.
    assert (10, 4100 + 10 * 252, True) in today(planned, "max_wagons, total_cost, economic", "freight_train_lengths")


def test_a_services_trains_can_be_as_short_as_its_links_have_room_for(planned):
    # A - B has paths for four trains, which ten wagons need at a length of three. B - C has no limit.
    assert today(planned, "service, least_wagons, trains, limiting_link", "freight_service_lengths") == [
        ("A-B", 3, 4, "A - B"),
        ("B-C", 1, 10, None),
    ]


def test_yard_delay_rises_with_train_length_until_a_yard_cannot_keep_up(tmp_path):
    settings = "train_lengths = [2, 5]\nsort_train_min = 240\nsort_wagon_min = 48\n"
    project = project_of(tmp_path, settings, demand="from,to,wagons\nA,B,10\n")
    build_and_publish(project, "freight_yard_delays")
    # Five trains bring 28 hours of work. Two take 8 hours each, and wait 8. One takes 12, and waits 6.
    assert today(project, "max_wagons, sort_h, queue_h", "freight_yard_delays") == [
        (2, 5.6, None),
        (5, 8, 8),
        (10, 12, 6),
    ]
    assert today(project, "max_wagons, sorting_h, delay_h, economic", "freight_train_lengths") == [
        (2, None, None, False),
        (5, 160, 160 + 60, False),
        (10, 180, 180 + 120, True),  # It saves a train at 1,000, for 80 hours more at 10.
    ]
    assert published(project, "SELECT count(*) FROM notices WHERE contains(message, 'B at 2 wagons')") == [(1,)]
    refresh_report(project)
    assert chart(project, "Yard delay against train length")["series"][0]["values"] == [None, 16, 18]


def test_sorting_tracks_at_an_unknown_yard_are_refused(tmp_path):
    [failure] = build(project_of(tmp_path, "sorting_tracks = { Z = 2 }\n"), "freight_yard_delays")
    assert "names Z, but no yard" in failure.message


def test_the_report_reads_every_freight_table(planned, monkeypatch):
    asked, statement = [], database.statement
    monkeypatch.setattr(database, "statement", lambda name: asked.append(statement(name)) or asked[-1])
    with database.connect() as connection:
        figures = freight(Published(planned, connection)).views[0].figures
    tables = {table.name for table in tables_of("published", "versioned") if table.name.startswith("freight_")}
    assert tables <= set(re.findall(r"FROM (\w+)", " ".join(asked)))
    listings = {figure.title: figure.rows for figure in figures if figure.kind == "listing"}
    assert all(listings.values())
    assert listings["The make-up of each train"][0] == ["A-B", 1, 10, "6 from A to B; 4 from A to C"]


def test_a_proposed_link_is_a_child_version_and_a_saving(planned):
    # Every pair goes direct: 2,500 for the trains, 1,400 haulage and 80 handling.
    query = """SELECT label, objective, daily_saving, parent_version_id = today_version_id, trains > 0
               FROM freight_what_if JOIN versions USING (version_id)"""
    assert published(planned, query) == [("with A - C", 3980, 120, True, True)]


def test_a_change_elsewhere_solves_nothing_again(tmp_path, monkeypatch):
    build_and_publish(project_of(tmp_path), "freight_variants")
    monkeypatch.setattr(models, "solve", None)
    monkeypatch.setattr("railplan.models.freight.analyses.analyse", None)
    (tmp_path / "railplan.toml").write_text(SETTINGS + '[project]\nname = "renamed"\n')
    assert not build_and_publish(Project.open(tmp_path), "freight_variants").new_versions


def test_a_proposal_is_planned_when_today_cannot_be(tmp_path):
    links = "from,to,km,train_pairs,proposal\nA,B,100,0,\nB,C,100,,\nB,A,100,5,second track\n"
    project = project_of(tmp_path, links=links)
    (failure,) = build(project, "freight_plans")
    assert "Link A - B needs 0.5 train pairs a day" in failure.message
    with Workspace(project, ["freight_plans"]) as work:
        assert [plan["proposal"] for plan in work.records("freight_plans")] == ["second track"]


def test_trains_of_one_service_are_of_even_length(tmp_path):
    project = project_of(tmp_path, 'costs = "no_fixed_cost"\n', demand="from,to,wagons\nA,C,23\n")
    build_and_publish(project, "freight_variants")
    assert today(project, "train, wagons", "freight_make_up") == [(1, 8), (2, 8), (3, 7)]
    assert today(project, "objective", "versions") == [(23 * 205,)]
    assert ("daily_cost", 23 * 205 + 6000) in today(project, "name, value", "kpis")


MATRIX_OF_TONNES = """payload = 50
[[source]]
files = "data/freight/demand.csv"
columns = { from = "from", to = { take = "header" }, tonnes = { across = "." } }
"""


@pytest.mark.parametrize(
    ("demand", "settings"),
    [
        ("from,A,B,C,Total\nA,,6,4,10\nB,0,-,6,6\nC,,,,0\n", ""),
        ("Origin;Destination;Tonnes;Payload\na;b;300;50\nB;C;251;50\nA;C;100;25\n", ""),
        ("from,to,tons\nA,B,109500\nB,C,109500\nA,C,73000\n", "payload = 50\ndemand_days = 365\n"),
        ("from,to,wagons,commodity\nA,B,2.5,coal\nA,B,3.5,ore\nB,C,6,ore\nA,C,4,ore\nB,B,9,ore\n", ""),
        ("from,B,C\nA,300,200\nB,,300\n", MATRIX_OF_TONNES),
    ],
)
def test_demand_in_each_form(tmp_path, demand, settings):
    assert wagons(problem_of(project_of(tmp_path, settings, demand=demand))) == {"AB": 6, "BC": 6, "AC": 4}


def test_a_later_file_corrects_a_pair(tmp_path):
    project = project_of(tmp_path, revised="from,to,wagons\nA,C,9\n")
    assert wagons(problem_of(project)) == {"AB": 6, "BC": 6, "AC": 9}


def test_empties_return(tmp_path):
    assert wagons(problem_of(project_of(tmp_path, "return_empties = true\n")))["CA"] == 10


def test_listed_services_and_itineraries(tmp_path):
    services = "service,path,train_cost,max_wagons\n1,A > B,,\n2,B-C,700,12\nthrough,A > C,,\n"
    problem = problem_of(project_of(tmp_path, services=services, itineraries="from,to,services\nA,C,1 > 2\n"))
    assert [(one.id, "".join(one.path), one.train_cost, one.max_wagons) for one in problem.services] == [
        ("1", "AB", 1000, 10),
        ("2", "BC", 700, 12),
        ("through", "ABC", 2000, 10),
    ]
    assert [one.itineraries for one in problem.demands] == [(), (("1", "2"),), ()]


MANY_ROWS = "from,to,wagons\n" + "A,B,1\n" * 9


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"demand": MANY_ROWS + "A,C,-4\n"}, "demand.csv, row 11: wagons of A to C is -4, and must not be negative"),
        ({"demand": MANY_ROWS + "A,C,four\n"}, "demand.csv, row 11: unreadable wagons: 'four'"),
        ({"demand": "from,to,wagons\nA,Z,4\n"}, "demand.csv, row 2: no link reaches the yard Z"),
        ({"demand": "from,to,tonnes\nA,B,400\n"}, "row 2: tonnes need a payload"),
        ({"demand": None}, "no file of demand"),
        ({"yards": "yard,hours\nA,1\nB,1\nC,1\nD,1\n"}, "yards.csv, row 5: no link reaches the yard D"),
        ({"yards": "yard,hours\nA,1\nB,1\n"}, "links.csv, row 3: C is not in the file of yards"),
        ({"yards": "what,ever\nA,1\n"}, "not planned until data/freight/yards.csv can be read"),
        ({"links": "from,to,km\nA,B,100\nB,A,90\nB,C,100\n"}, "row 3: A - B is also in row 2, with other figures"),
        ({"links": "from,to,km\nA,B,100\nC,D,100\n"}, "No chain of services leads from A to C"),
        ({"services": "service,path\n1,A > Z\n"}, "services.csv, row 2: 'Z' is not a yard"),
    ],
)
def test_faulty_files_stop_the_plan_and_say_where(tmp_path, files, message):
    project = project_of(tmp_path, **files)
    assert any(message in failure.message for failure in build(project, "freight_plans"))
    assert not list((project.state / "versions").glob("*"))


def test_a_project_without_freight_does_nothing(tmp_path):
    assert build(make_project(tmp_path, {}), "freight_variants") == []


@pytest.fixture
def demo(tmp_path):
    write_demo(tmp_path, ["freight"])
    return Project.open(tmp_path)


def test_the_demo_has_the_papers_demand(demo):
    problem = problem_of(demo, "Mashhad - Bafq")
    assert (len(problem.demands), sum(wagons(problem).values()), len(problem.links)) == (30, 1226, 8)


def test_the_demo_is_the_reference_case(demo, reference_folder):
    own, reference = problem_of(demo), problem_files.read_problem(reference_folder / "cases" / "freight-iran.json")
    for part in ("yards", "links", "services", "demands"):
        assert set(getattr(own, part)) == set(getattr(reference, part))
