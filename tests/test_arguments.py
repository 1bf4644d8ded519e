"""Every public function, given an argument that is plausible but wrong, works or raises a GmwebError."""

import inspect
import io
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gmweb
from gmweb import GmwebError, Study
from gmweb.models import catalogue
from gmweb.study import Wings
from tests.support import as_bytes, logic_tree, plain_table

MODELS = ["BooreEtAl2014", "CauzziEtAl2014"]
SMALL = {"flatfile": as_bytes(plain_table(30)), "models": MODELS, "imts": ["PGA"], "network": {"resamples": 0}}
NAMES = ["", "a.gmweb", Path("a")]
WRONG = [None, 2014, -1.5, np.nan, 10**400, ["bma", "llh"], (1, 2, 3), [[1], [2]], {"a": 1}, {1: None}, b"x", len]
WRONG += [np.array([1.0, 2.0]), pd.DataFrame({"a": [1, 2]}), io.StringIO("a"), "a\0", "x" * 300, "~nobody here/a"]
SOUND = {"imt": "PGA", "return_period": 475, "level": 0.1, "mag": 6, "rjb": 10, "vs30": 500, "method": "bma"}
SOUND |= {"name": "Ours", "kind": "M2", "path": "out", "folder": "folder", "file": b"x", "finding": "a", "reason": "b"}
SOUND |= {"methods": ["bma"], "pga": 0.1, "tree": logic_tree({"Crust": [(MODELS[0], 1, {})]})}
FUNCTIONS = [name for name in [*vars(Study), *gmweb.__all__] if not name.startswith("_") and name[0].islower()]
# What those with ** take.
KEYWORDS = {
    "replace": ["flatfile", "models", "select", "columns", "source_model"],
    "predict_intensity": ["mag", "rjb", "vs30", "mechanism"],
    "network_answer": ["mag"],
    "with_fitted": ["draws"],
}


@pytest.fixture(scope="module")
def study():
    return Study(**SMALL)


@pytest.fixture(autouse=True)
def short_catalogue(monkeypatch):
    """It takes seconds to describe every GMPE, or to try them all."""
    monkeypatch.setattr(catalogue, "kept_on_disk", lambda *_: [*map(catalogue.entry, MODELS)])
    monkeypatch.setattr(catalogue, "catalogue", cache(catalogue.catalogue.__wrapped__))


def raw_failures(call, sound, names, values=(*NAMES, *WRONG)):
    for name in names:
        for value in values:
            try:
                if isinstance(found := call(**sound | {name: value}), Study):
                    found.weights()  # what is accepted must not fail later
                    found.save(io.BytesIO())
            except GmwebError:
                pass
            except Exception as error:
                yield f"{name}={value!r:.30}: {error!r:.100}"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_argument_of_each_function(study, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call = getattr(gmweb if name in gmweb.__all__ else study, name)
    names = [own.name for own in inspect.signature(call).parameters.values() if own.kind is not own.VAR_KEYWORD]
    names += KEYWORDS.get(name, [])
    sound = {own: value for own, value in (SOUND | {"study": study}).items() if own in names and name != "replace"}
    if name == "write_results":  # it takes seconds, wherever it can write
        monkeypatch.setattr("gmweb.export.results.result_files", lambda *_: ({"a": b""}, []))
    assert list(raw_failures(call, sound, names)) == []


def test_each_argument_of_a_new_study():
    assert list(raw_failures(Study, SMALL, inspect.signature(Study).parameters)) == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda own: own.weights(["bma", "llh"]), r"In Study.weights\(\), method must be text, not \['bma', 'llh'\]"),
        (lambda own: own.catalogue(years=2014), r"years must be 2 values \(each a number or None\), not 2014"),
        (lambda _: gmweb.write_logic_tree("a.gmweb", "a.xml"), "study must be a Study, not 'a.gmweb'"),
        (lambda own: own.save("x" * 300), "File name too long"),
        (lambda own: own.replace(imts="PGA,1", across_periods=["smooth"]), r"\(\), across_periods must be text"),
    ],
)
def test_the_message_names_the_argument_and_what_it_takes(study, call, message):
    with pytest.raises(GmwebError, match=message):
        call(study)


def test_an_array_of_mechanisms_is_a_list(study):
    chosen = [study.replace(select={"mechanism": own}).records() for own in (np.array(["SS", "NF"]), ["SS", "NF"])]
    pd.testing.assert_frame_equal(*chosen)


def test_a_study_is_saved_to_an_open_file(study):
    study.save(out := io.BytesIO())
    pd.testing.assert_frame_equal(Study.open(out).weights(), study.weights())


def test_unknown_and_missing_arguments_stay_type_errors(study):
    for call in (
        lambda: Study(model=5),
        lambda: study.replace(model=5, seed="x"),
        lambda: study.predict(["bma"], mag=6),
        lambda: study.predict_intensity(mag=[6]),
        lambda: study.weights(["bma"], 2),
        lambda: gmweb.write_job("a.gmweb"),
    ):
        with pytest.raises(TypeError):
            call()


@pytest.mark.parametrize("fault", [KeyError("ours"), TypeError("ours"), FileNotFoundError(2, "ours")])
def test_a_fault_of_our_own_is_not_blamed_on_sound_arguments(study, monkeypatch, fault):
    def fail(*_):
        raise fault

    monkeypatch.setattr(Wings, "source", fail)
    monkeypatch.setattr(Wings, "changed", fail)
    for call in (
        lambda: study.predict("bma", mag=np.float32(6), rjb=10, vs30=500),
        lambda: study.replace(imts=1.0, mu_bounds=[-1, 1], models=iter(MODELS), exclude=[("station", "S1", "dam")]),
        lambda: gmweb.write_logic_tree(study, Path("a.xml")),
    ):
        with pytest.raises(type(fault), match="ours"):
            call()


def test_want_of_memory_is_said_even_where_a_gmpe_was_blamed(monkeypatch):
    own = Study(**SMALL | {"flatfile": as_bytes(plain_table(31))})
    monkeypatch.setattr("gmweb.models.openquake.model.as_if_by_magnitude", lambda *_: np.empty(2**60, np.uint8))
    with pytest.raises(GmwebError, match=r"^There is not enough memory") as caught:
        own.weights()
    assert isinstance(caught.value, MemoryError)


def test_public_functions_can_go_to_other_processes():
    assert pickle.loads(pickle.dumps(gmweb.write_results)) is gmweb.write_results
