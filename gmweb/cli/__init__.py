"""The `gmweb` command. Tables go to standard output and notes to standard error; a user's mistake exits 2."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from pathlib import Path
from types import FrameType

from gmweb.cli.streams import silence, tell
from gmweb.errors import NeedsMapping, explained
from gmweb.runtime import skip_numba_compilation, spare_address_space

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    with _in_a_shell():
        try:
            skip_numba_compilation()
            spare_address_space()
            from gmweb.cli.parser import parse_arguments  # this takes a second, in which Ctrl-C may come

            arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
            arguments.run(arguments)
        except BrokenPipeError:  # the reader, such as `head`, has what it wants
            silence(sys.stdout)
        except KeyboardInterrupt:
            return _last_word("interrupted", _INTERRUPTED)
        except Exception as error:
            if not (problem := explained(error)):
                raise
            flags = f" {problem.flags}" if isinstance(problem, NeedsMapping) and problem.flags else ""
            return _last_word(f"error: {problem}{flags}", 2)
    return 0


def _last_word(text: str, status: int) -> int:
    with suppress(OSError):  # then the status alone must tell
        tell(f"gmweb: {text}")
    return status


@contextmanager
def _in_a_shell() -> Iterator[None]:
    with ExitStack() as stack:
        if sys.stderr is None:  # it is closed, and `print` would put the notes into the table
            stack.enter_context(redirect_stderr(stack.enter_context(Path(os.devnull).open("w"))))
        is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if is_usual and threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, _interrupt))
        yield


def _interrupt(_: int, frame: FrameType | None) -> None:
    """A library that is being imported may swallow the exception, or turn it into an error of its own."""
    if frame and any("importlib._bootstrap" in own.f_code.co_filename for own, _ in traceback.walk_stack(frame)):
        os._exit(_last_word("interrupted", _INTERRUPTED))
    raise KeyboardInterrupt
