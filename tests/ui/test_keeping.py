"""Undo, the list of studies, and tabs that are out of date."""

import gc
import io
import random
import secrets
import weakref
import zipfile

import pytest
from streamlit.testing.v1 import AppTest

from gmweb import GmwebError, Study
from gmweb.study import file, to_store, wings_of
from gmweb.study.file import Decisions
from gmweb.study.source import Source
from gmweb.study.trees import TEAM, starting_point
from gmweb.ui import history, studies
from gmweb.ui.differences import in_words
from gmweb.ui.jobs import Job
from gmweb.ui.workspace import Workspace, _from_disk
from gmweb.workshop.board import Voice
from tests.support import NGA, ROOT, as_bytes, plain_table

BOORE, CAUZZI = "BooreEtAl2014", "CauzziEtAl2014"
MINE, OTHER = (Source(f"{name}.csv", as_bytes(plain_table(seed=at))) for at, name in enumerate(("mine", "other")))
RELEASED = (ROOT / "tests" / "fixtures" / "format_1.gmweb").read_bytes()


def small(**changes):
    return Study(MINE, models=[BOORE, CAUZZI], imts=[1]).replace(**changes)


def _script():
    import streamlit as st

    from gmweb.ui import changes

    workspace = st.session_state.workspace
    changes.apply_requested(workspace)
    workspace.save()
    changes.show_refusal(None)
    changes.mark_drawn(workspace, workspace.revision)


class Tab:
    """What app.py does for a change, with no page to draw."""

    def __init__(self, workspace):
        self.workspace, self.app = workspace, AppTest.from_function(_script, default_timeout=60)
        self.app.session_state.workspace = workspace
        self.app.run()

    def ask(self, **changes):
        """Returns any refusal."""
        self.app.session_state.requested = ("somewhere", changes)
        assert not self.app.run().exception
        return "".join(own.value for own in self.app.error).replace("\\", "")

    def undo(self):
        return self.ask(go=self.workspace.history.past[-1])

    def redo(self):
        return self.ask(go=self.workspace.history.future[-1])


@pytest.fixture
def token():
    return secrets.token_hex(16)


@pytest.fixture
def workspace(token):
    (own := _from_disk(token)).adopt(small())
    return own


@pytest.fixture
def tab(workspace):
    return Tab(workspace)


def saved(workspace):
    return file.to_bytes(to_store(workspace.study, Decisions(workspace.method, workspace.choices["tree"])))


def titles(workspace):
    return [own.outline.title for own in workspace.shelf.studies()]


CHANGES = {
    "removing Cauzzi+ 2014": {"models": [BOORE]},
    "replacing 2 GMPEs with Idriss 2014": {"models": ["Idriss2014"]},
    "excluding station S1": {"exclude": [("station", "S1", "Tilted")]},
    "excluding 1 earthquake and 2 stations": {
        "exclude": [("station", "S1", "a"), ("station", "S2", "b"), ("earthquake", "E1", "c")]
    },
    "changing the periods and the prior bounds": {"imts": [0.1], "mu_bounds": (-2, 2), "sigma_bounds": (0.2, 3)},
    "changing the selection": {"select": {"mag": (5.2, None)}},
    "loading other.csv": {"flatfile": [OTHER]},
    "joining other.csv": {"flatfile": [MINE, OTHER]},
    "reading the flatfile anew": {"encoding": "latin-1"},
}


@pytest.mark.parametrize("words", CHANGES)
def test_a_change_is_put_in_words(words):
    assert in_words(*(to_store(own, Decisions()) for own in (small(), small(**CHANGES[words])))) == words


def test_any_changes_undo_and_redo_to_the_same_study_file(workspace, tab):
    changes = [own for words, own in CHANGES.items() if not words.startswith(("joining", "excluding 1"))]
    states = [saved(workspace)]
    for change in random.Random(0).sample([*changes, {"use": "prior"}], len(changes) + 1):
        assert not tab.ask(**change)
        states.append(saved(workspace))
    assert len(set(states)) == len(states)
    for state in states[-2::-1]:
        assert not tab.undo() and saved(workspace) == state
    assert not workspace.history.past
    for state in states[1:]:
        assert not tab.redo() and saved(workspace) == state


