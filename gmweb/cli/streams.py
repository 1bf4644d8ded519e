"""Standard output and standard error, which may be full, closed or cut short. Nothing slow is imported here."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from gmweb.errors import GmwebError
from gmweb.files import write_whole


def print_bytes(data: bytes) -> None:
    """Whatever the terminal's encoding. An unbuffered stream may take only a part, and tell nothing."""
    if sys.stdout is None:
        raise GmwebError("Cannot write to standard output: it is closed. Give --out a path.")
    if not hasattr(sys.stdout, "buffer"):  # as in a notebook
        sys.stdout.write(data.decode())
        return
    try:
        write_whole(sys.stdout.buffer, data)
    except OSError as error:
        silence(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        raise GmwebError(f"Cannot write to standard output: {error.strerror}. The output is cut short.") from None


def tell(line: str) -> None:
    try:
        print(line, file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)
        raise


def silence(stream: TextIO) -> None:
    """Keep Python from failing again, with a traceback, as it flushes the stream at exit."""
    with suppress(OSError, ValueError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
