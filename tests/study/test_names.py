"""Sources of trees in plain words."""

import pytest

from gmweb.study.trees import GROUPS, MAIN, PURPOSES, SOURCES, title_of, with_titles

MESSAGES = (
    "Under {0}, one GMPE takes nearly all the weight.",
    "Grave: The tree of {0} fails on the near records.",
    "{0} ignores prior weights, except that zero rules a GMPE out.",
    "{0}, {0} and {0} could not be scored at PGA.",
    "{0}, {0} and the published GMPEs could not be scored at PGV.",
    "A logic tree cannot hold heavy tails, which {0} learns.",
    "The tree has the published sigmas, but {0} earned its weights with calibrated ones.",
    "The team adopted the weights, on the branches of {0}. Rationale: we distrust bma, so use equal.",
    "The tree then understates the epistemic uncertainty; the method {0} keeps some.",
    "There are no weights from {0} at PGA.",
    "Weighting by {0}",
    "Do not use {0} and {0}: clearly biased there.",
)


def test_every_source_has_a_title_of_its_own_and_one_place():
    assert sorted([*MAIN, *(name for group in GROUPS for name in group.names)]) == sorted(SOURCES)
    assert len({title_of(name) for name in SOURCES} - set(SOURCES)) == len(SOURCES)
    assert tuple(PURPOSES) == MAIN


def test_a_message_names_any_source_by_its_title():
    for name in SOURCES:
        for message in MESSAGES:
            titled = message.format(f"'{title_of(name)}'")
            assert with_titles(message.format(name)) == titled == with_titles(titled)


@pytest.mark.parametrize(
    "text",
    [
        "The bounds on sigma are equal. Use equal weights, or set the intensity's priors to equal.",
        "The weights of the map, the backbone and the team are a linear mixture under a local prior.",
        "bma.csv was not loaded. Proposal 'bma' is in runs/bma, from --method bma.",
        "The map ignores sigma.",
    ],
)
def test_ordinary_words_and_a_users_names_stay(text):
    assert with_titles(text) == text
