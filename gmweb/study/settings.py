"""A study's settings, checked and in one spelling, so that they can key the cache."""

import io
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple, dataclass, replace
from numbers import Integral
from typing import Any

from gmweb.errors import GmwebError, did_you_mean
from gmweb.fitting.recipe import Recipe
from gmweb.flatfile.exclusions import Exclusion, parse_exclusions, read_exclusions
from gmweb.flatfile.merging import parse_merges
from gmweb.flatfile.rules import Rules, parse_rules
from gmweb.flatfile.selection import Selection, parse_selection
from gmweb.hazard.sources import DEFAULT_SOURCES, HazardOptions, SeismicSource, parse_sources
from gmweb.imt import Imt, parse_imt
from gmweb.inference.conjugate import ConjugatePrior
from gmweb.inference.normal import Bounds
from gmweb.intensity.observations import IntensityOptions, Observations, parse_observations
from gmweb.maps.model_map import DEFAULT_SCENARIOS
from gmweb.maps.options import BackboneOptions, MapOptions
from gmweb.models import DEFAULT_MODELS
from gmweb.models.logic_tree import DEFAULT, ImportedTree
from gmweb.models.scenario_table import RATE, ScenarioTable, as_rows, parse_scenarios
from gmweb.models.sets import expand_sets
from gmweb.models.source_model import list_sources
from gmweb.models.specs import check_size, file_name, parse_spec, split_list
from gmweb.models.tables import GmpeFile
from gmweb.network.options import NetworkOptions
from gmweb.notes import listing
from gmweb.options import as_number, limits, number_or_nan, parse_options
from gmweb.study.accepted import Acceptance, parse_accepted
from gmweb.study.data_sets import DataSet, parse_data_sets
from gmweb.study.recipes import parse_recipes, recipe_arguments
from gmweb.study.source import Source, load_bytes, own_model_names
from gmweb.tree.factors import Factor, parse_factors
from gmweb.tree.options import TreeOptions
from gmweb.weights.method import Priors
from gmweb.weights.sharing import SHARING
from gmweb.workshop.proposal import Proposal, parse_proposal


@dataclass(frozen=True)
class Settings:
    """
    `imts` of None stands for the default periods, as far as the data support them. Unless `sources_given`, the
    default area gives way to a table of `ruptures` or a `source_model`. The `site` is a longitude and a latitude.
    With no `near` limits, the hazard sets them. Only a study from before a limit can be `over_limits`.
    """

    models: tuple[str, ...]
    imts: tuple[Imt, ...] | None
    selection: Selection
    priors: Priors
    rules: Rules
    exclusions: tuple[Exclusion, ...]
    gmpe_files: tuple[GmpeFile, ...]
    sharing: str
    scenarios: ScenarioTable
    map: MapOptions
    data_sets: tuple[DataSet, ...]
    backbone: BackboneOptions
    sources: tuple[SeismicSource, ...]
    ruptures: ScenarioTable
    sources_given: bool
    hazard: HazardOptions
    tree: TreeOptions
    team: Proposal | None
    fitted: Mapping[str, Recipe]
    network: NetworkOptions
    intensity: IntensityOptions
    intensities: Observations
    near: tuple[float, ...]
    factors: tuple[Factor, ...]
    source_model: GmpeFile | None
    site: tuple[float, ...]
    imported: ImportedTree | None
    accepted: tuple[Acceptance, ...]
    over_limits: tuple[limits.Limit, ...] = ()

    @property
    def has_site(self) -> bool:
        return bool(self.source_model or self.ruptures or self.sources != DEFAULT_SOURCES)

    @property
    def has_engine_fractiles(self) -> bool:
        own = self.hazard
        return own.fractiles == "openquake" or (
            own.fractiles == "auto" and bool(self.source_model or own.geometry == "finite")
        )

    @property
    def seed(self) -> int:
        return self.priors.seed

    def with_models(self, names: Iterable[str]) -> dict[str, Any]:
        """The arguments for other GMPEs. Prior weights are relative, so one that joins gets the mean of the others'."""
        old, names = self.arguments()["prior_weights"], list(names)
        mean = old and float(f"{sum(own[DEFAULT] for own in old.values()) / len(old):.3g}")
        return {"models": names, "prior_weights": old and {name: old.get(name, mean) for name in names}}

    def arguments(self) -> dict[str, Any]:
        """What `parse_settings` turns back into these."""
        weights: dict[str, Any] = {name: {DEFAULT: weight} for name, weight in self.priors.weights}
        for name, imt, weight in self.priors.by_imt:
            weights[name][str(imt)] = weight
        return {
            "models": self.models,
            "imts": self.imts,
            "select": replace(self.selection, merges=()),
            "merge": self.selection.merges,
            "mu_bounds": self.priors.bounds.mu,
            "sigma_bounds": self.priors.bounds.sigma,
            "prior_weights": weights or None,
            "prior_strength": self.priors.strength,
            "conjugate_prior": astuple(self.priors.conjugate),
            "across_periods": self.sharing,
            "seed": self.seed,
            "rules": self.rules.changed(),
            "fill": dict(self.rules.fill),
            "exclude": self.exclusions,
            "gmpe_files": self.gmpe_files,
            "scenarios": as_rows(self.scenarios),
            "map": asdict(self.map),
            "data_sets": {own.name: own.arguments() for own in self.data_sets},
            "backbone": asdict(self.backbone),
            "sources": [*map(asdict, self.sources)] if self.sources_given else None,
            "ruptures": as_rows(self.ruptures, RATE),
            "hazard": asdict(self.hazard),
            "tree": asdict(self.tree),
            "team": self.team and self.team.arguments(),
            "fitted": {name: recipe_arguments(own) for name, own in self.fitted.items()},
            "network": asdict(self.network),
            "intensity": asdict(self.intensity),
            "intensities": [*map(dict, self.intensities)],
            "near": self.near or None,
            "factors": [own.row() for own in self.factors],
            "source_model": self.source_model,
            "site": self.site or None,
            "imported": self.imported,
            "accepted": [own.arguments() for own in self.accepted],
        }


