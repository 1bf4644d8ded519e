"""A browser's studies other than the open one. Each is a study file in the browser's folder."""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from gmweb.errors import GmwebError
from gmweb.files import write_atomically
from gmweb.study import file
from gmweb.study.source import MANIFEST

PATTERN = "earlier-*.gmweb"


@dataclass(frozen=True)
class Shelved:
    """The `key` goes by content, so it never stands for a study that has changed since. `left` is a Unix time."""

    key: str
    left: float
    outline: file.Outline


class Shelf:
    """With no `folder`, or one in which nothing could ever be saved, it keeps them in memory."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._unsaved: dict[str, tuple[float, bytes]] = {}

    def studies(self) -> list[Shelved]:
        """The latest first."""
        found = [Shelved(key, left, file.outline(BytesIO(data))) for key, (left, data) in dict(self._unsaved).items()]
        for path in self.folder.glob(PATTERN) if self.folder else ():
            with suppress(OSError):  # another tab has just taken it
                found.append(Shelved(path.name, path.stat().st_mtime, file.outline(path)))
        return sorted(found, key=lambda own: -own.left)

    def put(self, data: bytes, left: float | None = None) -> str:
        """Returns its key."""
        key, left = PATTERN.replace("*", hashlib.sha256(data).hexdigest()[:12]), left or time.time()
        if self.folder:
            try:
                with suppress(OSError):  # writing says what is wrong
                    self.folder.mkdir(0o700, parents=True, exist_ok=True)
                write_atomically(self.folder / key, data)
            except GmwebError as error:
                if any(self.folder.glob(MANIFEST)):  # the next study would overwrite the only copy on disk
                    cause = str(error).removesuffix(" Give another path.")
                    raise GmwebError(f"The study could not be kept. {cause} Make room there, and try again.") from None
            else:
                with suppress(OSError):
                    os.utime(self.folder / key, (left, left))
                return key
        self._unsaved[key] = left, data
        return key

    def read(self, key: str) -> bytes:
        if key in self._unsaved:
            return self._unsaved[key][1]
        if self.folder:
            with suppress(OSError):
                return (self.folder / key).read_bytes()
        raise GmwebError("That study is no longer in the list. Another tab has opened, renamed or deleted it.")

    def rename(self, study: Shelved, name: str) -> None:
        if self.put(file.renamed(self.read(study.key), name), study.left) != study.key:
            self.remove(study.key)

    def remove(self, key: str) -> None:
        if not self._unsaved.pop(key, None) and self.folder:
            try:
                (self.folder / key).unlink(missing_ok=True)
            except OSError as error:
                raise GmwebError(f"Cannot delete '{self.folder / key}': {error.strerror}.") from None
