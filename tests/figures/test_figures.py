"""Figures hold the numbers of the tables."""

import numpy as np
import pandas as pd
import pytest

from gmweb.figures import distances, maps, predictions, style, weights
from gmweb.figures.points import THINNED, record_points
from gmweb.forecast import sweep
from gmweb.imt import sa
from gmweb.maps.model_map import ModelMap
from gmweb.models import DEFAULT_MODELS
from gmweb.models.scenarios import Scenario
from gmweb.study import wings_of

PALETTE = style.assign_colours(DEFAULT_MODELS, {})


def traces(figure, name):
    return [trace for trace in figure.data if trace.name == name]


def test_weights_bias_and_sigma_skip_an_uncovered_period(example):
    wings = wings_of(example)
    fits, zhao = wings.source("bma").fits, example.weights().query("model == 'ZhaoEtAl2006Asc'")
    [bars] = traces(weights.weights_by_period(fits, PALETTE), "Zhao+ 2006 Asc")
    assert bars.x == ("0.05", "0.1", "0.15", "0.2", "0.3", "0.5", "1", "1.5", "2")
    np.testing.assert_allclose(bars.y, zhao.weight)
    band, line = weights.bias_by_period(fits, PALETTE).data[2:4]
    np.testing.assert_allclose(line.y, zhao.bias)
    np.testing.assert_allclose(band.y, [*(zhao.bias - 2 * zhao.sigma), *(zhao.bias + 2 * zhao.sigma)[::-1]])
    published, calibrated = weights.sigma_by_period(fits, wings.gmpes.residuals, PALETTE).data[2:4]
    np.testing.assert_allclose(calibrated.y, zhao.sigma)
    # Zhao et al. (2006) at 1 s: within-event 0.657, and between-event 0.338 for crustal earthquakes.
    assert published.y[6] == pytest.approx(np.hypot(0.657, 0.338), abs=1e-3)


@pytest.mark.parametrize(("n", "pairs"), [(5, 10), (500, 20_000)])
def test_a_map_that_halves_every_distance_lies_on_that_line_of_the_shepard_plot(n, pairs):
    medians = np.random.default_rng(0).normal(size=(n, 2))
    drawn = ModelMap(sa(1), (), medians / np.sqrt(2) / 2, 0.25, medians, np.array([0.5, 0.5]))
    grid = distances.shepard(drawn).data[0]
    rows, columns = np.nonzero(np.isfinite(grid.z))
    assert np.exp(grid.z[rows, columns]).sum() == pytest.approx(pairs)
    np.testing.assert_allclose(grid.y[rows], grid.x[columns] / 2, atol=grid.x[1])


def test_bands_are_the_predicted_intervals(example):
    wings = wings_of(example)
    records = wings.gmpes.used_records(sa(1))
    cases = sweep(Scenario(), "rjb", records)
    figure = predictions.along_predictor(wings.source("bma").forecast(sa(1), cases), "rjb", records[:3], PALETTE, True)
    row = example.predict(mag=6, rjb=cases.rjb[0], vs30=400).set_index("imt").loc["SA(1.0)"]
    [band], [median] = traces(figure, "95 % interval"), traces(figure, "Weighted median")
    assert (band.y[0], median.y[0], band.y[-1]) == pytest.approx((row.lower_95, row["median"], row.upper_95))


def test_map_markers_grow_with_weight(example):
    wings = wings_of(example)
    fit = wings.source("bma").fits[sa(0.2)]
    markers = maps.sammon_map(wings.maps.atlas(sa(0.2)).plain, fit, PALETTE, {}, False, False).data[-9:]
    assert np.corrcoef([trace.marker.size**2 for trace in markers], fit.weights)[0, 1] == pytest.approx(1)


def test_a_gmpe_keeps_its_colour_and_a_newcomer_takes_a_free_one():
    assert style.assign_colours(["d", "c", "a"], {"a": 0, "b": 1, "c": 2}) == {"a": 0, "c": 2, "d": 1}


def test_hover_text_is_not_markup():
    names = {"event_name": None, "record_id": "1", "event_id": "E&1", "station_name": "<b>Dam</b>", "station_id": "7"}
    records = pd.DataFrame([names], dtype="str")
    [text] = record_points([1], [1], records).text
    assert text == "Earthquake E&amp;1<br>Station &lt;b&gt;Dam&lt;/b&gt;<br>Record 1"


def test_forty_gmpes_all_look_different():
    palette = style.assign_colours([str(i) for i in range(40)], {})
    for cue in (style.dash, style.hatching):
        assert len({(style.colour(palette, name), cue(palette, name)) for name in palette}) == 40


def test_a_crowd_of_records_is_thinned_but_keeps_its_outliers():
    x, y = np.random.default_rng(0).normal(size=(2, 200_000))
    x[7], y[7], y[8] = 0, 9, np.nan
    records = pd.DataFrame({"event_id": "E", "station_id": "S", "record_id": "R"}, range(len(x)), dtype="str")
    trace = record_points(x, y, records)
    assert (trace.type, trace.meta) == ("scattergl", THINNED) and len(trace.x) < 8000 and 7 in trace.customdata
    np.testing.assert_array_equal(trace.y, y[list(trace.customdata)])
