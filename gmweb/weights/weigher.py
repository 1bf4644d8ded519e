"""A method with its settings, applied to residuals at several periods at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gmweb.cache import stage
from gmweb.imt import Imt
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.sharing import SEPARATE, share

Spectrum = Mapping[Imt, Residuals]


@stage
def fit_of(method: Method, residuals: Residuals, priors: Priors) -> Fit:
    return method.fit(residuals, priors)


@dataclass(frozen=True)
class Weigher:
    method: Method
    priors: Priors
    sharing: str = SEPARATE

    @classmethod
    def of(cls, method: Method, priors: Priors, sharing: str) -> "Weigher":
        """With only the settings that the method heeds, so that it can key a cache."""
        return cls(method, method.relevant(priors), sharing if method.shareable else SEPARATE)

    def periods_behind(self, imt: Imt, imts: Sequence[Imt]) -> tuple[Imt, ...]:
        """Those whose records bear on the weights at `imt`."""
        return (imt,) if self.sharing == SEPARATE else tuple(imts)

    def shared(self, fits: Mapping[Imt, Fit]) -> dict[Imt, Fit]:
        allowed = {imt: self.priors.relative(fit.models, imt) > 0 for imt, fit in fits.items()}
        return share(fits, self.sharing, allowed)

    def cached(self, spectrum: Spectrum) -> dict[Imt, Fit]:
        """For folds, since the near scores, those on all records and the intervals hold out the same ones."""
        return self.shared({imt: fit_of(self.method, own, self.priors) for imt, own in spectrum.items()})

    def __call__(self, spectrum: Spectrum) -> dict[Imt, Fit]:
        return self.shared({imt: self.method.fit(own, self.priors) for imt, own in spectrum.items()})
