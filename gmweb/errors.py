"""What gmweb raises for a user's mistake, or when the machine refuses."""

import errno
import re
from collections.abc import Iterable
from difflib import get_close_matches


class GmwebError(ValueError):
    """Bad input. The message names the cause and says what to do."""


class NeedsMapping(GmwebError):
    """The file is a table, but the user must say what its columns or its units are. `flags` shows how, in a shell."""

    def __init__(self, message: str, flags: str = "") -> None:
        super().__init__(message)
        self.flags = flags


class OverLimit(GmwebError):
    """Something is larger than docs/limits.md allows."""


class OutOfMemory(GmwebError, MemoryError):
    """The work is within gmweb's limits, but not within this machine's."""


# What the user can mend. Any other OSError, such as for a file of gmweb's that is not there, is gmweb's own fault.
_REFUSALS = ("ENOSPC", "EDQUOT", "EFBIG", "EROFS", "EACCES", "EPERM", "EIO", "EMFILE", "ENAMETOOLONG", "ELOOP")
# How a want of memory shows in a new thread, a library that is being loaded, Arrow's workers and other C++.
_NO_MEMORY = re.compile(r"can't start new thread|failed to map segment|Failed to launch worker thread|std::bad_alloc")


def is_out_of_memory(error: BaseException | None) -> bool:
    """Also if that caused `error`, which may then blame a file or a GMPE."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if not isinstance(error, GmwebError) and _NO_MEMORY.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False


def explained(error: Exception) -> GmwebError | None:
    """What to tell the user, if the cause is their input or their machine. None for a fault of gmweb's own."""
    if is_out_of_memory(error):
        return OutOfMemory(
            "There is not enough memory for this. Use fewer records, periods or GMPEs, or a machine with more memory."
        )
    if isinstance(error, OSError) and errno.errorcode.get(error.errno or 0) in _REFUSALS:
        what = f"Cannot use '{error.filename}'" if error.filename else "Cannot read or write"
        return GmwebError(f"{what}: {error.strerror}.")
    if isinstance(error, RuntimeError) and "home directory" in str(error):
        return GmwebError("A path begins with ~, and no such home folder is known. Give the whole path.")
    return error if isinstance(error, GmwebError) else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choices nearest to `word`, with a leading space; empty if none is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(word.lower(), by_lower_case, n=3)
    return f" Did you mean {' or '.join(by_lower_case[match] for match in matches)}?" if matches else ""
