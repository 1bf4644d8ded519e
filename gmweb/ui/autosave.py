"""Each browser's work, kept on disk as it goes."""

import hashlib
import logging
import threading
import time
from pathlib import Path

from gmweb.errors import GmwebError
from gmweb.files import data_folder, write_atomically
from gmweb.notes import Note, On
from gmweb.study import Study, file, restored, to_store, wings_of
from gmweb.study.file import Decisions
from gmweb.study.source import MANIFEST
from gmweb.weights import DEFAULT_METHOD


class Autosave:
    def __init__(self, token: str) -> None:
        # The name does not give the cookie away.
        self.folder = data_folder() / "studies" / hashlib.sha256(token.encode()).hexdigest()[:20]
        self.lock = threading.Lock()
        self._saved: tuple[Study, Decisions] | None = None
        self._problem: Note | None = None

    def restore(self) -> tuple[Study | None, list[Note]]:
        """Work that cannot be opened is moved aside, where nothing overwrites it."""
        if not (self.folder / MANIFEST).is_file():
            return None, []
        try:
            stored = file.load(self.folder)
            _ = wings_of(study := restored(stored)).source(DEFAULT_METHOD).fits
            notes = stored.opening_notes(wings_of(study).gmpes)
        except Exception as error:
            if not isinstance(error, GmwebError):
                logging.getLogger("gmweb").exception("Saved work failed to open")
            return None, [On.STORAGE.warn(f"Your saved work did not open. {error} It is kept in {self._set_aside()}.")]
        return study, notes

    def _set_aside(self) -> Path:
        aside = self.folder.with_name(f"{self.folder.name}-{time.time_ns()}")
        try:
            return self.folder.rename(aside)
        except OSError:
            aside, self.folder = self.folder, aside
            return aside

    def shelve(self, study: Study, decisions: Decisions) -> None:
        """Keep work that another study is about to replace."""
        if not (self.folder / MANIFEST).exists():
            return
        data = file.to_bytes(to_store(study, decisions))
        path = self.folder / f"earlier-{hashlib.sha256(data).hexdigest()[:12]}.gmweb"
        write_atomically(path, data)

    def shelved(self) -> dict[Path, str]:
        """The latest first, each with a label."""
        paths = sorted(self.folder.glob("earlier-*.gmweb"), key=lambda path: path.stat().st_mtime, reverse=True)
        return {
            path: time.strftime("Left at %H:%M:%S on %Y-%m-%d", time.localtime(path.stat().st_mtime)) for path in paths
        }

    def is_current(self, study: Study, decisions: Decisions) -> None:
        """There is nothing to save until one of these changes."""
        self._saved = study, decisions

    def save(self, study: Study, decisions: Decisions) -> Note | None:
        """Call with the `lock` held. Returns why it failed, if it did."""
        if self._saved != (study, decisions) or self._problem:
            try:
                file.save_in_folder(to_store(study, decisions), self.folder)
                self._problem = None
            except GmwebError as error:
                text = f"Your work is not being saved. {error} Download the study on the Export page."
                self._problem = On.STORAGE.warn(text)
            self.is_current(study, decisions)
        return self._problem
