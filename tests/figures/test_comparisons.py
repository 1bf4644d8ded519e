"""Figures that compare: all residuals, records and trees over a trellis, and the labels of the map."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from gmweb import Study
from gmweb.errors import GmwebError
from gmweb.figures import labels, style
from gmweb.figures.residuals import side_by_side
from gmweb.figures.trellis import trellis
from gmweb.imt import sa
from gmweb.models.trellis import Grid
from gmweb.residuals.headline import residuals_headline
from gmweb.study import gmpes, wings_of
from gmweb.ui.table_layout import PAGE, in_words, layout

MODELS = {"BooreEtAl2014": 0.6, "CauzziEtAl2014": 0.37, "ZhaoEtAl2006Asc": 0.03}
PALETTE = style.assign_colours(list(MODELS), {})


@pytest.fixture(scope="module")
def study():
    return Study(models=list(MODELS), imts=[0.2, 1], prior_weights=MODELS)


def test_residuals_stand_side_by_side_on_shared_axes(study):
    own = wings_of(study).gmpes
    figure = side_by_side(own.residuals[sa(1)], own.used_records(sa(1)), PALETTE)
    for name, points in zip(MODELS, figure.data[::2], strict=True):
        expected = np.log(own.used_records(sa(1)).observed) - own.residuals[sa(1)].ln_median[list(MODELS).index(name)]
        np.testing.assert_allclose(points.y, expected, atol=1e-9)
        assert f"mean {expected.mean():+.2f}" in [it.text for it in figure.layout.annotations]
        assert points.marker.color == style.colour(PALETTE, name) and "Station" in points.text[0]
    assert (figure.layout.xaxis3.matches, figure.layout.yaxis3.matches) == ("x", "y")
    closest = min((points.y.mean() for points in figure.data[::2]), key=abs)
    assert f"predicts {np.exp(-closest):.2f} times" in residuals_headline(own.residuals[sa(1)])


@pytest.mark.parametrize("along", ["distance", "magnitude", "period"])
def test_the_published_tree_is_the_weighted_curves(study, along):
    wings, grid, imts = wings_of(study), Grid(along, (6, 7.5), (1, 30), hanging_wall=True), [sa(0.2), sa(1)]
    table = gmpes.trellis(wings.gmpes, grid, list(MODELS), imts, None).table
    curves = gmpes.tree_curves(wings.source("prior").tree, grid, imts)
    medians = np.array([table[table.model == name]["median"] for name in MODELS])
    np.testing.assert_allclose(curves.centre, np.exp([*MODELS.values()] @ np.log(medians)))
    # The third has under 5 % of the weight, so it never sets the range.
    np.testing.assert_allclose([curves.lower, curves.upper], [medians[:2].min(axis=0), medians[:2].max(axis=0)])
    lines = [it for it in trellis(table, along, "median", PALETTE, {}, {"Ours": curves}).data if it.name == "Ours"]
    np.testing.assert_allclose(sorted(np.concatenate([it.y for it in lines[1::2]])), sorted(curves.centre))
    with pytest.raises(GmwebError, match="only at"):
        gmpes.tree_curves(wings.source("prior").tree, grid, [sa(3)])


def test_a_panel_has_only_the_records_near_it(study):
    own, grid = wings_of(study).gmpes, Grid("magnitude", distances=(2, 30))
    table = gmpes.trellis(own, grid, list(MODELS), [sa(1)], None).table
    figure = trellis(table, "magnitude", "median", PALETTE, gmpes.nearby_records(own, grid, [sa(1), sa(3)]))
    like = own.used_records(sa(1)).query("266.66 <= vs30 <= 600 and 4 <= mag <= 8")
    drawn = [it for it in figure.data if it.name == "Records"]
    for points, rows in zip(drawn, (like.query("rjb <= 5"), like.query("20 <= rjb <= 45")), strict=True):
        assert list(points.customdata) == list(rows.index)
        np.testing.assert_array_equal([points.x, points.y], [rows.mag, rows.observed])


@pytest.mark.parametrize("spread", [0, 5, 80])
def test_labels_keep_clear_of_each_other_and_of_the_markers(spread):
    random, frame = np.random.default_rng(spread), np.array([700, 460])
    points, radii = frame / 2 + random.normal(0, spread, (20, 2)), random.uniform(5, 14, 20)
    texts = [f"Author{'s' * (at % 9)}+ 2014 (0.05)" for at in range(20)]
    centres = points + labels.label_offsets(points, radii, texts, frame)
    boxes = [
        (at, np.array([labels.width_of(text), labels.HEIGHT]) / 2) for at, text in zip(centres, texts, strict=True)
    ]
    assert all((abs(a - b) >= m + n).any() for (a, m), (b, n) in combinations(boxes, 2))
    for centre, half in boxes:
        assert (abs(centre - points) >= half + radii[:, None]).any(axis=1).all()
        assert (half <= centre).all() and (centre <= frame - half).all()


def test_a_table_of_sentences_fits_the_page_and_wraps():
    found = pd.DataFrame({"check": ["Amplitudes far off"], "detail": ["word " * 45], "id": "E1", "n_records": 3})
    widths, row_height = layout(found, None)
    assert list(widths) == ["check", "id", "n_records", "detail"]
    assert sum(widths.values()) <= PAGE + 1 and row_height > 64
    assert layout(found.assign(detail="Short."), None)[1] is None


def test_a_wide_table_leads_with_what_it_is_read_for_in_plain_words():
    table = pd.DataFrame(
        {"method": ["bma-mle"], **{f"score_{at}": 1.0 for at in range(20)}, "lead": 1.0, "lead_se": 0.1}
    )
    assert list(layout(table, "%.3f")[0])[:3] == ["method", "lead", "lead_se"]
    shown = in_words(table.assign(inputs="rjb, z1pt0"))
    assert (shown.method[0], table.method[0]) == ("Averaging at the best fit", "bma-mle")
    assert "z1pt0" not in shown.inputs[0]
