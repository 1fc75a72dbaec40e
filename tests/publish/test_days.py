import duckdb

from railplan.publish.days import write_days
from tests.branch_line import running_log
from tests.projects import build_and_publish


def test_only_the_days_that_changed_are_written_or_removed(branch):
    assert len(write_days(branch)) == 20
    (branch.data / "running_times" / "blue.csv").write_text(running_log("blue", 19))
    build_and_publish(branch, "observed_stops")
    changed = write_days(branch)
    assert changed["2024-03-23"].get("observed_stops") is None and "2024-03-04" not in changed
    days = duckdb.sql(f"SELECT count(*) FROM '{branch.output}/days/observed_stops/*.parquet' GROUP BY service_date")
    assert days.fetchall() == [(6,)] * 19
