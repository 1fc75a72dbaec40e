import json
import shutil

import duckdb
import pytest

from railplan.errors import BadInput, RailplanError
from railplan.project import Project
from railplan.publish.publishing import approve
from railplan.warehouse.catalog import find_version, read_catalog
from railplan.warehouse.store import Store
from tests.projects import contents, published
from tests.shuttles import FALSE_CLAIM_S, NO_PLAN_S, STEPS, run, write_lines

STANDING = "SELECT line, objective, is_latest, is_approved FROM versions ORDER BY ALL"


def version_of(project, run_s):
    return published(project, "SELECT version_id FROM versions WHERE objective = ?", run_s)[0][0]


@pytest.fixture
def with_history(two_lines):
    """Red's first version is approved, and its second is the latest."""
    approve(two_lines, version_of(two_lines, 100))
    run(write_lines(two_lines.root, red=110))
    assert published(two_lines, STANDING) == [
        ("blue", 200, True, False),
        ("red", 100, False, True),
        ("red", 110, True, False),
    ]
    return two_lines


def test_unchanged_inputs_publish_nothing(two_lines):
    before = contents(two_lines.output)
    assert run(two_lines) == (False, [])
    assert contents(two_lines.output) == before


def test_going_back_to_earlier_inputs_makes_the_earlier_version_the_latest(with_history):
    assert run(write_lines(with_history.root, red=100)) == (True, [])
    assert published(with_history, "SELECT objective FROM versions WHERE is_latest ORDER BY ALL") == [(100,), (200,)]


def test_a_series_has_one_approved_version_until_it_is_withdrawn(with_history):
    approved = "SELECT objective FROM versions WHERE is_approved"
    approve(with_history, version_of(with_history, 110))
    assert published(with_history, approved) == [(110,)]
    approve(with_history, version_of(with_history, 110), withdraw=True)
    assert published(with_history, approved) == []


def test_approving_publishes_no_data_that_is_still_being_worked_on(two_lines):
    STEPS[0].run_here(write_lines(two_lines.root, green=300))
    approve(two_lines, version_of(two_lines, 100))
    assert published(two_lines, "SELECT line FROM network_stations ORDER BY ALL") == [("blue",), ("red",)]


@pytest.mark.parametrize("bad", ["fast", NO_PLAN_S])
def test_a_failure_alone_leaves_the_output_untouched(two_lines, bad):
    before = contents(two_lines.output)
    write_lines(two_lines.root, red=bad)
    assert not run(two_lines).changed and not run(two_lines).changed
    assert contents(two_lines.output) == before
    assert [one.subject for one in Store(two_lines.state).failures()] == ["red"]


@pytest.mark.parametrize(("bad", "exit_status"), [("fast", 2), (NO_PLAN_S, 1)])
def test_a_failed_line_keeps_its_rows_while_the_other_is_published(two_lines, bad, exit_status):
    assert len(run(write_lines(two_lines.root, red=bad, blue=210)).new_versions) == 1
    assert published(two_lines, "SELECT line, headway_s FROM line_stations ORDER BY ALL") == [
        ("blue", 210),
        ("red", 100),
    ]
    assert published(two_lines, "SELECT objective FROM versions WHERE is_latest ORDER BY ALL") == [(100,), (210,)]
    assert [one.exit_status for one in Store(two_lines.state).failures()] == [exit_status]


def test_a_bad_file_does_not_hold_back_a_refresh_of_the_others(two_lines):
    assert run(write_lines(two_lines.root, red="fast", blue=210), STEPS[:1]) == (True, [])
    assert published(two_lines, "SELECT min_run_s FROM network_stations ORDER BY ALL") == [(100,), (210,)]


def test_a_line_that_goes_on_failing_does_not_hold_back_later_files(two_lines):
    assert not run(write_lines(two_lines.root, red=NO_PLAN_S)).changed
    assert run(write_lines(two_lines.root, blue="0200")) == (True, [])


def test_a_plan_that_fails_its_checker_is_not_published(two_lines):
    before = contents(two_lines.output)
    with pytest.raises(RailplanError, match=r"(?s)plans_pass_checker.*objective of 1.0 .*13"):
        run(write_lines(two_lines.root, red=FALSE_CLAIM_S))
    assert contents(two_lines.output) == before


@pytest.mark.parametrize("order", [("output", ".railplan"), (".railplan", "output")])
def test_either_folder_restores_the_other(with_history, order):
    standing, versions = published(with_history, STANDING), contents(with_history.output / "versions")
    for name in order:
        shutil.rmtree(with_history.root / name)
        assert run(with_history).new_versions == []
        assert published(with_history, STANDING) == standing
        assert contents(with_history.output / "versions") == versions


def test_a_refresh_after_the_state_was_removed_keeps_the_planned_tables(two_lines):
    shutil.rmtree(two_lines.state)
    run(two_lines, STEPS[:1])
    assert published(two_lines, "SELECT count(*) FROM line_stations") == [(2,)]


def test_a_removed_table_or_plan_is_put_back(two_lines):
    lost = [two_lines.output / "tables" / "kpis.parquet", *two_lines.output.glob("versions/*/plan.json")]
    for path in lost:
        path.unlink()
    assert run(two_lines) == (True, [])
    assert all(path.is_file() for path in lost)


def test_a_moved_project_goes_on_from_where_it_was(two_lines):
    moved = Project.open(two_lines.root.rename(two_lines.root.with_name("it's [moved] *")))
    assert run(moved) == (False, [])
    assert len(run(write_lines(moved.root, red=120)).new_versions) == 1
    assert published(moved, "SELECT count(*) FROM timetable") == [(6,)]


@pytest.mark.parametrize("pattern", ["output/catalog.json", ".railplan/catalog.json", "output/*/*/manifest.json"])
def test_a_newer_format_is_refused_before_anything_changes(two_lines, pattern):
    path = next(two_lines.root.glob(pattern))
    path.write_text(json.dumps({"format_version": 2, "all else": "may differ"}))
    before = contents(write_lines(two_lines.root, red=120).root)
    with pytest.raises(BadInput, match="format version 2, from a newer railplan"):
        run(two_lines)
    assert contents(two_lines.root) == before


def test_the_database_has_the_storage_format_that_duckdb_1_reads(two_lines):
    header = two_lines.database.read_bytes()[:20]
    assert (header[8:12], int.from_bytes(header[12:], "little")) == (b"DUCK", 64)


def test_parquet_tables_equal_the_database(with_history):
    for (name,) in published(with_history, "SELECT table_name FROM duckdb_tables()"):
        twin = duckdb.read_parquet(str(with_history.output / "tables" / f"{name}.parquet"))
        assert twin.fetchall() == published(with_history, f"FROM {name}")


def test_a_version_is_found_by_the_start_of_its_id(two_lines):
    one = read_catalog(two_lines).versions[0]
    assert find_version(two_lines, one[:14]).version_id == find_version(two_lines, one[8:14]).version_id == one
    with pytest.raises(BadInput, match="any of 2 versions"):
        find_version(two_lines, "current")
    with pytest.raises(BadInput, match="has no version"):
        find_version(two_lines, "../..")


@pytest.mark.parametrize("name", ["100%41?", "a*[b] #'c"])
def test_a_project_in_a_folder_with_an_odd_name_publishes(tmp_path, name):
    run(project := write_lines(tmp_path / name, red=110))
    assert published(project, "SELECT objective FROM versions WHERE is_latest") == [(110,)]
    assert [path.name for path in tmp_path.iterdir()] == [name]
