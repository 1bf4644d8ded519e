"""A short table, such as one of scenarios, in any spelling that a flatfile may have. No cell may be empty."""

from collections.abc import Collection, Mapping

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.flatfile.cells import CellReader
from gmweb.flatfile.columns import Column
from gmweb.flatfile.files import open_table
from gmweb.flatfile.headers import Source, base_key, key, units_of
from gmweb.notes import listing

_ALIASES = {"mw": "mag", "depth": "hypo_depth", "weights": "weight", "annualrate": "rate"}


def read_small_table(
    data: bytes, columns: Mapping[str, Column], required: Collection[str], what: str, others: bool = False
) -> pd.DataFrame:
    """A column that is not known is refused, since it may be one that was meant to count, unless `others` are usual."""
    names = {key(text): name for name, column in columns.items() for text in (name, column.label)}
    names |= {alias: name for alias, name in _ALIASES.items() if name in columns}
    optional = [name for name in columns if name not in required]
    expected = f"{what} needs the columns {listing(required)}{f', and may have {listing(optional)}' * bool(optional)}."
    try:
        table = open_table(data, lambda row: len({names.get(base_key(cell)) for cell in row} - {None}))
    except GmwebError as error:
        raise GmwebError(expected if "header" in str(error) else f"{str(error).split('. ')[0]}. {expected}") from None
    sources: dict[str, Source] = {}
    for position, header in enumerate(table.header):
        if not header or header.startswith("Unnamed:"):  # an index
            continue
        if (name := names.get(base_key(header))) is None and others and not key(header).startswith(tuple(names)):
            continue
        if name is None or name in sources:
            raise GmwebError(
                f"{expected} Rename or remove '{header[:40]}', which {'repeats one' if name else 'is none of them'}."
            )
        sources[name] = Source(position, header, () if name == "mag" else units_of(header))
    if not set(required) <= set(sources):
        raise GmwebError(expected)
    reader = CellReader(table.cells([own.position for own in sources.values()], ()), table.decimal_comma)
    found = pd.DataFrame(
        {
            name: reader.text(own) if columns[name].text else reader.values(own, columns[name])
            for name, own in sources.items()
        }
    )
    if reader.notes:
        raise GmwebError(f"{reader.notes[0].text.rsplit('. ', 1)[0]}. Correct it.")
    for name, own in sources.items():
        if (empty := found[name].isna().to_numpy()).any():
            raise GmwebError(f"Row {reader.row_numbers[empty.argmax()]} has no '{own.header}'. Fill it in.")
    return found