def parse_settings(given: Mapping[str, Any], files: Iterable[Source] = (), lift_limits: bool = False) -> Settings:
    """From the arguments of `Study`. A GMPE in one of its `files` comes before a set of the same name."""
    with limits.lifted(lift_limits) as passed:
        return replace(_parsed(given, files), over_limits=tuple(dict.fromkeys(passed)))


def _parsed(given: Mapping[str, Any], files: Iterable[Source]) -> Settings:
    fitted = parse_recipes(given.get("fitted"))
    listed = (*DEFAULT_MODELS, *fitted) if given["models"] is None else as_list(given["models"], limits.GMPES)
    own = own_model_names(files) if expand_sets(listed, fitted) != [*listed] else ()
    names = tuple(map(model_name, limits.GMPES.listed(expand_sets(listed, [*fitted, *own]))))
    for text in (*names, *(recipe.gmpe for recipe in fitted.values())):
        check_size(text)  # in the spelling in which it will be stored
    if not names:
        raise GmwebError("Choose at least one GMPE.")
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise GmwebError(f"{listing(repeated)} is listed twice, which would double its prior weight. List it once.")
    periods = given["imts"]
    imts = None if periods is None else tuple(sorted({parse_imt(imt) for imt in as_list(periods, limits.PERIODS)}))
    if imts == ():
        raise GmwebError("Choose at least one period.")
    seed, exclude = given["seed"], _read(given["exclude"], "list of exclusions")
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**32:
        raise GmwebError(f"The seed must be a whole number from 0 to {2**32 - 1}, not {seed}.")
    bounds = Bounds(_pair(given["mu_bounds"], "the bias mu"), _pair(given["sigma_bounds"], "sigma"))
    if given["across_periods"] not in SHARING:
        raise GmwebError(f"Weights across periods cannot be '{given['across_periods']}'. Use {', '.join(SHARING)}.")
    if (model := given.get("source_model")) is not None and not isinstance(model, GmpeFile):
        model = GmpeFile(*load_bytes(model, "source model"))
        list_sources(model.data)
    return Settings(
        names,
        imts,
        replace(parse_selection(given["select"]), merges=parse_merges(given.get("merge"))),
        replace(_priors(bounds, given["prior_weights"], names), seed=int(seed), **_other_priors(given)),
        parse_rules(given["rules"], given["fill"]),
        parse_exclusions(read_exclusions(exclude) if isinstance(exclude, bytes) else exclude),
        _gmpe_files(given["gmpe_files"]),
        given["across_periods"],
        DEFAULT_SCENARIOS
        if given["scenarios"] is None
        else parse_scenarios(_read(given["scenarios"], "table of scenarios")),
        parse_options(MapOptions, given["map"], "The map's"),
        parse_data_sets(given["data_sets"]),
        parse_options(BackboneOptions, given["backbone"], "The backbone's"),
        *_seismicity(given["sources"], given["ruptures"], bool(model)),
        given["sources"] is not None,
        parse_options(HazardOptions, given["hazard"], "The hazard's"),
        parse_options(TreeOptions, given["tree"], "The tree's"),
        None if given.get("team") is None else parse_proposal(given["team"]),
        fitted,
        parse_options(NetworkOptions, given.get("network"), "The network's"),
        parse_options(IntensityOptions, given.get("intensity"), "The intensity's"),
        parse_observations(_read(given.get("intensities"), "table of intensities")),
        _near(given.get("near")),
        parse_factors(_read(given.get("factors"), "table of factors")),
        model,
        _site(given.get("site"), bool(model)),
        given.get("imported"),
        parse_accepted(given.get("accepted")),
    )


def _site(given: Any, is_needed: bool) -> tuple[float, ...]:
    if given is None and not is_needed:
        return ()
    if given is None or len(place := as_list(given)) != 2:
        raise GmwebError(
            "Give the site as its longitude and latitude, as in --site 22.4 38.1. A source model needs it."
        )
    return as_number(place[0], "The site's longitude", -180, 180), as_number(place[1], "The site's latitude", -90, 90)


