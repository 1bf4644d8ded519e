"""Citations, the search, named sets, and the table of inputs against the engine."""

import inspect
import json
import re

import numpy as np
import pandas as pd
import pytest

from gmweb import Study
from gmweb.cli import main
from gmweb.files import kept_on_disk
from gmweb.flatfile.columns import FILLABLE, PASSED_THROUGH
from gmweb.flatfile.rules import parse_rules
from gmweb.imt import PGA, sa
from gmweb.models import catalogue
from gmweb.models.citations import citation
from gmweb.models.inputs import ARGUMENTS, GMPE_NAME, INPUTS, arguments_of, code_notes, inputs_of, merged, needs_inputs
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.openquake.model import load_model
from gmweb.models.regions import class_of
from gmweb.models.scenarios import Scenario
from gmweb.models.sets import SETS, expand_sets, suited
from gmweb.models.specs import Spec
from gmweb.study import gmpes, wings_of
from tests.support import as_bytes, plain_table


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("AbrahamsonEtAl2014RegJPN", "Abrahamson et al. (2014), Japan"),
        ("AkkarEtAlRjb2014", "Akkar et al. (2014), Rjb"),
        ("AbrahamsonGulerce2020SSlabNewZealand", "Abrahamson and Gülerce (2020), slab New Zealand"),
        ("BergeThierryEtAl2003Ms", "Berge-Thierry et al. (2003), Ms"),
        ("McVerry2006Asc", "McVerry et al. (2006), crustal"),
        ("TusaLangerAzzaro2019_60b", "Tusa, Langer and Azzaro (2019), 60b"),
        ('KuehnEtAl2020SSlab(region="JPN")', "Kuehn et al. (2020), slab, region=JPN"),
        ("Cell 2", "Cell 2"),
    ],
)
def test_citations(name, label):
    assert citation(name) == label


def test_no_two_gmpes_share_a_citation():
    assert len(set(map(citation, gmpe_names()))) == len(gmpe_names())


@pytest.mark.parametrize(
    ("text", "first"),
    [
        *((text, "BooreEtAl2014") for text in ("Boore 2014", "BSSA14", "boore et al., 2014", "Boore+2014")),
        *((text, "AbrahamsonEtAl2014") for text in ("abrahamson et al. (2014)", "ASK14")),
        *((text, "AkkarCagnan2010") for text in ("Akkar and Çağnan", "akkar cagnan 2010a")),
        ("Chiou & Youngs", "ChiouYoungs2008"),
        ("CY14", "ChiouYoungs2014"),
        ("Kotha ESHM20", "KothaEtAl2020ESHM20"),
        ("BC Hydro", "AbrahamsonEtAl2015SInter"),
        ("Kühn slab japan", "KuehnEtAl2020SSlabJapan"),
    ],
)
def test_a_search_as_a_seismologist_types_it(example, text, first):
    assert catalogue.named(text)[0] == example.catalogue(text).model[0] == first


@pytest.mark.parametrize("text", ["et al", "&", "(2014)", "no. 3", "etal2014r", "_rjb", "italy 2019", "zzz"])
def test_words_are_still_found_as_typed(example, text):
    table = example.catalogue()
    texts = (table.model + " " + table.reference.fillna("")).str.lower()
    expected = set(table.model[[all(word in own for word in text.split()) for own in texts]])
    found = set(example.catalogue(text).model)
    assert expected <= found and bool(found) == (text != "zzz")


@pytest.mark.parametrize("key", SETS)
def test_a_sets_members_are_of_its_class_and_agree_roughly(key):
    own = SETS[key]
    depth = {"interface": 25, "slab": 60}.get(own.tectonic, 10)
    case = Scenario(mag=7, rjb=50, vs30=760, hypo_depth=depth).records().assign(region=0.0)
    models = [*map(load_model, own.models)]
    assert all(model.requires <= set(case) for model in models)
    assert {class_of(model.description.region) for model in models} == {own.tectonic}
    ln = np.array([[it.ln_median[0] for it in model.predict(case, [sa(0.2), sa(1)])] for model in models])
    assert np.abs(ln - np.median(ln, axis=0)).max() < np.log(3.5)


def test_sets_mix_with_names_and_overlap():
    found = expand_sets(["Idriss2014", "nga-west2", " new-zealand", "BooreEtAl2014"])
    assert sorted(found) == sorted(["Idriss2014", *SETS["new-zealand"].models])
    assert expand_sets(["europe"], own=["europe"]) == ["europe"]


