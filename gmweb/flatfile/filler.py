"""Put values in the gaps of a table of records, and count the records that each rule touched."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Mask
from gmweb.flatfile.rules import Rules
from gmweb.notes import Note, On, count


@dataclass(frozen=True)
class Fill:
    """`n_records` had no value in `column` and were given one by `rule`."""

    column: str
    rule: str
    n_records: int

    @property
    def note(self) -> Note:
        return On.FILL.note(f"{self.column} was filled for {count(self.n_records)}: {self.rule}.")


class Filler:
    def __init__(self, records: pd.DataFrame, rules: Rules) -> None:
        self.records = records.copy(deep=False)
        self.rules = rules
        self.fills: list[Fill] = []
        self.notes: list[Note] = []
        self.corrected: list[str] = []

    def __getitem__(self, column: str) -> Floats:
        return self.records[column].to_numpy(dtype=float)

    def fill(self, column: str, values: object, rule: str) -> Mask:
        """Put `values` in the gaps of a column, and return which records got one."""
        old = self.records[column]
        gaps = pd.isna(old.array)
        touched = gaps & np.asarray(pd.notna(values))
        if touched.any():
            is_number = old.dtype.kind == "f"
            self.records[column] = (
                np.where(touched, cast(Floats, values), old.to_numpy()) if is_number else old.mask(touched, values)
            )
            self.fills.append(Fill(column, rule, int(touched.sum())))
        return touched

    def assume(self, *columns: str) -> None:
        """The user's own values for these columns, if any. They come before the relations that would fill them."""
        for column, value in self.rules.fill:
            if column in columns:
                self.fill(column, value, f"your value, {value if isinstance(value, str) else f'{value:g}'}")

    def warn(self, which: pd.Series, text: str) -> None:
        if which.any():
            self.notes.append(On.VALUES.warn(text.replace("{n}", count(int(which.sum())), 1)))
