import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from railplan.files.parquet import join_files


def rows(count, seed):
    random = np.random.default_rng(seed)
    columns = {f"n{k}": pa.array(random.integers(-9, 9, count), mask=random.random(count) < 0.2) for k in range(16)}
    return pa.table(
        columns | {"text": pa.array(map(str, random.random(count)), pa.string()), "x": random.random(count)}
    )


@pytest.mark.parametrize("options", [{}, {"write_page_index": True, "use_dictionary": False, "compression": "zstd"}])
def test_joined_files_read_as_their_rows_in_order(tmp_path, options):
    tables = [rows(count, seed) for seed, count in enumerate((0, 300, 0, 1, 40))]
    sources, joined = [tmp_path / f"{k}.parquet" for k in range(len(tables))], tmp_path / "joined.parquet"
    for table, source in zip(tables, sources, strict=True):
        pq.write_table(table, source, row_group_size=20, **options)
    assert join_files(sources, joined)
    whole = pa.concat_tables(tables)
    assert pq.read_table(joined).equals(whole)
    assert duckdb.read_parquet(str(joined)).to_arrow_table().to_pylist() == whole.to_pylist()


def test_files_whose_columns_are_encoded_differently_are_not_joined(tmp_path):
    sources = [tmp_path / "optional.parquet", tmp_path / "required.parquet"]
    for source, nullable in zip(sources, (True, False), strict=True):
        pq.write_table(pa.table([[1]], schema=pa.schema([pa.field("n", pa.int64(), nullable)])), source)
    assert not join_files(sources, tmp_path / "joined.parquet") and not (tmp_path / "joined.parquet").exists()
