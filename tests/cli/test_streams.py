"""The command where its surroundings fail it, and on a terminal."""

import contextlib
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from gmweb import GmwebError
from gmweb.cli import main, output
from gmweb.files import write_together
from gmweb.study import Wings
from tests.support import as_bytes, plain_table

pty, resource = pytest.importorskip("pty"), pytest.importorskip("resource")
SMALL = "records.csv --imts PGA --models BooreEtAl2014,CauzziEtAl2014"
# A factor of 30 on every median is a grave finding.
UNSAFE = f"{SMALL} --factors factors.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "records.csv").write_bytes(as_bytes(plain_table(30)))
    (tmp_path / "factors.csv").write_text("branch,weight,imt,factor\nhuge,1,PGA,30\n")
    return tmp_path


@contextlib.contextmanager
def files_of_at_most(size):
    """As `ulimit -f`."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def run(line, out=None):
    with contextlib.redirect_stdout(out or io.StringIO()), contextlib.redirect_stderr(err := io.StringIO()):
        return main(line.split()), err.getvalue().splitlines()


def on_terminal(line):
    """The lines that stay on the screen."""
    screen, terminal = pty.openpty()
    with (
        os.fdopen(terminal, "w") as stream,
        contextlib.redirect_stderr(stream),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        reader = subprocess.Popen(["cat"], stdin=screen, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        status = main(line.split())
    os.close(screen)
    return status, [own.rpartition("\r")[2] for own in reader.communicate()[0].decode().split("\r\n")[:-1]]


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_table_that_is_cut_short_is_an_error(folder, buffering):
    with io.TextIOWrapper((folder / "f.csv").open("wb", buffering)) as out, files_of_at_most(1000):
        status, lines = run("inspect records.csv", out)
    assert status == 2
    assert lines == ["gmweb: error: Cannot write to standard output: File too large. The output is cut short."]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_gets_one_line_from_a_real_process():
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run([sys.executable, "-m", "gmweb", "template"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert b"No space left" in done.stderr


def test_closed_streams(capsys):
    """Python has None for a stream that was closed when it started."""
    with contextlib.redirect_stdout(None):
        assert main(["template"]) == main(["--help"]) == 2
    assert capsys.readouterr().err.count("standard output: it is closed") == 2
    with contextlib.redirect_stderr(None):
        assert main(["inspect", "records.csv"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 31  # no note among the records


@pytest.mark.parametrize("command", ["inspect", "weights", "logic-tree", "save", "job"])
def test_out_is_whole_or_untouched(folder, command):
    kept = folder / ("out/README.txt" if command == "job" else "out")
    kept.parent.mkdir(exist_ok=True)
    kept.write_text("before")
    assert run(f"{command} {SMALL} --out first")[0] == 0
    before = set(folder.rglob("*"))
    with files_of_at_most(50):
        status, lines = run(f"{command} {SMALL} --out out")
    assert (status, len(lines)) == (2, 1)
    assert "File too large" in lines[0]
    assert (kept.read_text(), set(folder.rglob("*"))) == ("before", before)


def test_files_that_belong_together_are_all_new_or_all_old(folder):
    (folder / "tree.xml").write_text("before")
    with files_of_at_most(50), pytest.raises(GmwebError, match="hdf5"):
        write_together({folder / "tree.xml": b"new", folder / "table.hdf5": b"0" * 51})
    assert [own.read_text() for own in folder.glob("t*")] == ["before"]
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize(
    "line",
    [
        "inspect LONG",
        "template --out LONG",
        "inspect records.csv --out LONG",
        "inspect LONG --out records.csv",
        "inspect records.csv --save-mapping LONG",
        "weights records.csv --models-from LONG",
        "run LONG --out results",
        *(f"{command} {SMALL} --out LONG" for command in ("logic-tree", "job", "save")),
    ],
)
def test_a_name_of_300_letters_gets_one_line(line):
    status, lines = run(line.replace("LONG", "x" * 300))
    assert (status, len(lines)) == (2, 1)
    assert "File name too long" in lines[0]


def test_ctrl_c_while_the_libraries_load():
    command = [sys.executable, "-X", "importtime", "-m", "gmweb", "weights", "example"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        next(line for line in process.stderr if "numpy" in line)
        process.send_signal(signal.SIGINT)
        lines = [line for line in process.stderr if not line.startswith("import time")]
    assert (process.returncode, lines) == (130, ["gmweb: interrupted\n"])


def test_want_of_memory_gets_one_line_and_our_own_fault_its_traceback(monkeypatch):
    monkeypatch.setattr(Wings, "source", lambda *_: bytearray(2**60))
    status, lines = run(f"weights {SMALL} --method bma,llh")
    assert (status, len(lines)) == (2, 1)
    assert "not enough memory" in lines[0]
    monkeypatch.setattr(Wings, "source", lambda *_: {}["ours"])
    with pytest.raises(KeyError):
        run(f"weights {SMALL}")


def test_a_table_written_in_parts_is_the_same(monkeypatch):
    run("inspect records.csv", whole := io.StringIO())
    monkeypatch.setattr(output, "_ROWS_AT_ONCE", 7)
    run("inspect records.csv", parts := io.StringIO())
    assert parts.getvalue() == whole.getvalue()
    assert len(pd.read_csv(io.StringIO(parts.getvalue()))) == 30


@pytest.mark.parametrize("command", ["weights", "logic-tree --out tree.xml"])
def test_a_terminal_gets_the_grave_warnings_and_a_count(command):
    _, piped = run(f"{command} {UNSAFE}")
    grave = [own for own in piped if "Grave: " in own]
    warnings, notes = (sum(own.startswith(word) for own in piped) for word in ("warning", "note"))
    status, (*shown, last) = on_terminal(f"{command} {UNSAFE}")
    assert grave
    assert (status, shown) == (0, grave)
    assert last.startswith(f"Not shown: {warnings - len(grave)} warning")
    assert last.endswith(f" and {notes} notes. Add --all-notes to read them.")
    assert on_terminal(f"{command} {UNSAFE} --all-notes") == (0, piped)


def test_a_terminal_loses_no_error_and_no_answer():
    assert on_terminal(f"weights {SMALL} --method bma,team")[1][-2].startswith("warning: team did not run.")
    assert on_terminal(line := f"validate {SMALL} --method bma,equal")[1][-2] == run(line)[1][-1]
    for line in ("inspect records.csv", f"check {SMALL}", "weights absent.csv"):
        assert on_terminal(line) == run(line)
