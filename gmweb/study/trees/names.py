"""What each source of trees is called on pages, in figures and in the report. Flags and files keep its name."""

NEAR, AVERAGED, AS_PUBLISHED = MAIN = ("local", "bma", "prior")

TITLES = {
    NEAR: "Calibrated near the hazard",
    AVERAGED: "Bayesian model averaging",
    AS_PUBLISHED: "As published",
    "bma-mle": "Averaging at the best fit",
    "bma-mcmc": "Averaging by Markov chains",
    "bma-conjugate": "Averaging with a conjugate prior",
    "bma-events": "Averaging with event terms",
    "bma-corrected": "Averaging of corrected GMPEs",
    "stacking": "Stacking",
    "stacking-tails": "Stacking with heavy tails",
    "stacking-trends": "Stacking with trends",
    "mixture": "Likeliest mixture",
    "mixture-mcmc": "Sampled mixture",
    "mixture-conditional": "Mixture by magnitude and distance",
    "moment-match": "Matched moments",
    "linear": "Linear combination",
    "llh": "Log-likelihood (LLH) weights",
    "edr": "Euclidean distance (EDR) weights",
    "equal": "Equal weights",
    "equal-calibrated": "Equal weights, calibrated",
    "map": "Cells of Sammon's map",
    "backbone": "Scaled backbone",
    "team": "The team's weights",
}


def title_of(name: str) -> str:
    """Any other name, such as a GMPE's, stays as it is."""
    return TITLES.get(name, name)