def _near(given: Any) -> tuple[float, ...]:
    if given is None:
        return ()
    if len(ends := as_list(given)) != 2:
        raise GmwebError(
            "The near records take two limits, the least magnitude and the greatest distance, as in 6, 50."
        )
    return as_number(ends[0], "The least near magnitude", 0, 10), as_number(ends[1], "The near distance", 1, 2000)


def _seismicity(sources: Any, ruptures: Any, has_model: bool) -> tuple[tuple[SeismicSource, ...], ScenarioTable]:
    is_empty = ruptures is None or (isinstance(ruptures, list | tuple) and not ruptures)
    table = () if is_empty else parse_scenarios(_read(ruptures, "table of scenarios"), RATE)
    found = (
        (() if table or has_model else DEFAULT_SOURCES)
        if sources is None
        else parse_sources(_read(sources, "table of sources"))
    )
    if not (table or has_model) and not any(own.rate for own in found):
        raise GmwebError("No source has any earthquakes. Give one a rate above zero.")
    return found, table


def _read(given: Any, what: str) -> Any:
    """The bytes of a file, and anything else as it is."""
    is_file = isinstance(given, str | bytes | os.PathLike | io.BufferedIOBase)
    return load_bytes(given, what)[1] if is_file else given


def model_name(text: object) -> str:
    """A specification in its one spelling. Any other text may name a GMPE in the flatfile, and is judged later."""
    check_size(str(text))
    try:
        return str(parse_spec(str(text)))
    except GmwebError:
        return str(text).strip()


def as_list(values: Any, limit: limits.Limit | None = None) -> list[Any]:
    several = split_list(values) if isinstance(values, str) else values if isinstance(values, Iterable) else [values]
    return limit.listed(several) if limit else list(several)


def as_numbers(values: Any, what: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, as_list(() if values is None else values)))
    except (TypeError, ValueError, OverflowError):
        raise GmwebError(f"The {what} must be numbers with commas between them, not '{values}'.") from None


def _pair(ends: Any, name: str) -> tuple[float, float]:
    try:
        low, high = map(float, as_list(ends))
    except (TypeError, ValueError, OverflowError):
        raise GmwebError(f"The bounds on {name} must be two numbers, lower and upper.") from None
    return low, high


def _gmpe_files(given: Any) -> tuple[GmpeFile, ...]:
    """From files, or from {name: file}. Of two with one name, the later stands."""
    if isinstance(given, Mapping):
        limits.GMPE_FILES.check(len(given))
        found = [GmpeFile(file_name(str(name)), load_bytes(own, "GMPE file")[1]) for name, own in given.items()]
    else:
        is_one = isinstance(given, str | bytes) or hasattr(given, "read") or not isinstance(given, Iterable)
        several = [] if given is None else [given] if is_one else limits.GMPE_FILES.listed(given)
        found = [own if isinstance(own, GmpeFile) else GmpeFile(*load_bytes(own, "GMPE file")) for own in several]
    return tuple({own.name: own for own in found}.values())


def _other_priors(given: Mapping[str, Any]) -> dict[str, Any]:
    strength, conjugate = (
        as_numbers(given[name], name.replace("_", " ")) for name in ("prior_strength", "conjugate_prior")
    )
    if (len(strength), len(conjugate)) != (1, 3):
        raise GmwebError("The prior strength must be one number, and the conjugate prior three: v, a and b.")
    return {"strength": strength[0], "conjugate": ConjugatePrior(*conjugate)}


def _priors(bounds: Bounds, given: Mapping[str, Any] | None, names: tuple[str, ...]) -> Priors:
    if given is None:
        return Priors(bounds)
    if not hasattr(given, "items"):
        raise GmwebError("Prior weights must be given by name, as in {'BooreEtAl2014': 2, 'CauzziEtAl2014': 1}.")
    weights, by_imt = {}, []
    for text, value in given.items():
        if (name := model_name(text)) not in names:
            raise GmwebError(f"'{name}' has a prior weight but is not a chosen GMPE.{did_you_mean(name, names)}")
        values = dict(value) if isinstance(value, Mapping) else {DEFAULT: value}
        if DEFAULT in values:
            weights[name] = _weight(name, values.pop(DEFAULT))
        by_imt += [(name, parse_imt(imt), _weight(name, own)) for imt, own in values.items()]
    if absent := [name for name in names if name not in weights]:
        raise GmwebError(f"No prior weight is given for {listing(absent)}. Give one for every GMPE, or for none.")
    if not any(weights.values()):
        raise GmwebError("The prior weights are all zero. Make at least one positive.")
    return Priors(bounds, tuple((name, weights[name]) for name in names), tuple(sorted(by_imt)))


def _weight(name: str, value: Any) -> float:
    if not 0 <= (weight := number_or_nan(value)) < math.inf:
        raise GmwebError(f"The prior weight of {name} must be a number, zero or above, not {value}.")
    return weight
