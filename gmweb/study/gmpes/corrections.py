"""Which corrections move the numbers of a study that the first release stored."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gmweb.errors import GmwebError
from gmweb.flatfile.band import SHORTEST
from gmweb.flatfile.predictor_columns import NO_UNIT, SLOPE, WITH_UNITS
from gmweb.flatfile.predictors import HANGING_WALL, SITE_CODES, SMALL_LETTERS, first_release_distances
from gmweb.imt import Imt
from gmweb.models.adjusted import innermost
from gmweb.models.openquake.basins import trial_sites
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.protocol import GroundMotionModel, short_label
from gmweb.notes import Note, On, listing
from gmweb.residuals.total import predict_known
from gmweb.study.gmpes.chosen import Gmpes
from gmweb.study.records import Records

_MOVED = 1e-6  # in ln units


def correction_notes(gmpes: Gmpes) -> list[Note]:
    """A correction at reading counts, unless `_MATTERS` can tell that it does not reach this study."""
    found = [
        text
        for text in gmpes.records.flatfile.corrected
        if all(matters(gmpes) for words, matters in _MATTERS.items() if words in text)
    ]
    opening = "Since this study was saved, a correction to gmweb has moved its numbers."
    return [On.STORAGE.warn(f"{opening} {text}") for text in (*found, *_basins(gmpes))]


def _published(gmpes: Gmpes) -> Iterator[tuple[GroundMotionModel, list[Imt]]]:
    """The chosen GMPEs, and those that fitted models correct, with the periods at which they count."""
    bases = (gmpes.library.learner(name).base for name in gmpes.settings.fitted)
    for own in dict.fromkeys(innermost(it) for it in (*gmpes.models.values(), *bases) if it):
        if isinstance(own, OpenQuakeModel) and (imts := [*filter(own.covers, gmpes.imts)]):
            yield own, imts


def _hanging_wall_matters(gmpes: Gmpes) -> bool:
    if not (users := [own for own in _published(gmpes) if own[0].requires & {"rx", "ry0"}]):
        return False
    own = gmpes.records
    unfilled = Records(own.sources, replace(gmpes.settings.rules, geometry="none"), own.selection).flatfile
    before = own.table.assign(**first_release_distances(unfilled.records.iloc[own.selected.rows]))
    return any(
        (np.abs(now.ln_median - then.ln_median)[gmpes.plan.common[imt].keep] > _MOVED).any()
        for model, imts in users
        for imt, now, then in zip(imts, *(predict_known(model, it, imts) for it in (own.table, before)), strict=True)
    )


def _reads(*columns: str) -> Callable[[Gmpes], bool]:
    return lambda gmpes: any(own.requires & {*columns} for own, _ in _published(gmpes))


# By words of the correction's sentence.
_MATTERS = {
    HANGING_WALL: _hanging_wall_matters,
    SMALL_LETTERS: _reads(*SITE_CODES),
    SHORTEST: lambda gmpes: any(
        (gmpes.records.table.min_period > imt.period).any() for imt in gmpes.imts if imt.period
    ),
    SLOPE: _reads("slope"),
    NO_UNIT: _reads(*WITH_UNITS),
}


def _basins(gmpes: Gmpes) -> Iterator[str]:
    """Scenarios have no measured depths, so these move whatever the records have."""
    try:
        others = [(it, gmpes.imts) for own in gmpes.other_regions for it in own.medians.alternatives.values()]
    except GmwebError:
        others = []  # The tree says why.
    moved = [
        short_label(own.name)
        for own, imts in (*_published(gmpes), *others)
        if isinstance(own, OpenQuakeModel) and own.basin_effect(trial_sites(), imts, own.own_basin) > _MOVED
    ]
    if moved:
        yield f"Where no basin depth is given, {listing(moved)} took California's in place of the GMPE's own."
