"""Load a logic tree that gmweb wrote, as the engine will."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from gmweb.errors import GmwebError
from gmweb.models.openquake.engine import engine, reason
from gmweb.models.openquake.model import OpenQuakeModel


def load_tree(files: Mapping[str, bytes], tree: str) -> list[OpenQuakeModel]:
    """The model of each branch, in order. Not for a tree from a user, which could name any file."""
    with engine(), tempfile.TemporaryDirectory() as folder:
        from openquake.hazardlib.gsim_lt import GsimLogicTree

        for name, data in files.items():
            (Path(folder) / name).write_bytes(data)
        try:
            branches = GsimLogicTree(str(Path(folder) / tree)).branches
        except Exception as error:
            why = reason(error).replace(folder, "")
            raise GmwebError(f"OpenQuake would not load this tree ({why}). Remove the GMPE that it names.") from error
        return [OpenQuakeModel(f"branch {at + 1}", own.gsim) for at, own in enumerate(branches)]
