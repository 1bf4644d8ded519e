"""The engine's registry, and the one place where a GMPE is built from it."""

import inspect
import tempfile
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gmweb.errors import GmwebError, did_you_mean
from gmweb.models.inputs import needs_arguments
from gmweb.models.specs import Spec, parse_unchecked
from gmweb.models.tables import GmpeFile

# Coefficient tables fill their caches as they are read, and each browser has a thread of its own.
_LOCK = threading.RLock()


@contextmanager
def engine() -> Iterator[None]:
    """The engine's warnings become notes, and its floating-point trouble is caught in the results."""
    with _LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@cache
def gmpe_names() -> tuple[str, ...]:
    """Every name that OpenQuake knows, aliases included."""
    with engine():
        from openquake.hazardlib.gsim import get_available_gsims

        return tuple(get_available_gsims())


def reason(error: BaseException) -> str:
    text = " ".join(str(error).split())[:200]
    return f"unknown {text}" if isinstance(error, KeyError) else text or type(error).__name__


def build(spec: Spec, files: Sequence[GmpeFile]) -> Any:
    """The engine's own object. The `files` exist on disk only while it reads them."""
    if spec.name not in gmpe_names():
        hint = did_you_mean(spec.name, gmpe_names()) or " Use a name such as BooreEtAl2014."
        raise GmwebError(f"OpenQuake has no GMPE named '{spec.name}'.{hint}")
    if "volc_arc_file" in str(spec):
        # GDAL reads it, and follows references to other files and hosts.
        raise GmwebError(f"{spec.name} cannot take a volc_arc_file here. Give the records a column rvolc instead.")
    with engine(), tempfile.TemporaryDirectory() as folder:
        from openquake.hazardlib.gsim.base import registry

        given = {own.name: own for own in files}
        arguments = spec.with_files(lambda name: given[name].write(Path(folder)) if name in given else _shipped(name))
        base = without_alias(Spec(spec.name, {}))
        try:
            return registry[base.name](**base.arguments | arguments)
        except Exception as error:
            if spec.arguments:
                why = reason(error).replace(folder, "")
                raise GmwebError(f"OpenQuake cannot build {spec} ({why}). Check its arguments.") from error
            raise GmwebError(
                needs_arguments(spec.name)
                or f"{spec.name} needs arguments, or files that OpenQuake does not ship, so its name alone cannot load "
                f"it. Give them as in {spec.name}(name=value), or choose another GMPE."
            ) from error


def quoted_switches(spec: Spec) -> dict[str, str]:
    """Arguments that should be true or false, and are text. The engine takes any text but none as true."""
    with engine():
        from openquake.hazardlib.gsim.base import registry

    known = inspect.signature(registry[without_alias(Spec(spec.name, {})).name].__init__).parameters
    switches = {key for key, own in known.items() if isinstance(own.default, bool)}
    return {
        key: own
        for key, own in spec.arguments.items()
        if isinstance(own, str) and (key in switches or own.lower() in ("true", "false"))
    }


def without_alias(spec: Spec) -> Spec:
    """An alias stands for a GMPE with some of its arguments given."""
    with engine():
        from openquake.hazardlib.gsim.base import gsim_aliases

    base = parse_unchecked(gsim_aliases.get(spec.name, spec.name))
    return Spec(base.name, base.arguments | spec.arguments)


def gmpe_file(name: str, files: Sequence[GmpeFile]) -> bytes:
    return next((own.data for own in files if own.name == name), None) or Path(_shipped(name)).read_bytes()


def _shipped(name: str) -> str:
    if name not in _shipped_tables():
        raise GmwebError(f"A GMPE needs the file '{name}'. Add it as a GMPE file (--gmpe-file).")
    return _shipped_tables()[name]


@cache
def _shipped_tables() -> dict[str, str]:
    from openquake.hazardlib import gsim

    return {path.name: str(path) for path in Path(gsim.__file__).parent.rglob("*.hdf5")}
