from unittest import mock

import numpy as np
import pytest

from gmweb import Study
from gmweb.cache import Cache, stage
from gmweb.hazard import site
from gmweb.imt import sa
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.study import source
from gmweb.study.trees import methods
from tests.support import as_bytes, plain_table


@pytest.mark.parametrize("most_bytes", [10**9, 1], ids=["fits in the cache", "larger than the cache"])
def test_only_what_is_new_is_evaluated(monkeypatch, most_bytes):
    calls, predict = [], OpenQuakeModel.predict

    def counted(self, records, imts):
        calls.append((self.name, imts))
        return predict(self, records, imts)

    monkeypatch.setattr(OpenQuakeModel, "predict", counted)
    monkeypatch.setattr("gmweb.cache.CACHE", Cache(most_bytes))
    study = Study(as_bytes(plain_table()), models=["BooreEtAl2014"], imts=[0.1])
    study.weights()
    for changes, expected in [
        ({"mu_bounds": (-2, 2)}, []),
        ({"sigma_bounds": (0.1, 2), "prior_weights": {"BooreEtAl2014": 3}}, []),
        ({"models": ["CauzziEtAl2014", "BooreEtAl2014"], "prior_weights": None}, [("CauzziEtAl2014", [sa(0.1)])]),
        ({"imts": [0.1, 1]}, [("CauzziEtAl2014", [sa(1)]), ("BooreEtAl2014", [sa(1)])]),
    ]:
        calls.clear()
        changed = study.replace(**changes)
        changed.weights()
        changed.weights("bma-mle")
        study = changed
        assert calls == expected


def test_a_change_computes_only_the_fits_and_curves_that_it_touches(monkeypatch):
    monkeypatch.setattr("gmweb.cache.CACHE", Cache(10**9))
    fits, curves = (mock.Mock(wraps=own) for own in (methods.fit_of.compute, site.exceedance_rates))
    monkeypatch.setattr(methods, "fit_of", stage(fits))
    monkeypatch.setattr(site, "exceedance_rates", curves)
    study = Study(as_bytes(plain_table()), models=["BooreEtAl2014", "CauzziEtAl2014"], imts=[0.1])
    for changes, expected in [
        ({}, (1, 2)),
        ({"mu_bounds": (-2, 2), "seed": 4, "exclude": []}, (0, 0)),
        ({"prior_weights": {"BooreEtAl2014": 3, "CauzziEtAl2014": 1}}, (1, 0)),
        ({"imts": [0.1, 1]}, (1, 2)),
        ({"models": ["BooreEtAl2014", "CauzziEtAl2014", "BindiEtAl2011"], "prior_weights": None}, (2, 2)),
        ({"hazard": {"truncation": 3}}, (0, 6)),
    ]:
        (study := study.replace(**changes)).hazard_spectra("stacking")
        assert (fits.call_count, curves.call_count) == expected
        fits.reset_mock(), curves.reset_mock()


def test_files_of_one_name_do_not_share_results(tmp_path):
    path, biases = tmp_path / "flatfile.csv", []
    for factor in (1, np.e):
        path.write_bytes(as_bytes(plain_table().assign(PGA=0.05 * factor)))
        biases.append(Study(path, models=["BooreEtAl2014"], imts=["PGA"], mu_bounds=(-9, 9)).weights().bias[0])
    assert biases[1] - biases[0] == pytest.approx(1)


def test_a_file_is_opened_for_its_header_once_however_many_sets_are_given(monkeypatch):
    opened, usual = [], source.open_flatfile
    monkeypatch.setattr(source, "open_flatfile", lambda *given: opened.append(1) or usual(*given))
    study = Study(as_bytes(plain_table(13).assign(unread="sets")), models="europe")
    study.replace(models="nga-west2").replace(models="bertin")
    assert len(opened) == 1
