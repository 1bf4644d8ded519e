"""Stacking with heavier tails, and biases that vary with magnitude, distance and Vs30."""

from gmweb.residuals.total import PREDICTORS
from gmweb.weights.method import Method
from gmweb.weights.tuned import tuned_stacking

METHOD = Method(
    "stacking-trends",
    "Like stacking-tails, but each GMPE's bias also has cautious slopes in magnitude, distance and Vs30. "
    "The weights belong to the GMPEs so corrected, and the bias shown is its mean over the records.",
    lambda residuals, priors: tuned_stacking(residuals, priors, trends=PREDICTORS),
    uses=("weights",),
    beyond_table="slopes of the biases, and heavier tails",
    after="Yao et al. (2018)",
)
