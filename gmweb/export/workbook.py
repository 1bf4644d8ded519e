"""Tables as one Excel workbook. Text is only ever written as text."""

import io
import math
from collections.abc import Mapping, Sequence

import pandas as pd

from gmweb import progress
from gmweb.notes import Note

MOST_CELLS = 2_000_000


def workbook(tables: Mapping[str, pd.DataFrame], notes: Sequence[Note]) -> bytes:
    """The first sheet lists the others, and what is left out."""
    import xlsxwriter

    fitting = {name: own for name, own in tables.items() if own.size <= MOST_CELLS and len(own) < 2**20}
    remarks = dict.fromkeys(tables, "Too large for a sheet. It is among the CSV files.") | dict.fromkeys(fitting, "")
    rows = [(name, len(own), remarks[name]) for name, own in tables.items()] + [("", None, own.text) for own in notes]
    sheets = {"contents": pd.DataFrame(rows, columns=["table", "rows", "remark"])} | fitting
    with xlsxwriter.Workbook(out := io.BytesIO(), {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})

        def write(name: str) -> None:
            sheet, table = book.add_worksheet(name), sheets[name]
            sheet.freeze_panes(1, 0)
            for column, header in enumerate(table.columns):
                longest = table[header].head(200).str.len().max() if table[header].dtype == "str" else 0
                sheet.set_column(column, column, min(max(11, len(str(header)), longest), 60) + 2)
                sheet.write_string(0, column, str(header), bold)
            for row, values in enumerate(table.astype(object).where(table.notna(), None).to_numpy().tolist(), 1):
                for column, value in enumerate(values):
                    if isinstance(value, bool):
                        sheet.write_boolean(row, column, value)
                    elif isinstance(value, int | float) and math.isfinite(value):
                        sheet.write_number(row, column, value)
                    elif (text := "" if value is None else str(value)).startswith("<r>") and text.endswith("</r>"):
                        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])  # else it is taken for XML
                    elif text:
                        sheet.write_string(row, column, text)

        progress.each(write, sheets, "Writing the workbook")
    return out.getvalue()
