"""How far the study's GMPEs are used beyond their ranges of validity, as a finding."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from gmweb.arrays import Floats
from gmweb.models.protocol import GroundMotionModel
from gmweb.models.validity import validity_notes
from gmweb.notes import Note, On, Severity

# It is minor while every GMPE has less than this percentage outside its ranges.
_MUCH = 50
_SHARE = re.compile(r"[.;] (.+?): (\d+)% of the ")
# So that a share which is small anyway may move by a few points, and still be the same finding.
_LEEWAY = 10


def range_notes(
    models: Sequence[GroundMotionModel], cases: pd.DataFrame, shares: Floats | None, what: str
) -> tuple[Note, ...]:
    """As `validity_notes`, with each GMPE's share as its size."""

    def graded(note: Note) -> Note:
        outside = {label: int(share) for label, share in _SHARE.findall(note.text)}
        own = replace(note, kind=On.VALIDITY).on(what, {label: it + _LEEWAY for label, it in outside.items()})
        return own.graded(Severity.MINOR) if own.warning and max(outside.values()) < _MUCH else own

    return tuple(map(graded, validity_notes(models, cases, shares, what)))
