import itertools

import pyarrow as pa
import pytest

from railplan.ingest.arrays import trimmed


@pytest.mark.parametrize("padding", [" ", "\t", "\u00a0", "\u200f", "\u3000"])
def test_one_padded_cell_is_trimmed_in_any_slice_of_a_column(padding):
    for padded in (f"{padding}a b", f"a b{padding}", padding):
        cells = ["x", "y", padded, "z", "", None]
        for start, end in itertools.combinations_with_replacement(range(len(cells) + 1), 2):
            expected = [cell and cell.strip(padding) for cell in cells[start:end]]
            assert trimmed(pa.array(cells)[start:end]).to_pylist() == expected


def test_a_column_with_no_text_stays_as_it_is():
    for cells in ([], [""], [None]):
        assert trimmed(pa.array(cells, pa.string())).to_pylist() == cells
