"""Where a study's files come from, and how each flatfile is to be read."""

import hashlib
import io
import os
from collections.abc import Hashable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from typing import IO, Any

import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.amplitudes import check_name
from gmweb.flatfile.headers import prediction_of
from gmweb.flatfile.layout import positions_of
from gmweb.flatfile.reader import open_flatfile
from gmweb.flatfile.reading import Reading, read_mapping
from gmweb.options import limits

EXAMPLE = "example"
EXAMPLE_NAME = "NGA-West2 California example"
EXAMPLE_CREDIT = "Data: PEER NGA-West2 (Ancheta et al. 2014), as distributed with the USGS package gmprocess."

MANIFEST = "study.json"
READING = ("columns", "units", "overrule_units", "encoding")

FileLike = str | os.PathLike[str] | bytes | IO[bytes]


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    data: bytes = field(repr=False)
    reading: Reading = field(default_factory=Reading)

    @cached_property
    def hashing(self) -> Future[str]:
        """Asking for this starts the work, in a thread of its own."""
        pool = ThreadPoolExecutor(1)
        started = pool.submit(lambda: hashlib.sha256(self.data).hexdigest())
        pool.shutdown(wait=False)
        return started

    @property
    def digest(self) -> str:
        return self.hashing.result()

    @property
    def fingerprint(self) -> Hashable:
        own = self.reading
        return self.digest, tuple(sorted(own.columns.items())), own.units, own.overrule_units, own.encoding, own.legacy


@stage
def header_of(source: Source) -> tuple[str, ...]:
    """It goes by the file's content and its reading, so the file is opened once for all who ask."""
    return tuple(open_flatfile(source.data, source.reading).header)


def is_study_file(data: bytes) -> bool:
    """By the name of its first member, so that one that is cut short is known too."""
    return data.startswith(b"PK\x03\x04") and data[30 : 30 + len(MANIFEST)] == MANIFEST.encode()


def load_sources(flatfile: Any) -> tuple[Source, ...]:
    """From one flatfile or a list of them. Their names are made to differ."""
    sources: list[Source] = []
    for own in limits.JOINED.listed(flatfile) if isinstance(flatfile, list | tuple) else [flatfile]:
        if isinstance(own, str) and own == EXAMPLE:
            own = Source(EXAMPLE_NAME, (files("gmweb") / "data" / "nga_west2_california.csv").read_bytes())
        source = own if isinstance(own, Source) else Source(*load_bytes(own, "flatfile"))
        if is_study_file(source.data):
            raise GmwebError(f"'{source.name}' is a saved study, not a flatfile. Open it as one, or use gmweb run.")
        if not source.reading.legacy:
            check_name(source.name)
        while any(source.name == other.name for other in sources):
            source = replace(source, name=f"{source.name} ({len(sources) + 1})")
        sources.append(source)
        limits.JOINED_SIZE.check(sum(len(other.data) for other in sources))
    if not sources:
        raise GmwebError("Give at least one flatfile.")
    return tuple(sources)


def with_reading(sources: Sequence[Source], **changes: Any) -> tuple[Source, ...]:
    """
    Changes fields of each file's `Reading`. Of several files, each takes the `columns` whose header it has.

    `columns` may be a saved mapping. That also gives the other fields, where the `changes` leave them empty.
    """
    if isinstance(saved := changes.get("columns"), pd.DataFrame | str | bytes | os.PathLike | io.IOBase):
        found = read_mapping(saved if isinstance(saved, pd.DataFrame) else load_bytes(saved, "mapping")[1])  # type: ignore[arg-type]
        changes = changes | found | {name: value for name, value in changes.items() if name != "columns" and value}
    if "columns" in changes:
        if not hasattr(columns := changes["columns"] or {}, "items"):
            raise GmwebError("Columns go by name, as in {'mag': 'Magnitude'}.")
        changes["columns"] = {str(name): str(header or "") for name, header in columns.items()}
    changed = [replace(own, reading=replace(own.reading, **changes)) if changes else own for own in sources]
    if len(changed) == 1 or not changes.get("columns"):
        return tuple(changed)
    changed = [_with_own_columns(own) for own in changed]
    for name, header in changes["columns"].items():
        if not any(name in own.reading.columns for own in changed):
            raise GmwebError(f"None of the files has a column '{header}' to read as {name}. Check its spelling.")
    return tuple(changed)


def _with_own_columns(source: Source) -> Source:
    header = header_of(source)
    columns = {name: own for name, own in source.reading.columns.items() if not own or positions_of(header, own)}
    return replace(source, reading=replace(source.reading, columns=columns))


def own_model_names(sources: Iterable[Source]) -> set[str]:
    """Of the GMPEs whose predictions stand in these files."""
    headers = (name for own in sources for name in header_of(own))
    return {found[0] for found in map(prediction_of, headers) if found}


def load_bytes(file: FileLike, what: str, limit: limits.Limit = limits.FILE) -> tuple[str, bytes]:
    """A name to show, and the file's content. `what` it should be is for messages."""
    if isinstance(file, bytes):
        return what, file
    if isinstance(file, str | os.PathLike):
        path = Path(file)
        try:
            limit.check(path.expanduser().stat().st_size)
            with path.expanduser().open("rb") as stream:
                return path.name, load_bytes(stream, what, limit)[1]
        except OSError as error:
            example = ", or the word example" if what == "flatfile" else ""
            raise GmwebError(f"Cannot open '{path}': {error.strerror}. Give a {what}{example}.") from None
    if isinstance(file, io.BytesIO):
        data: object = file.getvalue()  # an upload may be read more than once
    else:
        data = _read_up_to(file, limit.most) if callable(getattr(file, "read", None)) else None
    if not isinstance(data, bytes):
        raise GmwebError(f"A {what} must be a path, bytes, or a file opened in binary mode.")
    limit.check(len(data))
    return Path(str(getattr(file, "name", what))).name, data


def _read_up_to(file: IO[bytes], most: int) -> object:
    """In parts, since Python reserves all that one read asks for, however small the file."""
    out = io.BytesIO()
    while out.tell() <= most and (part := file.read(1 << 22)) != b"":
        if not isinstance(part, bytes):
            return part
        out.write(part)
    return out.getvalue()
