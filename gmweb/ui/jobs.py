"""A change that must wait for long fits. They run in a thread of their own, whatever page the browser shows."""

import logging
import threading
from collections.abc import Sequence
from typing import Any

from gmweb import progress
from gmweb.errors import GmwebError
from gmweb.study import Wings


class _Cancelled(Exception):
    pass


class Job:
    """
    It holds the `wings`, and so their results, until the `request` is made again. `problem` is why it failed.

    The request was made on the study whose wings are `before`.
    """

    def __init__(self, wings: Wings, names: Sequence[str], request: tuple[str, dict[str, Any]], before: Wings) -> None:
        self.wings, self.names, self.request = wings, names, request
        self.before = before
        self.at, self.share, self.problem, self._cancelled = 0, 0.0, "", False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        try:
            for at, name in enumerate(self.names):
                self.at, self.share = at, 0.0
                with progress.listening(self._hear):
                    self.wings.library.estimate(name)
        except _Cancelled:
            pass
        except GmwebError as error:
            self.problem = str(error)
        except Exception:
            logging.getLogger("gmweb").exception("A fit failed")
            self.problem = "The fit met a fault of gmweb's own. Please report it with the details from the terminal."

    def _hear(self, share: float, _: str) -> None:
        if self._cancelled:
            raise _Cancelled
        self.share = max(self.share, min(share, 1.0))

    def ends_within(self, seconds: float) -> bool:
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def is_overtaken(self, now: Wings) -> bool:
        """Whether the request would overwrite a change that was made while it waited."""
        old, new = (own.settings.arguments() | {"flatfile": own.records.sources} for own in (self.before, now))
        return any(old[name] != new[name] for name in self.request[1].keys() & old.keys())

    def cancel(self) -> None:
        self._cancelled = True
