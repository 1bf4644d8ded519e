"""A study's wings, put together. Pages, commands and exports get typed results here, and `Study` its tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.fitting.estimate import Estimate
from gmweb.hazard.sources import DEFAULT_SOURCES
from gmweb.imt import DEFAULT_IMTS, Imt
from gmweb.maps.model_map import ModelMap
from gmweb.models.scenarios import Scenario
from gmweb.notes import Note
from gmweb.options import limits
from gmweb.study import evidence, site
from gmweb.study.findings import Findings
from gmweb.study.gmpes import Gmpes, Library
from gmweb.study.map import Maps
from gmweb.study.records import Records
from gmweb.study.settings import Settings, parse_settings
from gmweb.study.source import READING, Source, load_sources, with_reading
from gmweb.study.trees import SOURCES, MethodSource, TreeSource, checked_name, checked_names
from gmweb.validation.near import NearBoard
from gmweb.validation.scoreboard import Scoreboard
from gmweb.weights import QUICK_METHODS
from gmweb.workshop.effects import Effects, effects


class Wings:
    """The files are read at once, and all else is computed when first asked for."""

    def __init__(
        self,
        files: tuple[Source, ...],
        settings: Settings,
        estimates: Mapping[str, Estimate] = {},
        predates_corrections: bool = False,
    ) -> None:
        self.settings = settings
        self.records = Records(files, settings.rules, settings.selection, settings.exclusions)
        each = len(settings.models) * len(settings.imts or DEFAULT_IMTS)
        if each * len(self.records.flatfile.records) > limits.PREDICTIONS.most:  # else the selection can wait
            with limits.lifted(bool(settings.over_limits) or files[0].reading.legacy):
                limits.PREDICTIONS.check(each * len(self.records.selected.rows))
        self.library = Library(self.records, settings, estimates)
        self.maps = Maps(self.library)
        self.gmpes = Gmpes(self.library, settings.models, self.maps.load, predates_corrections)
        published = [name for name in settings.models if name not in settings.fitted and not self.maps.maker_of(name)]
        self.yardstick = site.Yardstick(self.gmpes, published)
        self.sources: dict[str, TreeSource] = {}
        for name, kind in SOURCES.items():
            self.sources[name] = kind(name, self.yardstick, self.maps, self.sources)
        self._findings = {name: Findings(own) for name, own in self.sources.items()}

    def changed(self, changes: dict[str, Any]) -> "Wings":
        """See `Study.replace`."""
        old, current = self.records.sources, self.settings.arguments()
        files = load_sources(changes.pop("flatfile")) if "flatfile" in changes else old
        if [own.digest for own in files[: len(old)]] != [own.digest for own in old]:
            current["exclude"] = current["merge"] = None  # an id may now mean something else
            current["accepted"] = [own for own in self.settings.accepted if own.outlives_the_file]
        reading = {key: changes.pop(key) for key in READING if key in changes}
        if unknown := changes.keys() - current.keys():
            raise TypeError(f"Study.replace() got an unexpected keyword argument '{min(unknown)}'")
        if changes.get("source_model") is not None and self.settings.sources == DEFAULT_SOURCES:
            current["sources"] = None  # a stored study lists even the default area
        elif changes.get("source_model", True) is None and not (self.settings.sources or self.settings.ruptures):
            current["sources"] = None
        files = with_reading(files, **reading)
        settings = parse_settings(current | changes, files, lift_limits=bool(self.settings.over_limits))
        return Wings(files, settings, self.library.estimates)

    def source(self, name: str) -> TreeSource:
        return self.sources[checked_name(name)]

    def findings(self, name: str) -> Findings:
        """On the data, and on this source's tree. They are worked out once."""
        return self._findings[checked_name(name)]

    def notes(self, name: str) -> list[Note]:
        """All on the data and the source, and then the reasons for those that are accepted."""
        notes = self.source(name).all_notes()
        return [*notes, *self.findings(name).acceptance_notes()] if self.settings.accepted else notes

    def method(self, name: str) -> MethodSource:
        if not isinstance(found := self.source(name), MethodSource):
            raise GmwebError(f"This is for methods that learn weights for the study's GMPEs, and {name} is not one.")
        return found

    def scoreboard(self, names: Iterable[str], singles: bool, imts: Sequence[Imt] = ()) -> Scoreboard:
        return evidence.scoreboard(self.gmpes, [*map(self.source, checked_names(names))], singles, imts)

    def near_board(self, names: Iterable[str], upward: bool = True, imts: Sequence[Imt] = ()) -> NearBoard:
        return evidence.near_board(self.yardstick, [*map(self.source, checked_names(names))], upward, imts)

    def judge(self, names: Iterable[str], singles: bool) -> tuple[Scoreboard, str]:
        """The scoreboard, and the recommendation that goes with it."""
        board, near = evidence.both_boards(self.yardstick, [*map(self.source, checked_names(names))], singles)
        return board, self._recommended(near, list(board.sources))

    def recommendation(self, names: Iterable[str]) -> str:
        """By the near records. Only the sources that tie there need scores on all records."""
        names = [name for name in checked_names(names) if not self.sources[name].unscored]
        return self._recommended(self.near_board(names, upward=False), names)

    def _recommended(self, near: NearBoard, names: list[str]) -> str:
        return near.recommendation(lambda tied: self.scoreboard(tied or names, singles=not tied))

    def tornado(self, name: str, imt: Imt, return_period: float) -> tuple[pd.DataFrame, list[Note]]:
        """Against each method that runs at once."""
        quick = (self.sources[own] for own in QUICK_METHODS if own != name)
        others = {own.name: partial(own.tree_at, [imt]) for own in quick if own.traits.probabilities}
        return site.tornado(name, self.source(name).tree, others, self.gmpes.site, imt, return_period)

    def effects(self, name: str, imt: Imt, scenario: Scenario) -> Effects:
        """Of any weights on a source's branches."""
        tree, gmpes = self.source(name).tree, self.gmpes
        try:
            mapped: tuple[ModelMap, pd.DataFrame] | str = self.maps.atlas(imt).plain, self.maps.atlas(imt).scenarios
        except GmwebError as error:
            mapped = str(error)
        observed = gmpes.observed(imt)
        if observed.residuals.models != tuple(tree.region.medians.weights[imt]):
            observed = replace(observed, known=())
        return effects(tree, observed, gmpes.site, scenario, gmpes.inputs, mapped)