def test_a_refusal_or_no_change_is_no_step_and_a_new_change_ends_redo(workspace, tab):
    tab.ask(seed=1)
    step = workspace.history.past[-1]
    tab.undo()
    tab.ask(go=step)  # a double click
    assert "reversed" in tab.ask(sigma_bounds=(6, 5)) and not tab.ask(seed=0)
    assert (len(workspace.history.past), len(workspace.history.future)) == (0, 1)
    tab.ask(seed=2)
    assert not workspace.history.future


def test_a_refused_change_confirms_nothing(tab):
    tab.ask(prior_weights={BOORE: 1, CAUZZI: 2})
    assert tab.ask(models=[BOORE, CAUZZI, "NoSuchGmpe"]) and not tab.app.toast


def test_a_bad_file_or_selection_names_the_cause_and_keeps_the_study(workspace, tab):
    state = workspace.state
    for data, cause in ((b"", "The file is empty"), (b"%PDF-1.7", "a PDF document")):
        assert cause in tab.ask(flatfile=[Source("bad.csv", data)])
    for text, cause in ((NGA.replace("Earthquake Magnitude", "Size"), "no magnitude column"), (NGA, "too few")):
        assert not tab.ask(flatfile=[Source("bad.csv", text.encode())]) and cause in workspace.pending.problem
    assert "The selection leaves 0 of 60 records" in tab.ask(select={"mag": (8, None)})
    assert (workspace.state, workspace.history.past, titles(workspace)) == (state, [], [])


def test_a_fit_that_ends_late_can_be_undone_and_overwrites_nothing(workspace, tab):
    for change, is_made in (({"seed": 5}, False), ({"mu_bounds": (-2, 2)}, True)):
        workspace.job = job = Job(workspace.wings, [], ("somewhere", change), workspace.wings)
        assert job.ends_within(60)
        tab.ask(seed=workspace.settings.seed + 1)
        tab.app.run()
        assert (workspace.history.past[-1].change == "changing the prior bounds") == is_made
    assert workspace.settings.seed == 2 and "was not made" in workspace.notices[0].text


def test_undoing_an_adoption_is_logged(workspace, tab):
    start = starting_point(workspace.tree)
    workspace.board = workspace.board.started(start, Voice("Ana")).proposing("Final", Voice("Ana", "Agreed"))
    workspace.study = workspace.study.replace(team=workspace.board.proposals[0])
    workspace.use(TEAM)
    tab.app.run()
    log = workspace.board.log
    assert [own.change for own in workspace.history.past] == ["adopting 'Final'"]
    tab.undo()
    assert (workspace.source, workspace.settings.team, workspace.board.log[:-1]) == ("bma", None, log)
    assert workspace.board.log[-1].what.startswith("Undid adopting 'Final'. The current tree is 'Bayesian")
    tab.redo()
    assert workspace.source == TEAM and workspace.board.log[-1].what.startswith("Redid adopting")


