"""Study: the one entry point for pages, the command line and notebooks."""

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from gmweb.files import write_atomically, write_whole
from gmweb.hazard.disaggregation import read_openquake
from gmweb.imt import parse_imt
from gmweb.inference.conjugate import ConjugatePrior
from gmweb.inference.normal import Bounds
from gmweb.models.scenarios import Scenario
from gmweb.options.arguments import public_methods
from gmweb.study import evidence, gmpes, records, site
from gmweb.study import file as storage
from gmweb.study import map as maps
from gmweb.study.file import Decisions, Stored
from gmweb.study.graphical import Intensity, Network, NetworkHazard, network_notes
from gmweb.study.settings import parse_settings
from gmweb.study.source import EXAMPLE, READING, FileLike, load_bytes, load_sources, with_reading
from gmweb.study.trees import node_table
from gmweb.study.wings import Wings
from gmweb.weights import DEFAULT_METHOD, QUICK_METHODS

_Rows: TypeAlias = pd.DataFrame | Sequence[Mapping[str, Any]] | FileLike


@public_methods
class Study:
    """
    A flatfile and the settings to weight GMPEs on it. A study never changes: `replace` makes another.

    Results are computed on demand and cached. Bad input raises `GmwebError`. docs/python.md lists the tables' columns.

    Args:
        flatfile: A path, the word "example", bytes, or a file opened in binary mode; or a list of them, to join.
        models: OpenQuake names with any arguments, sets such as "europe", and the flatfile's GMPEs. Default: "bertin".
        imts: Such as ["PGA", 0.2, "SA(1.0)"]. Default: ten periods from 0.02 to 2 s, as far as the file covers them.
        select: {column: (low, high)} with ends included and None for open, or {column: values}; also "within":
            (lon, lat, km) and "area": corners. A column goes by gmweb's name or the file's header. Or "bertin".
        exclude: (kind, id, reason) for each record, station or earthquake; or a table or file with those columns.
        rules: {rule: value}, for those of docs/rules.md that are not to be the default.
        fill: {predictor: value}, for records that lack it.
        mu_bounds: Ends of the uniform prior on each GMPE's bias, in ln units.
        sigma_bounds: Ends of the uniform prior on its sigma.
        prior_weights: {name: relative weight} for every GMPE, or {name: {"default": w, "PGA": w}}. Default: equal.
        prior_strength: How many records the prior weights are worth to the sampled mixtures. Default: a flat prior.
        conjugate_prior: v, a and b of bma-conjugate.
        across_periods: "separate" weights at each period, weights that are "smooth" across them, or one "common" set.
        gmpe_files: Tables and other files that the arguments of `models` name; or {name: file}.
        columns: {gmweb's name: the file's header}, for headers that the reader does not know; or a saved `mapping`.
        units: "g", "%g", "cm/s2" or "m/s2", where the file gives no unit of acceleration; or as in "log10 cm/s2".
        overrule_units: Read all accelerations in `units`, whatever the file says.
        encoding: The code page of a file that is not Unicode. Default: a guess, with a warning.
        seed: For everything random.
        scenarios: Those of the map: a table or file with mag, rjb and optionally weight. Default: a grid.
        map: {setting: value} for its samples, cells and statistics, as in docs/map.md.
        data_sets: {name: {"select": ..., "flatfile": ..., "weight": ...}} that judge them. Default: the records.
        backbone: {setting: value} for the scaled backbone.
        sources: Circular areas and points, as in docs/hazard.md. Default: one area, unless there are `ruptures`.
        ruptures: A table or file of scenarios with mag, rjb and an annual rate.
        hazard: {setting: value} for the site: vs30, truncation, return_periods and others of docs/hazard.md.
        tree: {setting: value} for the logic tree, as in docs/tree.md.
        team: {"weights": {period: {name: weight}}, "method": ..., "rationale": ...}, which then go by "team".
        fitted: {name: {"kind": ..., setting: value}}: models to build from the records, as in docs/fitting.md. They
            join the default `models`.
        network: {setting: value} for the Bayesian network, as in docs/network.md.
        intensity: {setting: value} for the intensity classifier, as in docs/intensity.md.
        intensities: A table or file to train it on, with intensity, and PGA or PGV or both. Default: Kuehn's table 6.1.
        near: (least Mw, greatest km) of the records on which trees are judged. Default: from the site's hazard.
        factors: A table or file with branch, weight, imt and factor: one more node of the tree, on the median.
        source_model: An OpenQuake source model, in NRML. It replaces the default area.
        site: (longitude, latitude), which a source model needs.
        merge: (id, the id that it takes) for each earthquake that the flatfile has under two ids.
    """

    def __init__(
        self,
        flatfile: FileLike | Sequence[FileLike] = EXAMPLE,
        *,
        models: Iterable[str] | None = None,
        imts: Iterable[str | float] | None = None,
        select: Mapping[str, Any] | str | None = None,
        exclude: Iterable[tuple[str, str, str]] | pd.DataFrame | FileLike | None = None,
        rules: Mapping[str, Any] | None = None,
        fill: Mapping[str, float | str] | None = None,
        mu_bounds: tuple[float, float] = Bounds.mu,
        sigma_bounds: tuple[float, float] = Bounds.sigma,
        prior_weights: Mapping[str, float | Mapping[str, float]] | None = None,
        prior_strength: float = 0,
        conjugate_prior: tuple[float, float, float] = (ConjugatePrior.v, ConjugatePrior.a, ConjugatePrior.b),
        across_periods: str = "separate",
        gmpe_files: Sequence[FileLike] | Mapping[str, FileLike] | None = None,
        columns: Mapping[str, str] | pd.DataFrame | FileLike | None = None,
        units: str | None = None,
        overrule_units: bool = False,
        encoding: str | None = None,
        seed: int = 0,
        scenarios: _Rows | None = None,
        map: Mapping[str, Any] | None = None,
        data_sets: Mapping[str, Mapping[str, Any]] | None = None,
        backbone: Mapping[str, Any] | None = None,
        sources: _Rows | None = None,
        ruptures: _Rows | None = None,
        hazard: Mapping[str, Any] | None = None,
        tree: Mapping[str, Any] | None = None,
        team: Mapping[str, Any] | None = None,
        fitted: Mapping[str, Mapping[str, Any]] | None = None,
        network: Mapping[str, Any] | None = None,
        intensity: Mapping[str, Any] | None = None,
        intensities: _Rows | None = None,
        near: tuple[float, float] | None = None,
        factors: _Rows | None = None,
        source_model: FileLike | None = None,
        site: tuple[float, float] | None = None,
        merge: Iterable[tuple[str, str]] | Mapping[str, str] | None = None,
    ) -> None:
        given = locals()
        files = with_reading(load_sources(flatfile), **{key: given[key] for key in READING})
        self._wings = Wings(files, parse_settings(given, files))
        self._decisions = Decisions()

    @classmethod
    def open(cls, file: FileLike) -> "Study":
        """A study that `save` or the app stored."""
        return restored(storage.load(file))

    def save(self, path: str | os.PathLike[str] | IO[bytes], method: str | None = None) -> None:
        """Store the data and every setting in one file. `method` is the one that its results are to use."""
        data = storage.to_bytes(to_store(self, decisions_of(self, method)))
        if isinstance(path, str | os.PathLike):
            write_atomically(Path(path).expanduser(), data)
        else:
            write_whole(path, data)

    def __repr__(self) -> str:
        return f"<Study of {self._wings.records.name}: {len(self._wings.settings.models)} GMPEs>"

    def replace(self, **changes: Any) -> "Study":
        """
        A study with some arguments changed.

        How a file is read does not carry over to another. Exclusions and merges do only if the old files come first
        among the new.
        """
        study = copy.copy(self)
        study._wings = self._wings.changed(changes)
        return study

    def with_logic_tree(self, tree: FileLike, region: str | None = None) -> "Study":
        """
        A study with the GMPEs of one tectonic region of an OpenQuake logic tree, and their weights as priors.

        The other regions and the ids are kept, for the hazard and the export.
        """
        return self.replace(**gmpes.tree_arguments(self._wings.settings, tree, region))

    def with_disaggregation(self, file: FileLike, imt: str | float, poe: float | None = None) -> "Study":
        """A study whose map has the scenarios of a magnitude-distance disaggregation that OpenQuake wrote as CSV."""
        found = read_openquake(load_bytes(file, "disaggregation")[1])
        return self.replace(scenarios=found.scenarios(parse_imt(imt), poe, self._wings.settings.hazard.vs30))

    def with_fitted(self, name: str, kind: str, **settings: Any) -> "Study":
        """A study with one more GMPE, built from its records. Among prior weights it gets their mean."""
        own = self._wings.settings
        fitted = {**own.fitted, name: {"kind": kind, **settings}}
        return self.replace(fitted=fitted, **own.with_models(dict.fromkeys([*own.models, name])))

    def with_accepted(self, finding: str, reason: str | None, method: str = DEFAULT_METHOD) -> "Study":
        """A study in which the finding with this id is accepted, for a reason. A reason of None opens it again."""
        found = self._wings.findings(method)
        return self.replace(**found.reopening(finding) if reason is None else found.accepting(finding, reason))

    def fitted_table(self, name: str, table: str = "coefficients") -> pd.DataFrame:
        """A fitted model's coefficients, or another of its tables."""
        return self._wings.library.table(name, table)

    def fitted_posterior(self, name: str) -> bytes:
        """A multivariate model's posterior, as a file that can be the prior for new data."""
        return self._wings.library.posterior(name)

    def records(self) -> pd.DataFrame:
        """The selected records as understood, one row each. Accelerations are in g and PGV in cm/s."""
        return records.with_motions(self._wings.records, self._wings.settings.imts).reset_index(drop=True)

    def mapping(self) -> pd.DataFrame:
        """The columns and units that were given for the first flatfile. `columns` accepts this table."""
        return self._wings.records.sources[0].reading.table()

    def record_counts(self) -> pd.DataFrame:
        """How many records each rule removed, at each intensity measure."""
        return self._wings.gmpes.record_counts()

    def checks(self) -> pd.DataFrame:
        """A row for each record, station, earthquake or file that a quality check flags."""
        return records.findings(self._wings.gmpes.findings())

    def exclusions(self) -> pd.DataFrame:
        """What is excluded, and why. `exclude` accepts this table."""
        return records.exclusions(self._wings.records)

    def catalogue(
        self,
        search: str = "",
        *,
        regions: Iterable[str] = (),
        years: gmpes.Range = (None, None),
        periods: gmpes.Range = (None, None),
        runs: bool = False,
    ) -> pd.DataFrame:
        """OpenQuake's GMPEs that pass these filters. With `runs`, only those that run on the selected records."""
        return gmpes.search(self._wings.gmpes, search, regions, years, periods, runs)

    def trellis(
        self,
        along: str = "distance",
        *,
        mag: Iterable[float] | float | None = None,
        rjb: Iterable[float] | float | None = None,
        vs30: float = Scenario.vs30,
        hypo_depth: float = Scenario.hypo_depth,
        mechanism: str = Scenario.mechanism,
        hanging_wall: bool = False,
        inputs: Mapping[str, float | str] | None = None,
        ratio_to: str | None = None,
    ) -> pd.DataFrame:
        """Published medians and sigmas along "distance", "magnitude" or "period". The records play no part."""
        grid = gmpes.make_grid(along, mag, rjb, vs30, hypo_depth, mechanism, hanging_wall, inputs)
        own = self._wings.gmpes
        return gmpes.trellis(own, grid, own.names, own.settings.imts, ratio_to).table

    def residual_terms(self, split: str = "crossed") -> pd.DataFrame:
        """Each residual as the sum of its terms: by a "crossed" fit, by "events" only, or as "published"."""
        return evidence.terms_table(evidence.analyses(self._wings.gmpes), split).reset_index(drop=True)

    def variability(self) -> pd.DataFrame:
        """Bias, tau, phi, phi_S2S and phi_SS of each GMPE's residuals, beside its published values."""
        return evidence.variability_table(evidence.analyses(self._wings.gmpes))

    def trends(self, split: str = "crossed") -> pd.DataFrame:
        """The slope of each term against magnitude, depth, distance and Vs30, with its standard error."""
        return evidence.trends_table(evidence.analyses(self._wings.gmpes), split)

    def ranking(self) -> pd.DataFrame:
        """LH, LLH, EDR and stochastic area of each GMPE as published."""
        return evidence.ranking_table(self._wings.gmpes)

    def weights(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """A row for each intensity measure and GMPE: its weight, calibration and evidence."""
        return self._wings.source(method).weights()

    def weight_table(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The weights alone, with a row for each GMPE and a column for each intensity measure."""
        return self._wings.source(method).weight_table()

    def residuals(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """ln(observed / median), before and after calibration, for each intensity measure, GMPE and record."""
        return self._wings.method(method).residuals()

    def predict(
        self,
        method: str = DEFAULT_METHOD,
        *,
        mag: float,
        rjb: float,
        vs30: float,
        hypo_depth: float = Scenario.hypo_depth,
        mechanism: str = Scenario.mechanism,
    ) -> pd.DataFrame:
        """The weighted median and its 68, 95 and 99.7 % intervals for a scenario, at each intensity measure."""
        cases = Scenario.of(mag=mag, rjb=rjb, vs30=vs30, hypo_depth=hypo_depth, mechanism=mechanism).records()
        source = self._wings.source(method)
        return evidence.forecasts(source.forecast(imt, cases) for imt in source.fits)

    def weight_intervals(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """90 % intervals of the weights over resampled earthquakes, and the effective number of GMPEs."""
        return evidence.intervals(self._wings.method(method), self._wings.gmpes.imts)

    def influence(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """How much weight moves when each earthquake is left out."""
        return evidence.influence(self._wings.method(method), self._wings.gmpes.imts)

    def bound_sensitivity(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The weights under narrower and wider bounds."""
        return evidence.bound_sensitivity(self._wings.method(method), self._wings.gmpes.imts)

    def posterior(self, method: str) -> pd.DataFrame:
        """A summary of a sampled method's draws, with R-hat and the effective sample size."""
        return evidence.posterior(self._wings.method(method), self._wings.gmpes.imts)

    def corrections(self, method: str = "local") -> pd.DataFrame:
        """What the method local adds to each GMPE over magnitude and distance, with its uncertainty."""
        return evidence.corrections(self._wings.method(method), self._wings.gmpes.imts)

    def validate(
        self, methods: Iterable[str] = QUICK_METHODS, *, gmpes: bool = False, overall: bool = False
    ) -> pd.DataFrame:
        """Scores on held-out earthquakes, by period or `overall`. With `gmpes`, of each single GMPE too."""
        board = self._wings.scoreboard(methods, gmpes)
        return board.overall() if overall else board.by_period()

    def validate_near(self, methods: Iterable[str] = QUICK_METHODS, *, overall: bool = False) -> pd.DataFrame:
        """Each tree's scores on the large, near records: held out, and learned from smaller earthquakes alone."""
        return self._wings.near_board(methods).table(overall)

    def recommendation(self, methods: Iterable[str] = QUICK_METHODS) -> str:
        """Whose tree predicts unseen near records best, in words, with any that could not be scored."""
        board, advice = self._wings.judge(methods, singles=True)
        return " ".join([advice, *(note.text for note in board.notes)])

    def coverage(self, method: str = DEFAULT_METHOD, split: str = "events") -> pd.DataFrame:
        """The share of records inside their intervals when their earthquake is held out, or in a "random" split."""
        source = self._wings.method(method)
        return evidence.coverage(evidence.held_out(source, imt, split) for imt in source.gmpes.imts)

    def press(self) -> pd.DataFrame:
        """Mean squared errors when each record is left out, of the bma-mle average and of each GMPE."""
        return evidence.press_table(self._wings.gmpes)

    def sammon_map(self, imt: str | float, *, samples: bool = False) -> pd.DataFrame:
        """The GMPEs, seven reference models and, with `samples`, the sampled models as points in a plane."""
        atlas = self._wings.maps.atlas(parse_imt(imt))
        return maps.points(atlas.filled if samples else atlas.plain)

    def distances(self, imt: str | float) -> pd.DataFrame:
        """The weighted rms differences between the GMPEs' ln medians, over the map's scenarios."""
        return maps.distances(self._wings.maps.atlas(parse_imt(imt)).plain)

    def common_form(self, imt: str | float) -> pd.DataFrame:
        """Each GMPE's misfit and coefficients in the form from which models are sampled."""
        return maps.common_form(self._wings.maps.atlas(parse_imt(imt)))

    def cells(self) -> pd.DataFrame:
        """The cells of each period's map: their models, and their weights under each statistic and combined."""
        return maps.cell_weights(map(self._wings.maps.atlas, self._wings.source(maps.MAP).fits))

    def backbone(self) -> pd.DataFrame:
        """The factor and weight of each branch of the scaled backbone, at each intensity measure."""
        return maps.backbone_table(self._wings.maps.backbone)

    def nodes(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The weight of each branch of each node of the tree, at each intensity measure."""
        return node_table(self._wings.source(method).tree)

    def hazard_curves(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """Annual rates of exceedance at the site: the mean, fractiles, and each branch's."""
        return site.curves(self._wings.source(method).hazards().values())

    def hazard_spectra(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The motion at each return period and intensity measure, on the mean and the fractile curves."""
        found = self._wings.source(method).hazards().values()
        return site.spectra(found, self._wings.settings.hazard.return_periods)

    def spread(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The centre, body and range of the tree's medians for the hazard's earthquakes, and the published GMPEs'."""
        return self._wings.yardstick.spread({method: self._wings.source(method).tree})

    def tornado(self, imt: str | float, return_period: float, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The design motion under other methods, with each GMPE alone or left out, and on each branch of a node."""
        return self._wings.tornado(method, parse_imt(imt), return_period)[0]

    def disaggregation(self, imt: str | float, return_period: float, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The magnitudes and distances that make the mean hazard. `scenarios` accepts this table."""
        tree = self._wings.source(method).tree
        return site.disaggregation(tree, self._wings.gmpes.site, parse_imt(imt), return_period)

    def hazard_by_source(self, imt: str | float, return_period: float, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """Each source in reach of the site, and its share of the mean hazard."""
        return site.by_source(self._wings.source(method).tree, self._wings.gmpes.site, parse_imt(imt), return_period)

    def network_arcs(self, imt: str | float) -> pd.DataFrame:
        """The Bayesian network's arcs, and how often each recurs when earthquakes are resampled."""
        return Network(self._wings.gmpes, parse_imt(imt)).arcs()

    def network_answer(self, imt: str | float, ask: str = "motion", **given: float | str) -> pd.DataFrame:
        """The probability of each class of one variable given any others, beside the GMPEs' own."""
        return Network(self._wings.gmpes, parse_imt(imt)).ask(ask, given).table

    def network_hazard(self, imt: str | float, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The network's annual rates of exceedance at the edges of the motion's classes, beside the tree's mean."""
        return NetworkHazard(Network(self._wings.gmpes, parse_imt(imt))).curve(self._wings.source(method).tree)

    def network_disaggregation(self, imt: str | float, level: float) -> pd.DataFrame:
        """Magnitude and distance, given that the motion is in the class of `level` or above."""
        return NetworkHazard(Network(self._wings.gmpes, parse_imt(imt))).disaggregation(level)

    def network_notes(self, imt: str | float) -> list[str]:
        """On the network, and on its hazard if it has the variables for one."""
        return [str(note) for note in network_notes(Network(self._wings.gmpes, parse_imt(imt)))]

    def intensity(self, *, pga: float | None = None, pgv: float | None = None) -> pd.DataFrame:
        """The probability of each macroseismic intensity, from PGA in g, PGV in cm/s, or both."""
        return Intensity(self._wings.gmpes).given({"PGA": pga, "PGV": pgv})[0]

    def intensity_losses(self) -> pd.DataFrame:
        """Leave-one-out 0-1 losses of the classifiers and the regressions, on the study's own `intensities`."""
        return Intensity(self._wings.gmpes).losses()

    def predict_intensity(self, method: str = DEFAULT_METHOD, **scenario: float | str) -> pd.DataFrame:
        """The probability of each intensity in a scenario, which is given as for `predict`."""
        if lacking := {"mag", "rjb", "vs30"} - scenario.keys():
            raise TypeError(f"Study.predict_intensity() needs the keyword argument '{min(lacking)}'")
        return Intensity(self._wings.gmpes).of_scenario(self._wings.source(method), Scenario.of(**scenario))[0]

    def intensity_rates(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The annual rate of each intensity at the site, from the mean hazard curves of PGA and PGV."""
        return Intensity(self._wings.gmpes).rates(self._wings.source(method))

    def notes(self, method: str = DEFAULT_METHOD) -> list[str]:
        """What was filled, removed or left out on the way to the weights, and warnings about them."""
        return [str(note) for note in self._wings.notes(method)]

    def findings(self, method: str = DEFAULT_METHOD) -> pd.DataFrame:
        """The warnings on the data and the tree, the gravest first, each with any reason for which it is accepted."""
        return self._wings.findings(method).table()


def wings_of(study: Study) -> Wings:
    """The typed results behind a study's tables, for gmweb's own pages and commands."""
    return study._wings


def decisions_of(study: Study, method: str | None = None) -> Decisions:
    """Those that it was saved with. A `method` replaces their source of weights."""
    return study._decisions.using(method)


def to_store(study: Study, decisions: Decisions) -> Stored:
    own = study._wings
    return Stored(own.records.sources, own.settings, decisions, own.library.finished_estimates())


def restored(stored: Stored) -> Study:
    study = Study.__new__(Study)
    study._wings = Wings(stored.sources, stored.settings, stored.estimates, stored.predates_corrections)
    study._decisions = stored.decisions
    return study
