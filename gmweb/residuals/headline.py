"""One sentence on the residuals of all GMPEs."""

import numpy as np

from gmweb.models.protocol import short_label
from gmweb.residuals.total import Residuals


def residuals_headline(residuals: Residuals) -> str:
    """By the mean residual as published."""
    means = residuals.sample.mean

    def off(at: np.intp) -> str:
        return f"predicts {np.exp(-means[at]):.2f} times the recorded motion"

    best, worst = np.abs(means).argmin(), np.abs(means).argmax()
    start = f"At {residuals.imt} and as published, {short_label(residuals.models[best])}"
    if best == worst:
        return f"{start} {off(best)} on average."
    furthest = f"{short_label(residuals.models[worst])} is furthest, at {np.exp(-means[worst]):.2f} times"
    return f"{start} is closest on average: it {off(best)}. {furthest}."
