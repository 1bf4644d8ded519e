"""Each browser's work, kept on disk as it goes."""

import hashlib
import logging
import time
from contextlib import suppress
from pathlib import Path

from gmweb.errors import GmwebError
from gmweb.files import data_folder
from gmweb.notes import Note, On
from gmweb.study import Study, file, restored, to_store, wings_of
from gmweb.study.file import Decisions
from gmweb.study.source import MANIFEST
from gmweb.ui.shelf import PATTERN
from gmweb.weights import DEFAULT_METHOD


class Autosave:
    def __init__(self, token: str) -> None:
        # The name does not give the cookie away.
        self.folder = data_folder() / "studies" / hashlib.sha256(token.encode()).hexdigest()[:20]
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
        """The browser's other studies stay in their list."""
        aside = self.folder.with_name(f"{self.folder.name}-{time.time_ns()}")
        try:
            self.folder.rename(aside)
        except OSError:
            aside, self.folder = self.folder, aside
            return aside
        for path in list(aside.glob(PATTERN)):
            with suppress(OSError):
                self.folder.mkdir(0o700, exist_ok=True)
                path.rename(self.folder / path.name)
        return aside

    def is_current(self, study: Study, decisions: Decisions) -> None:
        """There is nothing to save until one of these changes."""
        self._saved = study, decisions

    def save(self, study: Study, decisions: Decisions) -> Note | None:
        """Call with the workspace's lock held. Returns why it failed, if it did."""
        if self._saved != (study, decisions) or self._problem:
            try:
                file.save_in_folder(to_store(study, decisions), self.folder)
                self._problem = None
            except GmwebError as error:
                text = f"Your work is not being saved. {error} Download the study on the Studies page."
                self._problem = On.STORAGE.warn(text)
            self.is_current(study, decisions)
        return self._problem
