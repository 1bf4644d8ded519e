"""Parquet files."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from gmweb.errors import GmwebError
from gmweb.flatfile.files.table import Cells, Table, tidy_header
from gmweb.options import limits

_FIRST_ROWS = 10


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (GmwebError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise GmwebError("The Parquet file is damaged or cut short. Save or download it again.") from None


def open_parquet(data: bytes) -> Table:
    with _reading():
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        limits.RECORDS.check(file.metadata.num_rows)
        limits.COLUMNS.check(file.metadata.num_columns)
        groups = range(file.num_row_groups)
        limits.UNPACKED.check(sum(file.metadata.row_group(group).total_byte_size for group in groups))
        names = file.schema_arrow.names
        top = next(file.iter_batches(_FIRST_ROWS), None)
        first_rows = [] if top is None else [[str(cell) for cell in row.values()] for row in top.to_pylist()]

    def cells(wanted: Sequence[int], numeric: Collection[int]) -> Cells:
        with _reading():
            table = file.read([names[position] for position in wanted])
            table.validate(full=True)
            columns = {at: _cells(table[names[at]], names[at], at in numeric) for at in wanted}
        return Cells(columns, np.arange(len(table)) + 1)

    return Table(tidy_header(names), first_rows, cells)


def _cells(column: pa.ChunkedArray, name: str, numeric: bool) -> pa.ChunkedArray:
    if numeric and column.type == pa.float64():
        return column
    if pa.types.is_nested(column.type):
        raise GmwebError(f"Column '{name}' holds lists or structures. Give each value a column of its own.")
    return column.cast(pa.string()).fill_null("")
