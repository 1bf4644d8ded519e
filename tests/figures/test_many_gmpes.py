"""Figures stay readable with twenty GMPEs."""

import numpy as np
import pytest

from gmweb.figures import style, weights
from gmweb.imt import sa
from gmweb.models.trellis import SPECTRUM
from gmweb.weights.method import Fit
from tests.figures.vision import EYES, ciede2000, closest, lab

NAMES = [f"Author{letter}EtAl20{at:02}Rjb" for at, letter in enumerate("ABCDEFGHIJKLMNOPQRST")]
PALETTE = style.assign_colours(NAMES, {})


def fit_of(names, seed):
    nothing = np.full(len(names), np.nan)
    return Fit(tuple(names), np.random.default_rng(seed).dirichlet([0.7] * len(names)), nothing, nothing, nothing, None)


def test_the_measure_of_colour_distance():
    """The first pair of Sharma, Wu and Dalal (2005); and a red and a green that only some eyes confuse."""
    assert ciede2000(np.array([50, 2.6772, -79.7751]), np.array([50, 0, -82.7485])) == pytest.approx(2.0425, abs=1e-4)
    assert closest(["#D62728", "#2CA02C"], "deutan") < 8 < 60 < closest(["#D62728", "#2CA02C"], "normal")


@pytest.mark.parametrize(("n", "normal", "deficient"), [(4, 40, 30), (10, 24, 14), (20, 14, 8.5)])
def test_any_two_gmpes_differ_to_every_eye(n, normal, deficient):
    colours = [style.colour(PALETTE, name) for name in NAMES[:n]]
    for eye in EYES:
        assert closest(colours, eye) > (normal if eye == "normal" else deficient)
    for page in ("#FFFFFF", "#0E1117"):
        assert ciede2000(lab(colours), lab([page])).min() > 19


def test_twenty_gmpes_are_a_grid_of_their_weights_with_the_leader_on_top():
    fits = {sa(period): fit_of(NAMES[: 19 if period > 4 else 20], at) for at, period in enumerate(SPECTRUM)}
    figure = weights.weights_by_period(fits, PALETTE)
    [grid], rows = figure.data, figure.layout.yaxis.ticktext
    for column, (imt, fit) in enumerate(fits.items()):
        assert float(grid.x[column]) == imt.period
        for name, weight in zip(fit.models, fit.weights, strict=True):
            row = rows.index(style.swatched(PALETTE, name))
            assert grid.z[row, column] == weight and float(grid.text[row][column]) == pytest.approx(weight, abs=0.005)
    assert grid.text[rows.index(style.swatched(PALETTE, NAMES[-1]))][-1] == ""
    assert (np.diff(np.nansum(grid.z, axis=1)) <= 0).all()


def test_compared_grids_share_their_rows_and_shades_and_have_plain_titles():
    by_method = {name: {sa(1): fit_of(NAMES, at)} for at, name in enumerate(("bma", "Ours"))}
    figure = weights.compared(by_method, PALETTE)
    assert [own.text for own in figure.layout.annotations[:2]] == ["Bayesian model averaging", "Ours"]
    assert figure.layout.yaxis.ticktext == figure.layout.yaxis2.ticktext
    assert figure.data[0].zmax == figure.data[1].zmax
    first, second = (own[sa(1)].weights for own in by_method.values())
    np.testing.assert_array_equal(figure.data[1].z[:, 0], second[np.argsort(-first)])


def test_the_legend_has_the_branches_of_every_panel_once():
    by_method = {"bma": {sa(1): fit_of(NAMES[:3], 0)}, "backbone": {sa(1): fit_of(NAMES[2:5], 0)}}
    listed = [trace.name for trace in weights.compared(by_method, PALETTE).data if trace.showlegend]
    assert listed == [style.label(name) for name in NAMES[:5]]
