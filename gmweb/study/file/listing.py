"""What a list of studies needs of a study file, without opening the study."""

import io
import json
import zipfile
from pathlib import Path
from typing import IO, NamedTuple

from gmweb.files import DAMAGE, zipped
from gmweb.study.file.manifest import damaged
from gmweb.study.source import MANIFEST

_DAMAGE = (*DAMAGE, LookupError, TypeError, AttributeError)


class Outline(NamedTuple):
    """`source` is that of its current tree. One that cannot be read has no `flatfiles`."""

    name: str
    flatfiles: tuple[str, ...] = ()
    n_gmpes: int = 0
    n_exclusions: int = 0
    source: str = ""

    @property
    def title(self) -> str:
        return self.name or " + ".join(self.flatfiles)


def outline(file: Path | IO[bytes]) -> Outline:
    try:
        with zipfile.ZipFile(file) as archive:
            content = json.loads(archive.read(MANIFEST))
        settings, decisions = content["settings"], content["decisions"]
        return Outline(
            str(decisions.get("name", "")),
            tuple(str(own["name"]) for own in content["flatfiles"]),
            len(settings["models"]),
            len(settings["exclude"]),
            str(decisions["tree"] or decisions["method"]),
        )
    except _DAMAGE:
        return Outline("A study that cannot be read")


def renamed(data: bytes, name: str) -> bytes:
    """All else stays as it was written, so an older study still says what has been corrected since."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {own: archive.read(own) for own in archive.namelist()}
        content = json.loads(members[MANIFEST])
        content["decisions"]["name"] = name
    except _DAMAGE:
        raise damaged() from None
    return zipped(members | {MANIFEST: json.dumps(content).encode()})
