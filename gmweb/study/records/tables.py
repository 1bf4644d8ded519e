"""The records as tables. Here and in the other wings, the columns are a contract with gmweb's users."""

from collections.abc import Iterable

import pandas as pd

from gmweb.flatfile.exclusions import KINDS, Exclusion, identities
from gmweb.flatfile.quality import Finding
from gmweb.imt import Imt
from gmweb.study.records.reading import Records


def with_motions(records: Records, imts: Iterable[Imt] | None) -> pd.DataFrame:
    """With no selection or exclusion, all, those without a moment magnitude included. The index is the row."""
    flatfile = records.flatfile
    motions = pd.DataFrame({str(imt): flatfile.observed(imt) for imt in imts or flatfile.motions})
    table = pd.concat([flatfile.records, motions], axis=1)
    return table.iloc[records.selected.rows] if records.selection or records.exclusions else table


def fills(records: Records) -> pd.DataFrame:
    rows = [(fill.column, fill.rule, fill.n_records) for fill in records.flatfile.fills]
    return pd.DataFrame(rows, columns=["column", "rule", "n_records"])


def findings(found: Iterable[Finding]) -> pd.DataFrame:
    return pd.DataFrame([vars(own) for own in found], columns=["check", "kind", "id", "n_records", "detail"])


def graded_findings(found: Iterable[Finding]) -> pd.DataFrame:
    """The gravest first, and within a check the worst."""
    ordered = sorted(found, key=lambda own: (-own.severity, own.check, -own.size))
    table = findings(ordered)
    table.insert(0, "severity", [own.severity.name.capitalize() for own in ordered])
    return table


def exclusions(records: Records) -> pd.DataFrame:
    """`n_records` counts the whole flatfile's, selected or not."""
    every, given = records.flatfile.records, records.exclusions
    table, found = pd.DataFrame(given, columns=Exclusion._fields, dtype="str"), identities(every, given)
    sizes = {kind: every[KINDS[kind]].value_counts() for kind in set(table.kind)}
    return table.assign(
        about=[own.about or found.get((own.kind, own.id), "") for own in given],
        n_records=[int(sizes[own.kind].get(own.id, 0)) for own in given],
    )
