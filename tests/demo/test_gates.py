import duckdb

from railplan.demo import gates, write_demo


def test_the_generated_counts_add_up_to_the_published_totals(tmp_path):
    write_demo(tmp_path, ["gates"])
    counts = duckdb.read_csv(str(next((tmp_path / "data" / "afc").glob("*generated.csv"))))
    hours = counts.filter("hour(period_start) BETWEEN 9 AND 11").aggregate("station, period_start, sum(entries) AS n")
    totals = dict(hours.aggregate("station, list(n ORDER BY period_start)").fetchall())
    assert {station: tuple(totals[station]) for station in gates.PUBLISHED_ENTRIES} == gates.PUBLISHED_ENTRIES
    assert counts.aggregate("sum(entries) - sum(exits)").fetchall() == [(0,)]