@pytest.mark.parametrize(
    ("tectonic", "depth", "lon", "lat", "expected"),
    [
        (None, 10, 21, 41, ["europe", "eshm20", "bertin", "nga-west2"]),
        (None, 10, 242, 34, ["nga-west2"]),
        (None, 10, -78, 38, ["stable"]),
        ("crustal", 10, -78, 38, ["nga-west2"]),
        (None, 90, 141, 38, ["nga-sub-slab-japan", "nga-sub-slab"]),
        ("interface", 20, np.nan, np.nan, ["nga-sub-interface"]),
        ("crustal", 10, 172, -43, ["new-zealand", "nga-west2"]),
        (None, np.nan, 21, 41, []),
    ],
)
def test_suggestions_follow_class_and_place(tectonic, depth, lon, lat, expected):
    records = pd.DataFrame({"tectonic": [tectonic] * 3, "hypo_depth": depth, "hypo_lon": lon, "hypo_lat": lat})
    found = suited(records)
    assert list(found) == expected
    assert all(("as the file says" in why) == bool(tectonic) for why in found.values())


def test_a_suggestion_names_the_members_that_cannot_run():
    study = Study(as_bytes(plain_table().assign(hypo_lon=21, hypo_lat=41)), models=["BooreEtAl2014"], imts=[1])
    study = study.replace(rules={"distances": "none"})
    found = gmpes.suggestions(wings_of(study).gmpes)["bertin"]
    assert "Zhao et al. (2006), crustal" in found.reason and "ZhaoEtAl2006Asc" not in found.usable
    assert len(study.replace(models=found.usable).weights()) == len(found.usable)


def test_the_command_lists_sets(capsys):
    assert main(["models", "example", "--sets"]) == 0
    out, notes = capsys.readouterr()
    assert out.splitlines()[1].startswith("nga-west2,") and len(out.splitlines()) == len(SETS) + 1
    assert "nga-west2" in notes
    assert main(["models", "--sets", "--runs"]) == 2


def test_every_unusual_input_is_explained_and_can_be_filled_as_offered():
    assert {*PASSED_THROUGH, "backarc"} <= {own.name for own in INPUTS}
    for own in (own for own in INPUTS if own.one_value):
        assert own.name in FILLABLE
        assert any(re.search(own.of, name) for name in gmpe_names())
        for value in {*own.choices, own.default} - {None}:
            assert parse_rules(None, {own.name: value}).fill == ((own.name, value),)


def ln_median(name, imt=PGA, depth=10, **inputs):
    case = Scenario(mag=6.5, rjb=35 if depth == 10 else 250, hypo_depth=depth).records().assign(**inputs)
    return load_model(name).predict(case, [imt])[0].ln_median[0]


@pytest.mark.parametrize(
    ("name", "key", "distinct"),
    [
        ("KothaEtAl2020ESHM20", "region", 6),
        ("KothaEtAl2020ESHM20SlopeGeology", "geology", 8),
        ("LanzanoEtAl2020_Cluster", "siteclass", 9),
        ("LanzanoEtAl2020_EC8", "siteclass", 5),
        ("LanzanoEtAl2020_ref", "siteclass", 2),
        ("McVerry2006AscSC", "siteclass", 3),  # A and B are both rock
        ("IdiniEtAl2017SSlab", "soiltype", 6),
        ("ManeaEtAl2021", "backarc", 3),
    ],
)
def test_the_engine_tells_the_choices_apart(name, key, distinct):
    [own], others = inputs_of(name, [key]), {"region": 0.0, "slope": 0.05, "f0": 15.0}
    assert len({ln_median(name, sa(0.3), **others | {key: code}) for code in own.choices}) == distinct


@pytest.mark.parametrize("name", ["AbrahamsonEtAl2015SSlab", "SkarlatoudisEtAlSSlab2013", "ManeaEtAl2021"])
def test_what_is_called_back_arc_gives_the_weaker_motion(name):
    [own] = inputs_of(name, ["backarc"])
    found = {text: ln_median(name, depth=120, backarc=code, f0=15.0) for code, text in own.choices.items()}
    assert found["Back-arc"] < found["Fore-arc"] - 0.3


