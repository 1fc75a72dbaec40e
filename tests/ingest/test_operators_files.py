import shutil
from pathlib import Path

from tests.ingest.samples import stored
from tests.projects import build, make_project


def test_a_month_of_darwin_reads_by_configuration_alone(tmp_path, reference_folder):
    project = make_project(tmp_path, {}, (Path(__file__).parents[2] / "benchmarks/configs/norwich.toml").read_text())
    shutil.copy(
        reference_folder / "data/norwich-london/NRCH_LIVST_OD_a51_2018_9_9.csv.gz", project.data / "running_times"
    )
    assert build(project, "logged_stops") == []
    used, rejected = (stored(project, table, "row") for table in ("logged_stops", "rejected_rows"))
    assert sorted(used + rejected) == list(range(2, 23_016))
    assert len(rejected) < 100
