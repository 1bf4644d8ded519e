"""A study's macroseismic intensities: from given motions, from a scenario, and from the hazard."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.forecast import extrapolation_notes
from gmweb.hazard.site import hazard_at
from gmweb.imt import Imt
from gmweb.intensity.classifier import ROMAN, TABLE_6_1, TABLE_6_1_ABOUT, Classifier
from gmweb.intensity.observations import MOST
from gmweb.intensity.training import losses, train
from gmweb.models.scenarios import Scenario
from gmweb.notes import Note, On, count, listing
from gmweb.options import as_number
from gmweb.study.gmpes import Gmpes
from gmweb.study.trees import TreeSource

_Z = np.linspace(-5, 5, 81)
_FEWEST_PAIRS = 20
# Priors that move a mean intensity this far, or a rate by this factor, get a warning.
_PULL, _RATE_PULL = 0.25, 2


@dataclass(frozen=True, eq=False)
class Intensity:
    gmpes: Gmpes

    @cached_property
    def observed(self) -> pd.DataFrame:
        return pd.DataFrame(map(dict, self.gmpes.settings.intensities))

    def _training(self) -> tuple[Floats, dict[Imt, Floats]]:
        table = self.observed
        return table.intensity.to_numpy(), {Imt(name): np.log(table[name].to_numpy()) for name in MOST if name in table}

    @cached_property
    def classifier(self) -> Classifier:
        own = train(*self._training()) if len(self.observed) else TABLE_6_1
        options = self.gmpes.settings.intensity
        return replace(own, per_class=options.sigma == "per-class", equal_priors=options.priors == "equal")

    @cached_property
    def _with_equal_priors(self) -> Classifier:
        return replace(self.classifier, equal_priors=True)

    @property
    def _commonest(self) -> str:
        own = self.classifier
        return listing(ROMAN[at - 1] for at in own.intensities[own.shares * np.count_nonzero(own.shares) > 1.1])

    def _pulled(self, effect: str) -> Note:
        text = f"The observations' shares of the intensities pull this towards {self._commonest or 'the commonest'}"
        equal = asdict(self.gmpes.settings.intensity) | {"priors": "equal"}
        return On.INTENSITY.warn(f"{text}: {effect}. For those, set the intensity's priors to equal.", intensity=equal)

    def _pull(self, motions: Mapping[Imt, Floats], mass: Floats) -> list[Note]:
        """On the mean intensity of ln `motions`, which have the probabilities `mass`."""
        ours, equal = (
            np.sum(mass * (own.probabilities(motions) @ own.intensities))
            for own in (self.classifier, self._with_equal_priors)
        )
        effect = f"its mean is {ours:.1f}, and {equal:.1f} with equal priors"
        return [self._pulled(effect)] * bool(abs(ours - equal) >= _PULL)

    @property
    def imts(self) -> list[Imt]:
        """Those that the settings choose. "both" are as many as the classifier has."""
        chosen = self.gmpes.settings.intensity.motion
        return list(self.classifier.means) if chosen == "both" else [self._known(Imt(chosen))]

    def _known(self, imt: Imt) -> Imt:
        if imt not in self.classifier.means:
            raise GmwebError(f"Your table of intensities has no {imt}. Use {listing(self.classifier.means)}.")
        return imt

    def _table(self, probabilities: Floats, name: str = "probability") -> pd.DataFrame:
        return pd.DataFrame(
            {
                "intensity": self.classifier.intensities,
                name: probabilities,
                "at_least": probabilities[::-1].cumsum()[::-1],
            }
        )

    def given(self, motions: Mapping[str, float | None]) -> tuple[pd.DataFrame, list[Note]]:
        """From PGA in g, PGV in cm/s, or both."""
        found = {
            self._known(imt := Imt(name)): np.log(np.array(as_number(own, f"{name} in {imt.unit}", 1e-9, MOST[name])))
            for name, own in motions.items()
            if own is not None
        }
        if not found:
            raise GmwebError("Give a PGA in g, a PGV in cm/s, or both.")
        spans = self.classifier.span
        beyond = [imt for imt, own in found.items() if not spans[imt][0] <= own <= spans[imt][1]]
        notes = [On.INTENSITY.warn(f"That {listing(beyond)} is outside the observations' range.")] * bool(beyond)
        notes += self._pull(found, np.ones(()))
        return self._table(self.classifier.probabilities(found)).assign(extrapolated=bool(beyond)), notes

    def classes(self) -> pd.DataFrame:
        """As table 6.1, but with the mean ln PGA in g."""
        own = self.classifier
        columns = {"intensity": own.intensities, "share": own.shares}
        for imt in own.means:
            values: dict[str, Floats | float] = {
                "mean_ln": own.means[imt],
                "sd_ln": own.sds[imt],
                "common_sd_ln": own.common[imt],
            }
            columns |= {
                f"{name}_{imt.kind.lower()}": np.where(own.shares > 0, it, np.nan) for name, it in values.items()
            }
        return pd.DataFrame(columns | {"prior": own.priors})

    def losses(self) -> pd.DataFrame:
        if not len(self.observed):
            raise GmwebError(
                "The observations behind table 6.1 are not in the thesis. Losses need a table of your own."
            )
        return losses(*self._training(), self.classifier.equal_priors)

    def lacking(self) -> list[Imt]:
        return [imt for imt in self.imts if imt not in self.gmpes.imts]

    def _check_periods(self) -> None:
        if lacking := self.lacking():
            raise GmwebError(f"This needs weights at {listing(lacking)}. Add that to the study's periods.")

    def correlation(self) -> float:
        """Between the residuals of PGA and PGV, about the mean of the GMPEs."""
        first, second = (self.gmpes.residuals[imt] for imt in self.imts)
        _, here, there = np.intersect1d(first.rows, second.rows, return_indices=True)
        if len(here) < _FEWEST_PAIRS:
            raise GmwebError(f"Only {count(len(here))} have both PGA and PGV, too few to correlate. Use one of them.")
        return float(np.corrcoef(first.values[:, here].mean(axis=0), second.values[:, there].mean(axis=0))[0, 1])

    def of_scenario(self, source: TreeSource, scenario: Scenario) -> tuple[pd.DataFrame, list[Note]]:
        """Over the weighted predictive distribution. Those of PGA and PGV are joined by a normal copula."""
        self._check_periods()
        imts, cases, mass = self.imts, scenario.records(), np.exp(-(_Z**2) / 2)
        scores, notes = [_Z], []
        if len(imts) > 1:
            rho = self.correlation()
            scores, mass = [_Z[:, None], rho * _Z[:, None] + np.sqrt(1 - rho**2) * _Z], np.outer(mass, mass)
            notes.append(On.INTENSITY.note(f"PGA and PGV are correlated by {rho:.2f}, as the records' residuals are."))
        motions = {
            imt: np.interp(z, _Z, source.predictive(imt, cases).quantiles(ndtr(_Z))[:, 0])
            for imt, z in zip(imts, scores, strict=True)
        }
        mass = mass / mass.sum()
        for imt, own in motions.items():
            low, high = self.classifier.span[imt]
            if (outside := float(np.sum(mass * ((own < low) | (own > high))))) > 0.05:
                text = f"{outside:.0%} of this scenario's {imt} is outside the observations' range."
                notes.append(On.INTENSITY.warn(text))
        table = self._table(np.tensordot(mass, self.classifier.probabilities(motions), mass.ndim))
        notes += extrapolation_notes(scenario, self.gmpes.used_records(imts[0]))
        return table.assign(extrapolated=any(own.warning for own in notes)), [*notes, *self._pull(motions, mass)]

    def rates(self, source: TreeSource) -> pd.DataFrame:
        """A year, from the mean hazard curve of each measure alone: the hazard has no joint rates."""
        return self._rates(source, self.classifier)

    def rate_notes(self, source: TreeSource) -> list[Note]:
        ours, equal = (self._rates(source, own) for own in (self.classifier, self._with_equal_priors))
        factors = (equal.at_least / ours.at_least)[ours.at_least > 0]
        if not len(factors) or (apart := np.maximum(factors, 1 / factors)).max() < _RATE_PULL:
            return []
        row, other = ours.loc[at := apart.idxmax()], equal.at_least[at]
        which = f"from {row.imt}, the rate of {ROMAN[int(row.intensity) - 1]} or more"
        return [self._pulled(f"{which} is {row.at_least:.2g}, and {other:.2g} with equal priors")]

    def _rates(self, source: TreeSource, classifier: Classifier) -> pd.DataFrame:
        self._check_periods()
        parts, total = [], self.gmpes.site.total_rate
        for imt in self.imts:
            own = hazard_at(source.tree, self.gmpes.site, imt)
            ln_levels = np.log(own.levels)
            middles = np.concatenate([ln_levels[:1], (ln_levels[1:] + ln_levels[:-1]) / 2, ln_levels[-1:]])
            occurring = np.maximum(-np.diff([total, *own.mean, 0]), 0)
            table = self._table(occurring @ classifier.probabilities({imt: middles}), "rate")
            parts.append(table.assign(imt=str(imt))[["imt", *table]])
        return pd.concat(parts, ignore_index=True)

    def notes(self) -> list[Note]:
        own, n = self.classifier, len(self.observed)
        whose = f"Your table of {count(n, 'observation')}; its scale is {self.gmpes.settings.intensity.scale}"
        least, most = (ROMAN[at - 1] for at in own.intensities[[0, -1]])
        spans = listing(
            f"{imt} {np.exp(low):.3g} to {np.exp(high):.3g} {imt.unit}" for imt, (low, high) in own.span.items()
        )
        notes = [
            On.INTENSITY.note(f"{whose if n else TABLE_6_1_ABOUT}. It covers {least} to {most}, and {spans}."),
            On.INTENSITY.note(f"Intensity {most} stands for anything stronger too, and {least} for anything weaker."),
        ]
        if not n:
            notes.append(On.INTENSITY.note("The thesis does not name its horizontal component, and none is converted."))
        elif self.gmpes.settings.intensity.motion == "both":
            for name in (name for name in MOST if name not in self.observed):
                text = f"No {name} was read from your table, so only {listing(own.means)} is used."
                notes.append(On.INTENSITY.warn(f"{text} If it has such a column, head that '{name}', with its unit."))
        if own.equal_priors:
            notes.append(On.INTENSITY.note("The priors are equal: every observed intensity starts out as likely."))
        elif self._commonest:
            text = f"The priors are the observations' shares, which pull every answer towards {self._commonest}."
            notes.append(On.INTENSITY.note(f"{text} The intensity's priors can be set to equal."))
        if empty := [ROMAN[at - 1] for at in own.intensities[own.shares == 0]]:
            notes.append(
                On.INTENSITY.warn(f"The table has no observation of {listing(empty)}, which is then never predicted.")
            )
        lone = np.any([own.sds[imt] == own.common[imt] for imt in own.means], axis=0) & (own.shares > 0)
        if n and own.per_class and lone.any():
            names = listing(ROMAN[at - 1] for at in own.intensities[lone])
            notes.append(
                On.INTENSITY.warn(f"{names} has too few observations for a sigma of its own, and takes the common one.")
            )
        return notes
