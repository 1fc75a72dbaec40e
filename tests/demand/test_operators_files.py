"""Operators' own files, read by configuration alone."""

from pathlib import Path

import pytest

from tests.demand.built import Built

CONFIGS = Path(__file__).parents[2] / "docs" / "mappings"


@pytest.mark.parametrize(
    ("config", "pattern", "rows_read", "rejected", "stations"),
    [
        ("bengaluru", "bengaluru/*.zip", 187_896, 0, 83),
        ("bengaluru-workbooks", "bengaluru/*.xlsx", 152_040, 0, 83),
        ("seoul", "seoul/*.csv", 14_904, 0, 529),
        ("nyc", "nyc-turnstiles/*.gz", 35_494, 0, 26),
        ("shenzhen", "shenzhen-taps/*.gz", 37_000, 18_119 + 1_535, 169),
    ],
)
def test_every_row_is_used_or_rejected(tmp_path, reference_folder, config, pattern, rows_read, rejected, stations):
    files = {f"afc/{file.name}": file.read_bytes() for file in (reference_folder / "data").glob(pattern)}
    built = Built(tmp_path, files, "station_counts", (CONFIGS / f"{config}.toml").read_text(encoding="utf-8"))
    assert built.failures == []
    assert built("SELECT sum(rows_read) FROM source_files") == [(rows_read,)]
    assert built("SELECT count(*) FROM rejected_rows") == [(rejected,)]
    assert built("SELECT count(DISTINCT station) FROM station_counts") == [(stations,)]