def test_the_history_holds_no_results_and_few_files(monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", 2.5 * len(MINE.data))
    workspace = Workspace(small())
    first = weakref.ref(wings_of(workspace.study))
    for seed in range(1, 5):
        workspace.study = workspace.study.replace(seed=seed)
        workspace.record()
    gc.collect()
    assert first() is None and len(workspace.history.past) == 4
    for seed in range(1, 5):
        workspace.study = workspace.study.replace(flatfile=as_bytes(plain_table(seed=seed)))
        workspace.record()
    assert len(workspace.history.past) == 2


@pytest.mark.parametrize(
    "other",
    [
        lambda tab: tab.ask(seed=2),
        lambda tab: tab.ask(use="prior"),
        lambda tab: tab.ask(study=small(seed=3)),
        Tab.undo,
    ],
    ids=["a setting", "the tree", "another study", "undo"],
)
def test_a_stale_tab_changes_nothing(workspace, tab, other):
    tab.ask(seed=1)
    step, stale = workspace.history.past[-1], [Tab(workspace) for _ in range(4)]
    assert not other(tab)
    state = workspace.state
    writes = [{"models": [BOORE]}, {"use": "equal"}, {"go": step}, {"do": lambda own: studies.delete(None, own)}]
    for own, write in zip(stale, writes, strict=True):
        assert "Another tab had changed" in own.ask(**write) and workspace.state == state
    assert not stale[0].ask(models=[BOORE]) and workspace.settings.models == (BOORE,)


def test_another_flatfile_keeps_the_work_through_a_restart(workspace, tab, token):
    tab.ask(exclude=[("station", "S1", "Tilted")], use="prior")
    tab.ask(do=lambda own: studies.rename(None, "Dam", own))
    before = saved(workspace)
    tab.ask(flatfile=[OTHER])
    again = _from_disk(token)
    assert (again.title, again.wings.records.name, titles(again)) == ("Dam", "other.csv", ["Dam, with mine.csv"])
    assert not Tab(again).ask(shelved=again.shelf.studies()[0].key)
    assert (saved(again), titles(again)) == (before, ["Dam"])
    assert not titles(_from_disk(secrets.token_hex(16)))


def test_a_study_that_cannot_be_kept_stays_open(workspace, tab, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    for change in ({"study": small(seed=3)}, {"flatfile": [OTHER]}):
        assert "No space left" in tab.ask(**change)
    assert (workspace.title, workspace.settings.seed) == ("mine.csv", 0)


def test_with_nowhere_to_save_studies_are_kept_in_memory(tmp_path, monkeypatch, token):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GMWEB_DATA", str(tmp_path / "file"))
    (workspace := _from_disk(token)).adopt(small())
    assert not Tab(workspace).ask(study=small(flatfile=OTHER))
    assert titles(workspace) == ["mine.csv"]


def test_a_study_that_the_release_shelved_is_listed_and_whole(workspace, tab):
    (workspace.autosave.folder / "earlier-0123456789ab.gmweb").write_bytes(RELEASED)
    released, [listed] = file.load(RELEASED), workspace.shelf.studies()
    assert (listed.outline.title, listed.outline.source) == (released.sources[0].name, released.decisions.source)
    studies.rename(listed, "Old", workspace)
    [renamed] = workspace.shelf.studies()
    assert renamed.left == pytest.approx(listed.left, abs=1e-3)
    assert not tab.ask(shelved=renamed.key)
    assert (workspace.title, workspace.source) == ("Old", released.decisions.source)
    assert (workspace.board, workspace.settings.models) == (released.decisions.workshop, released.settings.models)
    assert any("California" in own.text for own in workspace.notices)


def test_damage_to_one_study_leaves_the_others_listed(workspace, tab, token):
    studies.copy(None, workspace)
    (workspace.autosave.folder / "earlier-cut.gmweb").write_bytes(RELEASED[:300])
    (workspace.autosave.folder / "study.json").write_text("{")
    again = _from_disk(token)
    assert sorted(titles(again)) == ["A study that cannot be read", "mine.csv (copy)"]
    assert "damaged" in Tab(again).ask(shelved="earlier-cut.gmweb")
    assert len(titles(again)) == 2


def test_copies_and_names(workspace):
    for _ in range(2):
        studies.copy(None, workspace)
    first = next(own for own in workspace.shelf.studies() if own.outline.title == "mine.csv (copy)")
    assert sorted(titles(workspace)) == ["mine.csv (copy 2)", "mine.csv (copy)"]
    assert zipfile.ZipFile(io.BytesIO(data := studies.download(workspace, first)())).namelist()[0] == "study.json"
    assert Study.open(data).weights().equals(workspace.study.weights())
    for name, why in ((" ", "Give the study a name"), ("mine.csv", "Another study is called")):
        with pytest.raises(GmwebError, match=why):
            studies.rename(first, name, workspace)
    studies.delete(first, workspace)
    with pytest.raises(GmwebError, match="no longer in the list"):
        studies.delete(first, workspace)
    assert titles(workspace) == ["mine.csv (copy 2)"]


def test_the_untouched_example_is_not_kept(token):
    studies.open_study(workspace := _from_disk(token), small(), [], None, print)
    assert (workspace.title, titles(workspace)) == ("mine.csv", [])


def _one_setting():
    import streamlit as st

    from gmweb.ui.controls import bound

    if st.session_state.is_drawn:
        bound(st.number_input, "Reach", "reach", 300, st.session_state.changes.append)


@pytest.mark.parametrize("typed", [[], [200]])
def test_a_widget_that_has_left_the_page_does_not_send_its_value_as_a_change(typed):
    """A browser sends it once more, with a click that comes before the page is drawn to its end."""
    app, changes = AppTest.from_function(_one_setting), []
    app.session_state.is_drawn, app.session_state.changes = True, changes
    field = app.run().number_input("reach")
    for value in typed:
        field.set_value(value)
    sent = app._tree.get_widget_states()
    app.session_state.is_drawn = False
    app._run(sent)
    assert changes == typed and "reach" not in app.session_state
    assert not app._run(sent).exception and changes == typed
