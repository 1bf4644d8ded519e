"""The ruptures at a study's site, by tectonic region, and the branches of the regions that it does not work on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile import mechanisms, relations
from gmweb.hazard.sources import SeismicSource, ruptures
from gmweb.imt import Imt
from gmweb.models.logic_tree import BranchSet
from gmweb.models.openquake.model import load_model
from gmweb.models.openquake.ruptures import Survey, make_ruptures
from gmweb.models.protocol import GroundMotionModel, short_label
from gmweb.models.scenario_table import ScenarioTable
from gmweb.models.source_model import ListedSource, list_sources
from gmweb.models.tables import GmpeFile
from gmweb.notes import listing
from gmweb.study.settings import Settings
from gmweb.tree import Region, Tree


@dataclass(frozen=True, eq=False)
class SourceModel:
    """The `ruptures` in reach name their source by its id, and their region as `trt`."""

    sources: tuple[ListedSource, ...]
    survey: Survey
    ruptures: pd.DataFrame

    @property
    def regions(self) -> list[str]:
        """Those in reach."""
        return list(self.ruptures.trt.unique())


@stage
def _source_model(file: GmpeFile, survey: Survey) -> SourceModel:
    found = make_ruptures(file.data, listed := list_sources(file.data), survey)
    if found.empty:
        nearest = min(float(np.hypot(*survey.place(*own.outline.T)).min()) for own in listed)
        raise GmwebError(
            f"No rupture of the source model is within {survey.reach:g} km of longitude {survey.lon:g}, latitude "
            f"{survey.lat:g}: its nearest point is {nearest:,.0f} km away. Check that the longitude comes first."
        )
    return SourceModel(listed, survey, found.assign(mechanism=mechanisms.from_rake(found.rake.to_numpy())))


def source_model(settings: Settings) -> SourceModel | None:
    if not (file := settings.source_model):
        return None
    own = settings.hazard
    return _source_model(file, Survey(settings.site[0], settings.site[1], own.reach, own.mesh, own.grid))


@stage
def _in_region(model: SourceModel, region: str, vs30: float) -> pd.DataFrame:
    depths = {name: float(own(np.array(vs30))) for name, own in relations.BASINS.items()}
    own, place = model.ruptures[model.ruptures.trt == region], model.survey
    return own.reset_index(drop=True).assign(vs30=vs30, vs30measured=1.0, lon=place.lon, lat=place.lat, **depths)


@stage
def _with_inputs(table: pd.DataFrame, inputs: Mapping[str, object]) -> pd.DataFrame:
    return table.assign(**{name: own for name, own in inputs.items() if name not in table})


@stage
def _own_ruptures(
    circles: Sequence[SeismicSource],
    table: ScenarioTable,
    vs30: float,
    finite: bool,
    inputs: Mapping[str, object],
    model: SourceModel | None,
    region: str,
) -> pd.DataFrame:
    found = ruptures(circles, table, vs30, finite).assign(**inputs)
    if not model:
        return found
    parts = [
        _with_inputs(_in_region(model, region, vs30), inputs),
        found[found.rrup <= model.survey.reach] if len(found) else found,
    ]
    return pd.concat([own for own in parts if len(own)] or parts[:1], ignore_index=True)


def own_ruptures(settings: Settings, model: SourceModel | None, inputs: Mapping[str, object]) -> pd.DataFrame:
    """Of the region in work, to which the circles and scenarios belong."""
    options = settings.hazard
    region, is_finite = settings.tree.region, options.geometry == "finite"
    found = _own_ruptures(settings.sources, settings.ruptures, options.vs30, is_finite, inputs, model, region)
    if model and found.empty:
        raise GmwebError(
            f"The study's GMPEs are for the region '{region}', and the sources in reach are in "
            f"{listing(map(repr, model.regions))}. Set the tree's region to one of those (--tree region=NAME)."
        )
    return found


def other_regions(settings: Settings, model: SourceModel | None, imts: Sequence[Imt]) -> list[Region]:
    """Those that have sources in reach, with the branches of the imported tree."""
    sets = settings.imported.others if settings.imported else {}
    wanted = [name for name in (model.regions if model else ()) if name != settings.tree.region]
    if lacking := [name for name in wanted if name not in sets]:
        raise GmwebError(
            f"The source model has sources of {listing(map(repr, lacking))} in reach, and the tree has branches only "
            f"for {listing(map(repr, [settings.tree.region, *sets]))}. Import a logic tree that has every region "
            "(--models-from), or name the one that the study's GMPEs are for (--tree region=NAME)."
        )
    return [_region(sets[name], settings.gmpe_files, imts) for name in wanted]


def _region(given: BranchSet, files: Sequence[GmpeFile], imts: Sequence[Imt]) -> Region:
    try:
        weights = {imt: {name: own for name, own in given.shares(imt).items() if own} for imt in imts}
        models = {name: load_model(name, files) for own in weights.values() for name in own}
        for imt, own in weights.items():
            if lacking := [short_label(name) for name in own if not models[name].covers(imt)]:
                raise GmwebError(f"{listing(lacking, 3)} does not cover {imt}. Drop that period.")
    except GmwebError as error:
        raise GmwebError(
            f"The imported region '{given.region}' has sources in reach, and cannot run. {error}"
        ) from None
    return Tree.of(models, weights, given.region).region


def other_ruptures(
    model: SourceModel, region: Region, vs30: float, typical: Callable[[GroundMotionModel, str], object]
) -> pd.DataFrame:
    """`typical` gives a predictor that a GMPE needs and no rupture has."""
    table = _in_region(model, region.name, vs30)
    needs = {name: own for own in region.medians.alternatives.values() for name in sorted(own.requires - {*table})}
    return _with_inputs(table, {name: typical(own, name) for name, own in needs.items()})
