"""The team's choices for weighting on the map, and for a scaled backbone."""

from dataclasses import dataclass

from gmweb.errors import GmwebError
from gmweb.options import limits, number, numbers, one_of, option

MOST_SAMPLES = limits.SAMPLES.most
STATISTICS = ("residual", "likelihood", "prior")
CELLS = {"voronoi": "Voronoi cells", "grid": "Grid"}
ACROSS = (3, 5, 7, 9)
REPRESENTATIVES = {
    "published": "A published GMPE in the cell",
    "centre": "Nearest the centre",
    "average": "Nearest the cell's average",
    "hazard": "Nearest its mean hazard",
}
SPREADS = {"candidates": "Span the candidates", "posterior": "Follow the posterior of its bias"}
BRANCHES = (3, 5, 7)
POINTS = {"gauss-hermite": "Gauss-Hermite", "miller-rice": "Miller and Rice's table"}


@dataclass(frozen=True)
class MapOptions:
    """`epistemic`, `offset`, `tau` and `phi` are in ln units. Without the last two, the candidates' are used."""

    samples: int = number(2000, 1, MOST_SAMPLES, whole=True)
    epistemic: float = number(0.0, 0, 1)
    cells: str = one_of("voronoi", CELLS)
    across: int = one_of(5, ACROSS)
    representative: str = one_of("average", REPRESENTATIVES)
    residual_weight: float = number(1.0, 0)
    likelihood_weight: float = number(1.0, 0)
    prior_weight: float = number(1.0, 0)
    offset: float = number(0.05, 0.0001, 10)
    tempering: float = number(1.0, 0, 1)
    tau: float | None = number(None, 0.01, 3)
    phi: float | None = number(None, 0.01, 3)

    def __post_init__(self) -> None:
        if not any(self.statistic_weights.values()):
            raise GmwebError("The weights on the statistics are all zero. Make at least one positive.")

    @property
    def statistic_weights(self) -> dict[str, float]:
        return {name: getattr(self, f"{name}_weight") for name in STATISTICS}


@dataclass(frozen=True)
class BackboneOptions:
    """With no `gmpe`, the most central. `factors` and their `weights`, if given, are the branches as they stand."""

    gmpe: str | None = option(None, lambda value, _: None if value is None else str(value))
    spread: str = one_of("candidates", SPREADS)
    epistemic: float = number(0.0, 0, 1)
    branches: int = one_of(5, BRANCHES)
    factors: tuple[float, ...] = numbers((), 0.01, 100)
    weights: tuple[float, ...] = numbers((), 0)
    points: str = one_of("gauss-hermite", POINTS)

    def __post_init__(self) -> None:
        if self.points == "miller-rice" and self.branches > 5:
            raise GmwebError("Miller and Rice's table gives 3 or 5 branches here. Take one of those, or Gauss-Hermite.")
        if len(self.factors) != len(self.weights) or len(self.factors) > 25:
            given = f"The backbone has {len(self.factors)} factors and {len(self.weights)} weights"
            raise GmwebError(f"{given}. Give a weight for each factor, and at most 25.")
        if self.weights and not any(self.weights):
            raise GmwebError("The backbone's weights are all zero. Make at least one positive.")
