"""A program written against a release gets the same answers. Columns, notes, files, flags and methods may be added."""

import re
from contextlib import nullcontext

import pytest

from tests.release.answers import ask_command, ask_python, interface, recorded, summarised
from tests.release.corrections import (
    ASKED_OTHERWISE,
    OTHER_GEOMETRY,
    OWN_BASIN,
    RECOMMENDATIONS,
    SAID_TWICE,
    SHORTEST_PERIOD,
    SPLIT_OF_SIGMA,
    with_california_basins,
)
from tests.release.questions import CHAOTIC, COMMANDS, PYTHON

RELEASE = recorded()
_NUMBER = re.compile(r"(\d+\.\d+(?:e[-+]?\d+)?)")


def same(old, new):
    """But for the last digits, which another processor may round otherwise."""
    if isinstance(old, str) and isinstance(new, str):
        before, after = _NUMBER.split(old), _NUMBER.split(re.sub(SPLIT_OF_SIGMA, "", new))
        return before[::2] == after[::2] and all(map(same, map(float, before[1::2]), map(float, after[1::2])))
    if isinstance(old, float) and isinstance(new, float):
        return abs(new - old) <= 1e-5 * abs(old) + 1e-9
    return old == new


def differences(old, new, where=""):
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from differences(old[key], new[key], f"{where}/{key}") if key in new else [f"{where} lacks {key}"]
    elif isinstance(old, list) and isinstance(new, list):
        rest = iter(new)
        for own in old:
            if not any(same(own, other) for other in rest):
                yield f"{where}: {own!r} is not in its place in {new!r}"
                return
    elif not same(old, new):
        yield f"{where}: {old!r} is now {new!r}"


def as_asked(key):
    return with_california_basins() if key.startswith(OWN_BASIN) else nullcontext()


def check(key, answer):
    old, new = dict(RELEASE[key]), summarised(answer, RELEASE[key])
    if key in RECOMMENDATIONS:
        if "notes" in old:
            *old["notes"], before = old["notes"]
            after = new["notes"][-1]
        else:
            before, after = old.pop("value"), new["value"]
        assert before.startswith(RECOMMENDATIONS[key])
        assert re.match(r"(note: )?Use [a-z-]+\. .* the near records", after)
    if key == OTHER_GEOMETRY[0]:
        old["tree.zip"] = {name: {} if name in OTHER_GEOMETRY[1] else own for name, own in old["tree.zip"].items()}
    if key == SHORTEST_PERIOD[0]:
        old["value"] = old["value"] | {"sums": old["value"]["sums"] | {"period_from": SHORTEST_PERIOD[1]}}
    if key == SAID_TWICE:
        old["value"] = [*dict.fromkeys(old["value"])]
    assert list(differences(old, new)) == []


@pytest.mark.parametrize(("name", "question"), [(name, own) for name in PYTHON for own in dict.fromkeys(PYTHON[name])])
def test_python(name, question):
    key = f"{name}: {question}"
    with as_asked(key):
        answer = ask_python(name, ASKED_OTHERWISE.get(key, question))
    if question in CHAOTIC:
        assert answer["value"].weight.tolist() == pytest.approx(RELEASE[key]["value"]["some"]["weight"], abs=0.05)
    else:
        check(key, answer)


@pytest.mark.parametrize("line", COMMANDS)
def test_commands(line):
    key = f"gmweb {line}"
    with as_asked(key):
        check(key, ask_command(ASKED_OTHERWISE.get(key, line)))


def test_every_corrected_answer_is_one_that_the_release_gave():
    assert {*ASKED_OTHERWISE, *RECOMMENDATIONS, SAID_TWICE, OTHER_GEOMETRY[0], SHORTEST_PERIOD[0]} <= RELEASE.keys()


def test_no_parameter_flag_or_page_has_gone_and_no_new_parameter_is_required():
    old, new = RELEASE["interface"], interface()
    assert list(differences(old, new)) == []
    for name, parameters in old["functions"].items():
        added = {key: own for key, own in new["functions"][name].items() if key not in parameters}
        assert not any(required for _, required in added.values())


def test_every_released_function_and_command_is_asked():
    asked = " ".join(own for several in PYTHON.values() for own in several)
    assert [name for name in RELEASE["interface"]["functions"] if not re.search(rf"\b{name}[(.]", asked)] == []
    assert set(RELEASE["interface"]["commands"]) - {line.split()[0] for line in COMMANDS} == {"serve"}


def test_a_changed_number_word_or_order_is_noticed():
    table = {"some": {"weight": [0.25, 0.75]}, "notes": ["A bias of 0.31.", "Two"]}
    assert not list(differences(table, table | {"notes": ["A bias of 0.31.", "New", "Two"], "more": 1}))
    for change in ({"some": {"weight": [0.75, 0.25]}}, {"some": {}}, {"notes": ["A bias of 0.32.", "Two"]}):
        assert list(differences(table, table | change))
