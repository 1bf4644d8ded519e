"""The basin depths with which the engine runs a tree as gmweb does. See `models/openquake/basins.py`."""

from collections.abc import Iterable, Sequence

import numpy as np

from gmweb.flatfile.columns import COLUMNS
from gmweb.hazard.site import Site
from gmweb.imt import Imt
from gmweb.models.faults import engine_models, own_basin
from gmweb.models.openquake.basins import UNKNOWN_DEPTH
from gmweb.models.protocol import GroundMotionModel, short_label
from gmweb.models.scenarios import Scenario
from gmweb.notes import Note, On, listing

_UNSEEN, _FAR = 1e-3, 0.02  # in ln units


def unknown_depths(models: Iterable[GroundMotionModel]) -> dict[str, float]:
    """For the site model: the depths that some GMPE takes from its own relation."""
    return dict.fromkeys(sorted({name for own in models for name in own_basin(own)}), UNKNOWN_DEPTH)


def depth_notes(models: Sequence[GroundMotionModel], imts: Sequence[Imt], site: Site) -> list[Note]:
    """A job has one value of each depth for all its GMPEs, so one that keeps California's in gmweb may differ there."""
    if not (names := unknown_depths(models)):
        return []
    depths = listing(f"{COLUMNS[name].label} ({name})" for name in names)
    text = f"Unless it was measured, give the site's {depths} as -999, so that each GMPE uses its own basin relation"
    notes = [On.EXPORT.note(f"{text}, as in gmweb. A job from gmweb does so.")]
    case = Scenario(mag=7, vs30=float(site.ruptures.vs30.iloc[0])).records()
    for own in dict.fromkeys(it for model in models for it in engine_models(model)):
        size, label = own.basin_effect(case, imts, names.keys() - own.own_basin), short_label(own.name)
        if np.isnan(size):
            notes.append(
                On.EXPORT.warn(f"{label} does not take -999, so the job will stop. Give the site's own depth.")
            )
        elif size > _UNSEEN:
            text = f"With -999, the engine's medians of {label} differ from gmweb's by up to {np.expm1(size):.1%}."
            notes.append(On.EXPORT.note(text, size > _FAR))
    return notes
