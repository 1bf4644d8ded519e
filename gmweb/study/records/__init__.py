"""From files to the selected records."""

from gmweb.study.records.any_column import selectable, values_of
from gmweb.study.records.mapping import Draft, Target, draft_for
from gmweb.study.records.reading import Checked, Records
from gmweb.study.records.tables import exclusions, fills, findings, graded_findings, with_motions

__all__ = [
    "Checked",
    "Draft",
    "Records",
    "Target",
    "draft_for",
    "exclusions",
    "fills",
    "findings",
    "graded_findings",
    "selectable",
    "values_of",
    "with_motions",
]