def test_defaults_switch_their_terms_off():
    assert ln_median("ChiouYoungs2014NearFaultEffect", sa(3), rcdpp=0.0) == ln_median("ChiouYoungs2014", sa(3))
    regional, plain = (
        ln_median(f"MorikawaFujiwara2013SubSlab{end}", depth=90, xvf=0.0, z1pt4=250.0) for end in ("NE", "")
    )
    assert regional == plain


@pytest.mark.parametrize(
    ("name", "column", "values", "said"),
    [
        ("KothaEtAl2020ESHM20", "region", [0, 5.0, np.nan], ""),
        ("KothaEtAl2020ESHM20", "region", [1, 7.0, 7.0], "2 records with region = 7,"),
        ("LanzanoEtAl2020_Cluster", "siteclass", ["2", "C"], "1 record with siteclass = C,"),
        ("BooreEtAl2014", "rake", [45.0], ""),
        ("SkarlatoudisEtAlSSlab2013", "backarc", [0.0], "the other way round"),
    ],
)
def test_codes_that_a_gmpe_would_misread_are_warned_of(name, column, values, said):
    notes = [*code_notes(name, [column], pd.DataFrame({column: values}))]
    assert [said in own.text for own in notes] == [True] * bool(said)


def test_gmpes_that_disagree_get_no_default():
    manea, hassani = (inputs_of(name, ["f0"])[0] for name in ("ManeaEtAl2021", "HassaniAtkinson2020Asc"))
    assert (manea.default, hassani.default, merged([manea, hassani]).default) == (15, 0, None)


def test_the_error_says_what_to_give():
    text = needs_inputs("KothaEtAl2020ESHM20SlopeGeology", ["geology", "region", "slope"])
    assert "--fill geology=UNKNOWN --fill region=0 --fill slope=VALUE" in text
    assert "attenuation regions" in text and "no safe default" in text
    assert "--fill" not in needs_inputs("SgobbaEtAl2020", ["lat", "lon"])
    assert "--fill vs30=VALUE (" in needs_inputs("ChiouYoungs2014", ["vs30", "vs30measured", "z1pt0"])


def test_the_arguments_asked_for_are_those_that_the_engine_requires():
    from openquake.hazardlib.gsim.base import registry

    asked = {name: arguments_of(name) for name in gmpe_names() if arguments_of(name)}
    assert all(any(own in found for found in asked.values()) for own in ARGUMENTS)
    for name, arguments in asked.items():
        known = inspect.signature(registry[name].__init__).parameters.values()
        required = {own.name for own in known if own.default is own.empty and own.kind is own.POSITIONAL_OR_KEYWORD}
        assert {own.name for own in arguments} == required - {"self"}, name
        if len(arguments) == 1 and (own := arguments[0]).name != GMPE_NAME:
            assert load_model(str(Spec(name, {own.name: [*own.choices][-1]}))).covers(sa(1))


@pytest.mark.parametrize("damage", [b"", b"[]", b"\xff{", b'{"seal": "0", "content": [2]}', None])
def test_what_is_kept_on_disk_survives_damage(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("GMWEB_CACHE", str(tmp_path))
    assert kept_on_disk("x", "1", lambda: [1]) == kept_on_disk("x", "1", pytest.fail) == [1]
    assert kept_on_disk("x", "2", lambda: [3]) == json.loads((tmp_path / "x.json").read_text())["content"] == [3]
    if damage is None:  # no folder can be made there
        monkeypatch.setenv("GMWEB_CACHE", str(tmp_path / "x.json" / "below"))
    else:
        (tmp_path / "x.json").write_bytes(damage)
    assert kept_on_disk("x", "2", lambda: [4]) == [4]


def test_a_study_and_the_command_take_sets_and_say_what_is_lacking(tmp_path, capsys):
    (path := tmp_path / "records.csv").write_bytes(as_bytes(plain_table()))
    study = Study(path, models="europe,BooreEtAl2014", imts=[1])
    assert list(study.weights().model) == [*SETS["europe"].models, "BooreEtAl2014"]
    for models, flags, code, said in (
        ("eshm20", [], 2, "--fill region=0"),
        ("Europe", [], 2, "write europe"),
        ("CanadaSHM6_StableCrust_AA13", [], 2, "(submodel=central)"),
        ("KothaEtAl2020ESHM20", ["--fill", "region=7"], 0, "region = 7, which it does not know"),
    ):
        assert main(["weights", str(path), "--imts", "1", "--models", models, *flags]) == code
        assert said in capsys.readouterr().err
