"""Residual analysis of a study's GMPEs as published. None of it depends on the priors or the weighting method."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Ints
from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.records import Flatfile
from gmweb.imt import Imt
from gmweb.models.protocol import Prediction, short_label
from gmweb.notes import Note, On, listing
from gmweb.residuals import trends
from gmweb.residuals.ranking import Scores, score
from gmweb.residuals.terms import SPLITS, TERMS, Terms, split_as_published, split_by_events, split_crossed
from gmweb.residuals.total import Residuals
from gmweb.study.gmpes import Gmpes

_ABOUT = ["record_id", "event_id", "station_id", "mag", "rjb", "vs30", "observed"]


@stage
def _terms(flatfile: Flatfile, residuals: Residuals, k: int, split: str) -> Terms:
    total, events = residuals.ln_observed - residuals.ln_median[k], residuals.events
    if split == "events":
        return split_by_events(total, events)
    return split_crossed(total, events, flatfile.stations[residuals.rows])


@stage
def _scores(residuals: Residuals, k: int) -> Scores:
    return score(residuals.ln_observed, residuals.ln_median[k], residuals.sigma[k])


@dataclass(frozen=True, eq=False)
class Analysis:
    """One GMPE at one intensity measure. Arrays are (N,), for the records behind the weights."""

    gmpes: Gmpes
    name: str
    imt: Imt

    @property
    def events(self) -> Ints:
        return self.gmpes.residuals[self.imt].events

    @property
    def stations(self) -> Ints:
        return self.gmpes.records.flatfile.stations[self.gmpes.residuals[self.imt].rows]

    @property
    def prediction(self) -> Prediction:
        return self.gmpes.prediction(self.name, self.imt)

    def terms(self, split: str) -> Terms:
        if split not in SPLITS:
            raise GmwebError(f"'{split}' is not a way to split residuals. Use {', '.join(SPLITS)}.")
        residuals = self.gmpes.residuals[self.imt]
        if split != "published":
            return _terms(self.gmpes.records.flatfile, residuals, residuals.models.index(self.name), split)
        own = self.prediction
        total = residuals.ln_observed - own.ln_median
        return split_as_published(total, self.events, own.sigma, own.tau, own.phi, short_label(self.name))

    def points(self, split: str, term: str, normalised: bool = False) -> trends.Points:
        terms = self.terms(split)
        values = terms.values[term]
        if normalised:
            # A standard deviation of zero goes with terms of zero.
            values = (values - (terms.bias if term == "total" else 0)) / np.maximum(terms.sds[term], 1e-12)
        return trends.points_of(term, values, self.events, self.stations)

    def trend(self, split: str, term: str, predictor: str) -> trends.Trend:
        column = self.gmpes.records.flatfile.records[predictor].iloc[self.gmpes.residuals[self.imt].rows]
        return trends.trend_of(self.points(split, term), column, self.events, self.stations)


def analyses(gmpes: Gmpes, names: Iterable[str] | None = None, imts: Iterable[Imt] | None = None) -> list[Analysis]:
    """For each intensity measure and each GMPE that covers it, or for those given."""
    wanted = set(names or gmpes.names)
    return [
        Analysis(gmpes, name, imt) for imt in imts or gmpes.imts for name in gmpes.plan.models[imt] if name in wanted
    ]


def split_notes(several: Iterable[Analysis], split: str) -> list[Note]:
    where: dict[Note, dict[Imt, None]] = {}
    imts = set()
    for own in several:
        imts.add(own.imt)
        for note in own.terms(split).notes:
            where.setdefault(note, {})[own.imt] = None
    return [note if len(at) == len(imts) else note.after(f"At {listing(at)}:") for note, at in where.items()]


def terms_table(several: Iterable[Analysis], split: str, only: tuple[str, str] | None = None) -> pd.DataFrame:
    """A row for each record, or `only` those with an id in a column, indexed as in the flatfile."""
    parts = []
    for own in several:
        terms, prediction = own.terms(split), own.prediction
        about = own.gmpes.used_records(own.imt)[_ABOUT].assign(imt=str(own.imt), model=own.name)
        published = {"median": np.exp(prediction.ln_median), "published_sigma": prediction.sigma, "bias": terms.bias}
        table = about.assign(**published, **{term: terms.values.get(term, np.nan) for term in TERMS})
        parts.append(table[table[only[0]] == only[1]] if only else table)
    return pd.concat(parts)


def terms_by_id(own: Analysis, kind: str) -> pd.Series:
    """Each earthquake's or station's term, from the crossed fit. Empty if the records give no such term."""
    term, column = ("between_event", "event_id") if kind == "earthquake" else ("site_to_site", "station_id")
    records, values = own.gmpes.used_records(own.imt), own.terms("crossed").values
    return pd.Series(values.get(term, np.nan), records.index).groupby(records[column]).first().dropna()


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def variability_table(several: Iterable[Analysis]) -> pd.DataFrame:
    rows = []
    for own in several:
        events, crossed, prediction = own.terms("events"), own.terms("crossed"), own.prediction
        has_sites = "site_to_site" in crossed.values
        rows.append(
            {"imt": str(own.imt), "model": own.name, "bias_events": events.bias}
            | {"tau": events.sd("between_event"), "phi": events.sd("within_event")}
            | {"bias_crossed": crossed.bias if has_sites else np.nan}
            | {"tau_crossed": crossed.sd("between_event") if has_sites else np.nan}
            | {"phi_crossed": crossed.sd("within_event") if has_sites else np.nan}
            | {"phi_s2s": crossed.sd("site_to_site"), "phi_ss": crossed.sd("single_station")}
            | {f"published_{name}": _rms(getattr(prediction, name)) for name in ("sigma", "tau", "phi")}
            | {
                "n_records": len(own.events),
                "n_events": len(np.unique(own.events)),
                "n_stations": len(np.unique(own.stations)),
            }
        )
    return pd.DataFrame(rows)


def trends_table(several: Iterable[Analysis], split: str) -> pd.DataFrame:
    """Slopes against magnitude, depth, Rjb and Vs30, for each term that they can bear on."""
    rows = [
        (
            str(own.imt),
            own.name,
            term,
            f"ln {predictor}" if trend.logarithmic else predictor,
            line.slope,
            line.slope_error,
            line.p_value,
        )
        for own in several
        for term in own.terms(split).values
        for predictor in ("mag", "hypo_depth", "rjb", "vs30")
        if predictor in trends.predictors_for(term) and (line := (trend := own.trend(split, term, predictor)).line)
    ]
    return pd.DataFrame(rows, columns=["imt", "model", "term", "predictor", "slope", "slope_se", "p_value"])


def ranking_table(gmpes: Gmpes) -> pd.DataFrame:
    rows = []
    for imt, own in gmpes.residuals.items():
        for k, name in enumerate(own.models):
            rows.append({"imt": str(imt), "model": name} | asdict(_scores(own, k)) | {"n_records": own.n_records})
    return pd.DataFrame(rows)


def ranking_notes(ranking: pd.DataFrame) -> list[Note]:
    unscored = [short_label(name) for name in ranking.model[ranking.llh.isna()].unique()]
    return (
        [On.CAVEAT.note(f"Without a published sigma for every record, there are no scores for {listing(unscored)}.")]
        if unscored
        else []
    )
