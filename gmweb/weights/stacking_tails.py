"""Stacking with a learned scale and heavier tails."""

from gmweb.weights.method import Method
from gmweb.weights.tuned import tuned_stacking

METHOD = Method(
    "stacking-tails",
    "Stacking that also learns one factor on the sigmas, and how heavy the tails of the errors are. "
    "Wild records then sway the weights less, and the GMPEs' disagreement is not counted twice.",
    lambda residuals, priors: tuned_stacking(residuals, priors, trends=()),
    uses=("weights",),
    beyond_table="heavier tails",
    after="Yao et al. (2018)",
)
