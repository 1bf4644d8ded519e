"""Any kind of file to a table of text. Nothing here knows what the columns mean."""

from dataclasses import replace

from gmweb.flatfile.files.archives import unpack
from gmweb.flatfile.files.delimited import open_delimited
from gmweb.flatfile.files.parquet import is_parquet, open_parquet
from gmweb.flatfile.files.table import Score, Table
from gmweb.flatfile.files.workbook import is_workbook, open_workbook
from gmweb.options import limits


def open_table(data: bytes, score: Score, encoding: str | None = None, units_row: bool = True) -> Table:
    """The header is the row, under any delimiter or on any sheet, in which `score` counts the most known names."""
    limits.FILE.check(len(data))
    data, notes = unpack(data, score)
    if is_parquet(data):
        table = open_parquet(data)
    elif is_workbook(data):
        table = open_workbook(data, score, units_row)
    else:
        table = open_delimited(data, score, encoding, units_row)
    return replace(table, notes=(*notes, *table.notes))
