import gzip
import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmweb import GmwebError, Study
from gmweb.fitting.learner import Learner
from gmweb.imt import PGA
from gmweb.notes import On
from gmweb.options import limits
from gmweb.study import decisions_of, to_store, wings_of
from gmweb.study.accepted import Acceptance
from gmweb.study.file import storage
from gmweb.study.file.manifest import FORMAT_VERSION
from gmweb.study.graphical import Network, network_notes
from gmweb.ui.autosave import Autosave
from tests.hazard.jobs import CRUST, FAULT, SITE, logic_tree, source_model
from tests.release.corrections import with_california_basins
from tests.support import EXAMPLE_FILE, ROOT, zipped

FIXTURES = ROOT / "tests" / "fixtures"
SAVED = (FIXTURES / "format_1.gmweb").read_bytes()


def holds(new, old):
    """Every value of the old, at any depth. Settings may have been added."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], own) for key, own in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def with_manifest(change):
    archive = zipfile.ZipFile(io.BytesIO(SAVED))
    members = {name: archive.read(name) for name in archive.namelist()}
    change(content := json.loads(members["study.json"]))
    return zipped(members | {"study.json": json.dumps(content)})


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@with_california_basins()
def test_every_format_opens_whole_and_gives_its_numbers(version):
    """But for the one correction that reaches it, of which it warns."""
    study = Study.open(path := FIXTURES / f"format_{version}.gmweb")
    before, after = (
        json.loads(zipfile.ZipFile(file).read("study.json"))
        for file in (path, io.BytesIO(storage.to_bytes(to_store(study, decisions_of(study)))))
    )
    assert after["flatfiles"] == before["flatfiles"]
    assert all(holds(after[part], before[part]) for part in ("settings", "decisions"))
    expected = pd.read_csv(FIXTURES / f"format_{version}.csv")
    for method, own in expected.groupby("method"):
        found = study.weights(method)
        assert found.model.tolist() == own.model.tolist()
        np.testing.assert_allclose(found[["weight", "bias", "sigma"]], own[["weight", "bias", "sigma"]], atol=1e-6)
    assert study.hazard_spectra("backbone")["mean"].tolist() == pytest.approx(
        json.loads((FIXTURES / f"format_{version}.json").read_text())
    )


def test_stored_fits_give_their_numbers_without_a_new_fit(monkeypatch):
    study = Study.open(FIXTURES / "format_1_fitted.gmweb")
    with monkeypatch.context() as patch:
        patch.delattr(Learner, "estimate")
        found = study.trellis(mag=6.5, rjb=[20]).query("imt == 'PGA'").drop_duplicates("model")
        assert len(study.weights()) == 32
    expected = pd.read_csv(FIXTURES / "format_1_fitted.csv")
    pd.testing.assert_frame_equal(found[list(expected)].reset_index(drop=True), expected)
    assert len(study.replace(imts=[1]).fitted_table("Our multivariate"))  # its stored prior still reads


@pytest.mark.parametrize("name", ["format_1", "format_1_fitted"])
def test_a_study_from_before_the_smooth_hazard_keeps_its_classes_and_is_warned(name, tmp_path):
    """The first has no settings of the network at all."""
    Study.open(FIXTURES / f"{name}.gmweb").save(tmp_path / "again.gmweb")
    for study in (Study.open(FIXTURES / f"{name}.gmweb"), Study.open(tmp_path / "again.gmweb")):
        before = wings_of(study).settings.network
        assert before.hazard == "classes"
    [note] = [own for own in network_notes(Network(wings_of(study).gmpes, PGA)) if "several times" in own.text]
    mended = study.replace(**note.remedy)
    assert note.warning and wings_of(mended).settings.network == replace(before, hazard="smooth")
    assert not any("several times" in own for own in mended.network_notes("PGA"))
    mended.save(tmp_path / "mended.gmweb")
    assert wings_of(Study.open(tmp_path / "mended.gmweb")).settings.network.hazard == "smooth"


def test_every_setting_is_stored(tmp_path):
    more = wings_of(Study.open(FIXTURES / "format_1_fitted.gmweb")).settings.arguments()
    study = Study.open(SAVED).replace(**{key: more[key] for key in ("fitted", "network", "intensity", "intensities")})
    factors = [{"branch": "Hard", "weight": 1, "imt": "PGA", "factor": 1.2}]
    study = study.replace(near=(5.5, 80), factors=factors, source_model=source_model((CRUST, FAULT)), site=SITE)
    imported = wings_of(
        study.with_logic_tree(logic_tree(A={"Idriss2014": 1}, B={"Campbell2003": 1}), "B")
    ).settings.imported
    study = study.replace(imported=imported, tree={"sigma": "records", "weights": "sigma: 1, 2, 1", "station": "7"})
    study = study.replace(accepted=[Acceptance.of(On.CHECK.warn("Off.").on("topic", {"record 1": 30}), "Seen")])
    own, usual = wings_of(study).settings, wings_of(Study()).settings
    assert [name for name in vars(own) if getattr(own, name) == getattr(usual, name)] == ["over_limits"]
    study.replace(seed=4).save(tmp_path / "again.gmweb", "llh")
    again = Study.open(tmp_path / "again.gmweb")
    assert repr(wings_of(again).settings) == repr(replace(own, priors=replace(own.priors, seed=4)))
    assert decisions_of(again) == replace(decisions_of(study), method="llh", tree="")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (SAVED[:-200], "damaged: it is cut short"),
        (b"event_id,mag\n", "not a gmweb study"),
        (zipped({"study.json": "[1"}), "damaged"),
        (with_manifest(lambda own: own.update(version=FORMAT_VERSION + 1, settings=0)), "from a newer gmweb"),
        (with_manifest(lambda own: own["settings"].pop("seed")), "it lacks 'seed'"),
        (with_manifest(lambda own: own["flatfiles"][0].update(sha256="../x")), "has changed"),
        *(
            (with_manifest(lambda own, name=name: own["settings"].update({name: __file__})), "damaged")
            for name in ("exclude", "scenarios", "sources", "ruptures", "gmpe_files", "intensities")
        ),
        (with_manifest(lambda own: own["settings"].update(data_sets={"A": {"flatfile": __file__}})), "damaged"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_a_bad_file_is_refused_and_names_no_file_of_the_server(data, message):
    with pytest.raises(GmwebError, match=message):
        Study.open(data)


@given(st.integers(0, len(SAVED) - 1), st.integers(1, 255))
def test_a_changed_byte_is_refused_or_harmless(at, flip):
    try:
        stored = storage.load(SAVED[:at] + bytes([SAVED[at] ^ flip]) + SAVED[at + 1 :])
    except GmwebError:
        return
    assert storage.to_bytes(stored) == storage.to_bytes(storage.load(SAVED))


def test_a_study_is_not_taken_for_a_flatfile():
    with pytest.raises(GmwebError, match="is a saved study"):
        Study(SAVED)


def test_a_crash_while_saving_leaves_the_last_whole_study(monkeypatch):
    saver, study = Autosave("crash"), Study.open(SAVED)
    assert saver.save(study, decisions_of(study)) is None

    other = Study()

    def full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr("os.fsync", full)
        assert "No space left" in saver.save(other, decisions_of(other)).text
    assert wings_of(Autosave("crash").restore()[0]).records.name == wings_of(study).records.name
    assert saver.save(other, decisions_of(other)) is None
    assert len(list(saver.folder.rglob("*"))) == 3


def test_saved_work_that_does_not_open_is_kept_aside():
    (saver := Autosave("damaged")).folder.mkdir(parents=True)
    (saver.folder / "study.json").write_text(text := '{"format": "gmweb study", "version": 99}')
    study, [note] = saver.restore()
    [kept] = saver.folder.parent.glob(f"{saver.folder.name}-*")
    assert (study, (kept / "study.json").read_text(), saver.folder.exists()) == (None, text, False)
    assert "newer gmweb" in note.text and str(kept) in note.text


def test_a_study_larger_than_the_limit_for_one_file_opens_from_disk(tmp_path, monkeypatch):
    packed = gzip.compress(EXAMPLE_FILE.read_bytes())
    Study(packed, models=["BooreEtAl2014"]).save(path := tmp_path / "large.gmweb")
    assert path.stat().st_size > len(packed)
    monkeypatch.setitem(vars(limits.FILE), "most", len(packed))
    assert len(wings_of(Study.open(path)).records.flatfile.records) == 928
    monkeypatch.setitem(vars(limits.UNPACKED), "most", len(packed))
    with pytest.raises(GmwebError, match="unpacked is over the limit"):
        Study.open(path)
