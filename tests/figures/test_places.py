import numpy as np
import pandas as pd

from gmweb.figures.outlines import outlines
from gmweb.figures.places import located, place_map
from gmweb.study import evidence, wings_of
from tests.support import as_bytes, plain_table, read


def test_outlines_run_on_past_the_antimeridian():
    lon, lat = outlines(165, -48, 190, -33)
    for place in ((178.55, -37.69), (183.5, -43.9)):  # East Cape, and the Chatham Islands
        assert np.nanmin(np.hypot(lon - place[0], lat - place[1])) < 0.3


def test_a_map_across_the_antimeridian_is_in_one_piece():
    table = plain_table().assign(hypo_lon=np.tile([178, -179, 182], 20), hypo_lat=-38)
    figure = place_map(located(read(as_bytes(table)).records, np.arange(3)), [], {})
    assert {own.name: sorted(own.x) for own in figure.data[1:]} == {
        "Earthquakes (3)": [178, 181, 182],
        "Earthquakes not selected (3)": [178, 181, 182],
    }
    assert located(read(as_bytes(plain_table())).records, np.arange(3)) == {}


def test_each_earthquake_has_the_colour_of_its_own_term(example):
    study = example.replace(models=["BooreEtAl2014"], imts=["PGA"])
    wings = wings_of(study)
    terms = evidence.terms_by_id(evidence.analyses(wings.gmpes)[0], "earthquake")
    records = wings.records.flatfile.records
    drawn = place_map(located(records, wings.records.selected.rows), [], {"earthquake": terms}).data[-1]
    expected = study.residual_terms().groupby("event_id").between_event.first()
    found = pd.Series(drawn.marker.color, records.event_id[list(drawn.customdata)])
    np.testing.assert_allclose(found[expected.index], expected)
