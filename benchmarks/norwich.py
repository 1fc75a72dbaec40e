"""The main job on a year of real logs: National Rail's Darwin feed between Norwich and London."""

import shutil
import tempfile
from pathlib import Path

import duckdb

from benchmarks.harness import MAPPINGS, RAILPLAN, measure, print_table, reference_folder

_BY_CORRIDOR = """
    CREATE TEMP TABLE corridors AS
    PIVOT (FROM kpis JOIN versions USING (version_id) WHERE model = 'robust') ON name USING first(value)
    GROUP BY version_id, direction, day_kind
"""
_ROWS = """
    SELECT
        direction, day_kind, unseen_days::INT,
        format('{:.0f} / {:.0f} / {:.0f}', current_weighted_delay_s, mean_value_weighted_delay_s, weighted_delay_s),
        format('{:.1f}% ({:.1f} to {:.1f})', gain_pct, gain_low_pct, gain_high_pct),
        format('{:.0f} / {:.0f}', current_mean_delay_s, mean_delay_s),
        format('{:.0f} / {:.0f}', current_destination_delay_s, destination_delay_s),
        format('{:+.1f}%', journey_change_pct),
        format('{:+.1f}%', replay_error_pct)
    FROM corridors ORDER BY ALL
"""
_OVERALL = """
    WITH totals AS (
        SELECT version_id, sum(current_weighted_delay_s) AS today, sum(weighted_delay_s) AS proposed
        FROM unseen_days GROUP BY version_id
    )
    SELECT
        100 * (1 - sum(proposed) / sum(today)),
        sum(gain_pct * today) / sum(today),
        sum(journey_change_pct * today) / sum(today)
    FROM totals JOIN delay_sweep USING (version_id)
    WHERE (parameter, value, train_class) = ('journey_allowance_pct', 4, 'all')
"""


def main() -> None:
    logs = reference_folder() / "data" / "norwich-london"
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        shutil.copytree(logs, root / "data" / "running_times", copy_function=shutil.copyfile)
        (root / "data" / "running_times").chmod(0o755)
        shutil.copyfile(MAPPINGS / "norwich.toml", root / "railplan.toml")
        run = measure(RAILPLAN, "run", root)
        with duckdb.connect(root / "output" / "railplan.duckdb", read_only=True) as database:
            database.execute(_BY_CORRIDOR)
            rows = database.sql(_ROWS).fetchall()
            [(gain, looser_gain, longer)] = database.sql(_OVERALL).fetchall()
            [(read,)] = database.sql("SELECT sum(rows_read) FROM source_files").fetchall()
            [(used,)] = database.sql("SELECT count(*) FROM observed_stops").fetchall()
            [(rejected,)] = database.sql(
                "SELECT count(*) FROM rejected_rows WHERE reason NOT LIKE '%time_dropped'"
            ).fetchall()
    header = ["Direction", "Days", "Unseen days", "Weighted delay: today / mean-value / robust (s)"]
    header += ["Gain (95% interval)", "Mean delay: today / robust (s)", "At destinations (s)", "Journeys"]
    print_table("Each timetable on its unseen days", [*header, "Replay against observed"], rows)
    overall = [
        ("Less weighted delay at today's journey times", f"{gain:.1f}%"),
        (f"The same with journeys {longer:.1f}% longer", f"{looser_gain:.1f}%"),
        ("Rows read = used + rejected", f"{read:,} = {used:,} + {rejected:,}"),
        ("`railplan run`", f"{run.wall_s:.0f} s, {run.peak_mb:,.0f} MB"),
    ]
    print_table("Both directions, all days", ["Measure", "Value"], overall)
