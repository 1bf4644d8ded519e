"""What the user says about how to read a file, and the small table that keeps it for the next one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.flatfile import accelerations
from gmweb.flatfile.columns import Column
from gmweb.flatfile.files.decoding import check_encoding
from gmweb.flatfile.layout import parse_target
from gmweb.flatfile.small_table import read_small_table

_SETTINGS = ("units", "overrule_units", "encoding")
_COLUMNS = {"name": Column("Name", text=True), "header": Column("Header", text=True)}


@dataclass(frozen=True)
class Reading:
    """
    `columns` is {gmweb's name: the file's header}.

    `units` are of the accelerations where the file does not say, or of them all with `overrule_units`.
    A `legacy` file is one of a study stored before headers were read by their meaning. It keeps the columns, and so
    the ids, that it had. A doubt about it is only a warning, and no limit that came later refuses it.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: str | None = None
    overrule_units: bool = False
    encoding: str | None = None
    legacy: bool = False

    def __post_init__(self) -> None:
        accelerations.check_unit(self.units)
        check_encoding(self.encoding)
        if self.overrule_units and not self.units:
            raise GmwebError("To overrule the file's units, give the right ones too.")

    def table(self) -> pd.DataFrame:
        """What `read_mapping` reads."""
        settings = zip(_SETTINGS, (self.units, "yes" * self.overrule_units, self.encoding), strict=True)
        rows = [*self.columns.items(), *((name, value) for name, value in settings if value)]
        return pd.DataFrame(rows, columns=list(_COLUMNS), dtype="str")


def read_mapping(given: bytes | pd.DataFrame) -> dict[str, Any]:
    """The fields of `Reading` that a saved mapping gives."""
    data = given.to_csv(index=False).encode() if isinstance(given, pd.DataFrame) else given
    table = read_small_table(data, _COLUMNS, list(_COLUMNS), "A mapping", blank=("header",), as_typed=True)
    if table.name.duplicated().any():
        raise GmwebError(f"The mapping gives {table.name[table.name.duplicated()].iloc[0]} twice. Give it once.")
    columns = dict(zip(table.name, table.header.fillna(""), strict=True))
    found: dict[str, Any] = {name: columns.pop(name) or None for name in _SETTINGS if name in columns}
    if (overrule := (found.get("overrule_units") or "no").lower()) not in ("yes", "true", "no", "false"):
        raise GmwebError(f"In a mapping, overrule_units is yes or no, not '{overrule[:40]}'.")
    for name in columns:
        parse_target(name)
    return found | {"columns": columns, "overrule_units": overrule in ("yes", "true")}
