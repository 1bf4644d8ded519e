"""A matrix of merits that proposes weights: approach 1 of Abrahamson (2017)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gmweb.errors import GmwebError
from gmweb.models.protocol import short_label
from gmweb.options import LARGEST, as_number
from gmweb.workshop.weights import Weights, normalised

BEST, UNSCORED = 5.0, 3.0


@dataclass(frozen=True)
class Criterion:
    name: str
    importance: float = 1.0
    scores: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        as_number(self.importance, f"The importance of '{self.name}'", 0, LARGEST)
        for model, score in self.scores.items():
            as_number(score, f"The score of {short_label(model)} on '{self.name}'", 0, BEST)


USUAL_CRITERIA = (Criterion("Size of data set"), Criterion("Regression method"), Criterion("Extrapolation"))


def check_criteria(criteria: Sequence[Criterion]) -> None:
    names = [own.name for own in criteria]
    if not all(names) or not 0 < len(set(names)) == len(names) <= 12:
        raise GmwebError("Have from 1 to 12 criteria, each with a name of its own.")


def proposed(criteria: Sequence[Criterion], models: Sequence[str]) -> Weights:
    """Each criterion hands out its share of the importance in proportion to the scores."""
    if not (counted := [own for own in criteria if own.importance]):
        raise GmwebError("The importances are all zero. Make at least one positive.")
    shares = [
        normalised({name: own.scores.get(name, UNSCORED) for name in models}, f" on '{own.name}'") for own in counted
    ]
    return normalised(
        {name: sum(own.importance * it[name] for own, it in zip(counted, shares, strict=True)) for name in models}
    )
