import os
import shutil

from tests import logs
from tests.projects import build, build_and_publish, make_project


def test_a_correction_still_wins_after_a_restore_from_the_backup(tmp_path):
    runs = {"z-first.csv": 60, "a-correction.csv": 120}
    files = {f"running_times/{name}": logs.log(logs.run(0, "T1", "AB", 0, late=late)) for name, late in runs.items()}
    project = make_project(tmp_path, files)
    first, correction = (project.data / name for name in files)
    os.utime(first, (1000, 1000))
    build_and_publish(project, "logged_stops")
    shutil.rmtree(project.state)
    os.utime(correction, (500, 500))
    first.touch()
    assert build(project, "logged_stops") == []
    assert logs.query(project, "SELECT DISTINCT file FROM rejected_rows") == [("data/running_times/z-first.csv",)]
