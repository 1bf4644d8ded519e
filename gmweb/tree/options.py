"""How weights become a logic tree."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gmweb.errors import GmwebError
from gmweb.options import LARGEST, number, numbers, one_of, option, read_numbers, text
from gmweb.tree import USUAL_REGION
from gmweb.tree.points import POINT_SETS, USUAL

CALIBRATIONS = {"both": "Calibrated bias and sigma", "bias": "Calibrated bias only", "none": "As published"}
SIGMAS = {
    "own": "Each GMPE's own",
    "al-atik": "Al Atik's, ergodic",
    "al-atik-single-station": "Al Atik's, single-station",
    "records": "The records', ergodic",
    "records-single-station": "The records', single-station",
}
EPISTEMICS = {"auto": "Only if calibrated near the hazard", "yes": "Yes", "no": "No"}
FORMS = {"stock": "OpenQuake's own classes", "plugin": "Exact, with a plug-in"}
# The nodes that can follow the median models.
NODES = EPISTEMIC, SCATTER, SITE_TERM, FACTORS, SIGMA, TAILS = (
    "Epistemic", "Scatter", "Site term", "Factors", "Sigma", "Tails",
)  # fmt: skip
NodeWeights = tuple[tuple[str, tuple[float, ...]], ...]


def _node_weights(given: Any, name: str) -> NodeWeights:
    """From {node: weights}, such pairs, or text as in 'sigma: 0.2, 0.6, 0.2; tails: 1, 1'."""
    if isinstance(given, str):
        given = [part.replace("=", ":").split(":") for part in given.split(";") if part.strip()]
    pairs = [*given.items()] if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple) or not all(isinstance(own, list | tuple) and len(own) == 2 for own in pairs):
        raise GmwebError(f"{name} go by node, as in sigma:0.2,0.6,0.2;tails:0.5,0.5.")
    found, node = {}, one_of(SIGMA, NODES).metadata["read"]
    for key, values in pairs:
        title = node(str(key).replace("-", " ").replace("_", " "), f"Each node in {name.lower()}")
        if title in found:
            raise GmwebError(f"{name} give '{title}' twice. Give it once.")
        found[title] = read_numbers(values, f"The weights of '{title}'", 0, LARGEST)
        if not any(found[title]):
            raise GmwebError(f"The weights of '{title}' are all zero. Make at least one positive.")
    return tuple(sorted(found.items()))


@dataclass(frozen=True)
class TreeOptions:
    """
    The `calibration` holds for the hazard too. `periods` (s) get weights besides the study's and the usual ones.

    `station` recorded at the site. `weights` are relative, and replace the usual ones of the nodes that they name.
    """

    calibration: str = one_of("both", CALIBRATIONS)
    prune: float = number(0.0, 0, 0.5)
    decimals: int = number(6, 2, 12, whole=True)
    periods: tuple[float, ...] = numbers((), 0.001, 100)
    region: str = text(USUAL_REGION)
    sigma: str = one_of("own", SIGMAS)
    tails: str = one_of("no", ("no", "yes"))
    epistemic: str = one_of("auto", EPISTEMICS)
    points: str = one_of(USUAL, POINT_SETS)
    station: str = option("", lambda value, _: "" if value is None else str(value).strip())
    weights: NodeWeights = option((), _node_weights)  # noqa: RUF009 (a field)
    form: str = one_of("stock", FORMS)

    @property
    def is_single_station(self) -> bool:
        return self.sigma.endswith("single-station")
