"""What each source of trees is called on pages, in figures and in the report. Flags and files keep its name."""

import re
from typing import NamedTuple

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
    "mixture": "Best-fitting mixture",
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
# The main choices, each in a sentence.
PURPOSES = {
    NEAR: "Corrects the GMPEs where there are records.",
    AVERAGED: "Weights calibrated GMPEs by their evidence.",
    AS_PUBLISHED: "Keeps the GMPEs and your prior weights.",
}


class Group(NamedTuple):
    title: str
    about: str
    names: tuple[str, ...]


# Every source but the main ones.
GROUPS = (
    Group(
        "Other forms of Bayesian averaging",
        "They ask which single GMPE is true, so with many records one takes nearly all the weight.",
        ("bma-mle", "bma-mcmc", "bma-conjugate", "bma-events", "bma-corrected"),
    ),
    Group(
        "Blends of calibrated GMPEs",
        "They ask which blend best predicts other earthquakes. Small, distant records count as much as near ones.",
        ("stacking", "stacking-tails", "stacking-trends"),
    ),
    Group(
        "Blends of the GMPEs as published",
        "They change no GMPE, and ask which blend fits the records.",
        ("mixture", "mixture-mcmc", "mixture-conditional", "moment-match", "linear"),
    ),
    Group(
        "Scores and baselines",
        "Each GMPE is scored alone, or all get the same weight.",
        ("llh", "edr", "equal", "equal-calibrated"),
    ),
    Group(
        "New branches, and the team's judgement",
        "Cells and a backbone are set up on Sammon's map, and a team adopts its weights in the Workshop.",
        ("map", "backbone", "team"),
    ),
)

# These names are also ordinary words, so in a sentence they name a source only between certain other words.
_WORDS = {"local", "prior", "mixture", "linear", "equal", "map", "backbone", "team", "stacking"}
_NAME = rf"(?<![\w'./=-])(?:{'|'.join(sorted(TITLES, key=len, reverse=True))})(?![\w'/=-]|\.\w)"
_NAMES = re.compile(rf"{_NAME}(?:(?:, | and ){_NAME})*")
_BEFORE = re.compile(
    r"\b(?:under|use|method|only|aside|(?:tree|weights|chains|branches|intervals|ahead) of|(?:weights|apart) from"
    r"|weighting by) $",
    re.IGNORECASE,
)
_AFTER = re.compile(r"$|[.,:;…]| (?:fails|at|by|on|are|is|was|stay|do|has|have|hold|keeps|and \d+ more)\b")
_DOES = re.compile(
    r" (?:(?:also )?learns|ignores|earned|could not be scored|draws no|has no corrections|has the best|scores best"
    r"|scored clearly)\b|: These weights|(?:,| and) [^:;]{1,250}? could not be scored\b"
)


def title_of(name: str) -> str:
    """Any other name, such as a GMPE's, stays as it is."""
    return TITLES.get(name, name)


def with_titles(text: str) -> str:
    """One of gmweb's own messages, with a title in quotes wherever it names a source. A team's rationale stays."""
    ours, mark, theirs = text.partition("Rationale: ")

    def titled(found: re.Match[str]) -> str:
        before, after = ours[: found.start()], ours[found.end() :]
        is_sure = not _WORDS.issuperset(re.findall(_NAME, found[0]))
        does = _DOES.match(after) and not before.lower().endswith(("the ", "a "))
        if before.endswith("--method ") or not (is_sure or does or (_BEFORE.search(before) and _AFTER.match(after))):
            return found[0]
        return re.sub(_NAME, lambda name: f"'{TITLES[name[0]]}'", found[0])

    return _NAMES.sub(titled, ours) + mark + theirs
