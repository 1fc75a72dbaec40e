"""The two promises: what release 1 stored opens whole, and what it offered is still offered.

``project-1.tar.xz`` is a generated project as commit 9d32ca6 left it after ``railplan run`` and ``railplan approve``,
less its report, which every run makes anew. ``surface-1.txt`` was recorded on that commit. Never change either.
"""

import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import railplan
from tests.releases.surface import surface

HERE = Path(__file__).parent
APPROVED = "robust-8d6b2a53e961"


def unpacked(folder):
    with tarfile.open(HERE / "project-1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def command(*words):
    program = Path(sys.executable).with_name("railplan")
    done = subprocess.run([program, *words], capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def version_ids(project):
    return sorted(folder.name for folder in (project / "output" / "versions").iterdir())


def files_of(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def run_again(tmp_path_factory):
    project = unpacked(tmp_path_factory.mktemp("run-again"))
    command("run", project)
    return project


def test_every_stored_version_is_listed_and_passes_its_check(stored):
    listed = command("versions", stored)
    assert len(version_ids(stored)) == 10
    for version_id in version_ids(stored):
        problem, plan = railplan.read_version(stored, version_id)
        assert version_id in listed
        assert railplan.check(problem, plan) == (pytest.approx(plan.objective), [])


def test_stored_versions_can_be_compared_and_exported(stored, tmp_path):
    assert APPROVED in command("diff", stored, "current-06d6", APPROVED)
    command("export", stored, APPROVED, "--format", "csv", "--out", tmp_path / "times.csv")
    assert "Garmsar" in (tmp_path / "times.csv").read_text(encoding="utf-8-sig")


def test_a_run_leaves_the_stored_versions_as_they_were(stored, run_again):
    assert files_of(stored / "output" / "versions").items() <= files_of(run_again / "output" / "versions").items()
    assert (run_again / "output" / "report" / "index.html").is_file()


def test_a_run_keeps_every_published_row_of_the_stored_versions(stored, run_again):
    with railplan.connect(stored) as before, railplan.connect(run_again) as after:
        for table in {path.stem for path in stored.glob("output/versions/*/tables/*.parquet")}:
            rows = before.table(table)
            assert set(rows.fetchall()) <= set(after.table(table).select(*rows.columns).fetchall()), table
        assert after.sql("SELECT version_id FROM versions WHERE is_approved").fetchall() == [(APPROVED,)]


def test_all_that_release_1_offered_is_still_offered(run_again):
    recorded = set((HERE / "surface-1.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(recorded - surface(run_again)) == []
