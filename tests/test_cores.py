"""Work that is shared among processes. Each test runs in a new one, since pytest's own has threads."""

import subprocess
import sys
import textwrap

import pytest

from gmweb import cores, progress

forks = pytest.mark.skipif(sys.platform != "linux", reason="only there is a process copied")


def run(code):
    start = "import os, sys\nfrom gmweb import cores, progress\ncores.count = lambda: 2\n"
    done = subprocess.run([sys.executable, "-c", start + textwrap.dedent(code)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@forks
def test_copies_take_turns_print_nothing_twice_and_leave_no_process():
    said = run("""
        print("once")
        heard = []
        with progress.listening(lambda share, _: heard.append(share)):
            found = [*progress.side_by_side(lambda n: (n, os.getpid()), range(5), "", False)]
        assert [n for n, _ in found] == [0, 1, 2, 3, 4] and heard == [0.2, 0.4, 0.6, 0.8, 1]
        assert [pid == os.getpid() for _, pid in found] == [True, False, True, False, True]
        assert not os.path.exists(f"/proc/{found[1][1]}")
    """)
    assert said == "once\n"


@forks
def test_what_a_copy_fails_to_deliver_is_done_at_home():
    said = run("""
        home = os.getpid()
        print([*cores.in_processes(lambda n: n if os.getpid() == home else os.kill(os.getpid(), 9), range(4))])
        print([own() for own in cores.in_processes(lambda n: lambda: n, range(4))])
        try:
            [*cores.in_processes(lambda n: 1 / (n - 1), range(4))]
        except ZeroDivisionError:
            print("raised")
        def full():
            raise BlockingIOError
        os.fork = full
        print([*cores.in_processes(abs, range(4))])
    """)
    assert said.splitlines() == ["[0, 1, 2, 3]", "[0, 1, 2, 3]", "raised", "[0, 1, 2, 3]"]


@forks
def test_scores_are_the_same_on_one_core_and_on_two():
    said = run("""
        from gmweb import Study
        from gmweb.cache import CACHE
        forks, fork, tables = [], os.fork, []
        os.fork = lambda: forks.append(1) or fork()
        for n in (2, 1):
            cores.count = lambda: n
            CACHE.clear()
            study = Study(models=["BooreEtAl2014", "BindiEtAl2011"], imts=[0.2, 1])
            tables.append(study.validate(["stacking", "local"], gmpes=True))
        print(len(forks), len(tables[0]), tables[0].equals(tables[1]))
    """)
    assert said == "1 12 True\n"


def test_a_process_with_other_threads_is_not_copied(monkeypatch):
    monkeypatch.setattr(cores, "count", lambda: 2)
    assert [*cores.in_threads(lambda _: cores.can_fork(), range(2))] == [False, False]
    monkeypatch.setattr(cores, "can_fork", lambda: False)
    assert [*progress.side_by_side(abs, range(-3, 0), "", is_large=True)] == [3, 2, 1]
