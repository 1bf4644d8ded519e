"""Weighting methods. A new one is a file with a `METHOD`, and a line in this registry."""

from collections.abc import Iterable

from gmweb.errors import GmwebError
from gmweb.weights import (
    bma,
    bma_conjugate,
    bma_corrected,
    bma_events,
    bma_mcmc,
    bma_mle,
    edr,
    equal,
    equal_calibrated,
    linear,
    llh,
    mixture,
    mixture_conditional,
    mixture_mcmc,
    moment_match,
    stacking,
    stacking_tails,
    stacking_trends,
)
from gmweb.weights.method import Method

METHODS = {
    method.name: method
    for method in (
        bma.METHOD,
        bma_mle.METHOD,
        bma_mcmc.METHOD,
        bma_conjugate.METHOD,
        bma_events.METHOD,
        bma_corrected.METHOD,
        stacking.METHOD,
        stacking_tails.METHOD,
        stacking_trends.METHOD,
        mixture.METHOD,
        mixture_mcmc.METHOD,
        mixture_conditional.METHOD,
        moment_match.METHOD,
        linear.METHOD,
        llh.METHOD,
        edr.METHOD,
        equal.METHOD,
        equal_calibrated.METHOD,
    )
}
DEFAULT_METHOD = "bma"
QUICK_METHODS = tuple(name for name, method in METHODS.items() if not method.slow)
# These give weights too, but to branches that they make from the GMPEs.
MAP, BACKBONE = "map", "backbone"
TREES = {MAP: "Cells of Sammon's map", BACKBONE: "Scaled backbone"}
# And a team may weight the branches of any of them by hand.
TEAM = "team"
OTHER_SOURCES = TREES | {TEAM: "The team's weights"}


def find_method(name: str) -> Method:
    if name in OTHER_SOURCES:
        raise GmwebError(f"This is for methods that learn weights for the study's GMPEs, and {name} is not one.")
    if name not in METHODS:
        raise GmwebError(f"'{name}' is not a weighting method. Use one of {', '.join(METHODS)}.")
    return METHODS[name]


def find_methods(names: str | Iterable[str]) -> list[str]:
    """From a list, or from text with commas. 'all' stands for every method. `OTHER_SOURCES` may be among them."""
    words = [word.strip() for word in (names.split(",") if isinstance(names, str) else names)]
    found = (name for word in words for name in (METHODS if word == "all" else [word]))
    return list(dict.fromkeys(name if name in OTHER_SOURCES else find_method(name).name for name in found))
