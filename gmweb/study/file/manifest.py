"""A study as JSON and the files that it names by their SHA-256. docs/study-file.md describes the format."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from importlib.metadata import version
from typing import Any
from zipfile import BadZipFile

import numpy as np

from gmweb.errors import GmwebError
from gmweb.fitting.estimate import Estimate, read_estimate
from gmweb.flatfile.reading import Reading
from gmweb.flatfile.rules import RULES
from gmweb.flatfile.selection import Selection
from gmweb.imt import Imt, parse_imt, sa
from gmweb.models.logic_tree import ImportedTree
from gmweb.models.scenarios import Scenario
from gmweb.models.tables import GmpeFile
from gmweb.notes import Note, On, listing
from gmweb.options import limits
from gmweb.study.gmpes import Gmpes
from gmweb.study.gmpes.corrections import correction_notes
from gmweb.study.settings import Settings, parse_settings
from gmweb.study.source import READING, Source
from gmweb.study.trees import SOURCES, checked_name
from gmweb.weights import DEFAULT_METHOD, METHODS
from gmweb.workshop.board import Board, parse_board

FORMAT = "gmweb study"
FORMAT_VERSION = 1
# The round of corrections to gmweb's numbers under which a study is saved. The first release wrote none.
_CORRECTIONS = 1
# Only a study that was held to every limit has this key. The first release wrote none, and its studies open whole.
_LIMITED = "within_limits"
# Elsewhere text in their place names a file, and a study from a browser may name none of the server's.
_TABLES = ("exclude", "scenarios", "sources", "ruptures", "intensities", "factors")


@dataclass(frozen=True)
class Decisions:
    """
    What the team chose, besides the settings: the `method`, and any other source of a `tree` in its place.

    `view` is the app's own: what each page shows. With no `name`, the study goes by its flatfile's.
    """

    method: str = DEFAULT_METHOD
    tree: str = ""
    scenario: Scenario = field(default_factory=Scenario)
    colours: Mapping[str, int] = field(default_factory=dict)
    view: Mapping[str, Any] = field(default_factory=dict)
    workshop: Board = field(default_factory=Board)
    name: str = ""

    @property
    def source(self) -> str:
        return self.tree or self.method

    def using(self, source: str | None) -> "Decisions":
        if source is None:
            return self
        return replace(self, method=source, tree="") if checked_name(source) in METHODS else replace(self, tree=source)

    def focus(self, among: Sequence[Imt]) -> Imt:
        return period_in_focus(self.view.get("imt"), among)


def period_in_focus(chosen: object, among: Sequence[Imt]) -> Imt:
    return next(imt for imt in (chosen, sa(1), among[0]) if isinstance(imt, Imt) and imt in among)


@dataclass(frozen=True)
class Stored:
    """`estimates` are the results of fits, by their keys. `versions` are of the software that wrote it."""

    sources: tuple[Source, ...]
    settings: Settings
    decisions: Decisions
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    predates_corrections: bool = False

    def opening_notes(self, gmpes: Gmpes) -> list[Note]:
        """Why its numbers may not be those that it had. `gmpes` are of the study restored from it."""
        corrections = correction_notes(gmpes) if self.predates_corrections else []
        return [*corrections, *self.version_notes(), *self._limit_notes()]

    def _limit_notes(self) -> list[Note]:
        passed = listing(f"{own} {own.what}" for own in self.settings.over_limits)
        text = f"The study is larger than a new one may be: it has over {passed}. It opens whole, but may be slow."
        return [On.STORAGE.note(text)] if passed else []

    def version_notes(self) -> list[Note]:
        now = software_versions()
        others = [f"{name} {own} (now {now[name]})" for name, own in self.versions.items() if now.get(name, own) != own]
        return (
            [On.STORAGE.note(f"The study was saved with {listing(others)}, so its numbers may differ a little.")]
            if others
            else []
        )


@cache
def software_versions() -> dict[str, str]:
    return {name: version(name) for name in ("gmweb", "openquake.engine", "numpy", "scipy", "pandas")}


def encode(stored: Stored) -> tuple[bytes, dict[str, bytes]]:
    """Every setting is written out, so that a later change of a default changes no stored study."""
    files: dict[str, bytes] = {}

    def plain(value: object) -> object:
        if isinstance(value, Source | GmpeFile):
            files[value.digest] = value.data
            about = {"name": value.name, "sha256": value.digest}
            if isinstance(value, Source):
                about |= {name: getattr(value.reading, name) for name in READING}
            return about | ({"by_meaning": True} if isinstance(value, Source) and not value.reading.legacy else {})
        if isinstance(value, ImportedTree):
            return {"file": value.file, "region": value.region}
        if isinstance(value, Estimate):
            files[value.digest] = value.data
            return {"name": "a fitted model", "sha256": value.digest}
        if isinstance(value, Selection):
            return value.arguments()
        if isinstance(value, Imt):
            return {"imt": str(value)}
        if isinstance(value, np.generic):
            return value.item()
        raise TypeError(f"A study file cannot hold a {type(value).__name__}")

    own, decisions = stored.settings, stored.decisions
    settings = own.arguments() | {
        "imts": own.imts and [str(imt) for imt in own.imts],
        "rules": {name: getattr(own.rules, name) for name in RULES},
        "sources": [asdict(source) for source in own.sources],
    }
    content = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "written_by": software_versions(),
        "corrections": _CORRECTIONS,
        **({} if own.over_limits or any(it.reading.legacy for it in stored.sources) else {_LIMITED: True}),
        "flatfiles": stored.sources,
        "settings": settings,
        "estimates": stored.estimates,
        "decisions": vars(decisions)
        | {"scenario": asdict(decisions.scenario), "workshop": decisions.workshop.arguments()},
    }
    manifest = json.dumps(content, default=plain).encode()
    if len(manifest) > limits.STUDY_SETTINGS.most and content.pop(_LIMITED, False):  # or it would not open again
        manifest = json.dumps(content, default=plain).encode()
    return manifest, files


def may_pass_limits(head: bytes) -> bool:
    """By the first kilobyte of a manifest, so that one that is too large need not be read to be refused."""
    return head.startswith(json.dumps({"format": FORMAT})[:-1].encode()) and _LIMITED.encode() not in head


def _parse_manifest(manifest: bytes) -> Any:
    try:
        content = json.loads(manifest)
    except RecursionError:
        raise limits.JSON_NESTING.error() from None
    limits.JSON_NESTING.check_nesting(content)
    return content


def decode(manifest: bytes, read: Callable[[str], bytes]) -> Stored:
    """`read` gives a file by its hash."""
    try:
        content = _parse_manifest(manifest)
        if content["format"] != FORMAT or not isinstance(content["version"], int) or content["version"] < 1:
            raise ValueError("it is not of this format")
        if content["version"] > FORMAT_VERSION:
            raise GmwebError(
                f"The study is in format {content['version']}, from a newer gmweb. This one reads up to format "
                f"{FORMAT_VERSION}. Update gmweb to open it."
            )
        return _decoded(content, read)
    except GmwebError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError, BadZipFile) as error:
        raise damaged(f"it lacks {error}" if isinstance(error, KeyError) else "its settings cannot be read") from None


def damaged(why: str = "it is cut short, or some of its bytes have changed") -> GmwebError:
    return GmwebError(f"The study file is damaged: {why}. Use another copy.")


def _decoded(content: dict[str, Any], read: Callable[[str], bytes]) -> Stored:
    @cache  # one file may be named many times
    def hashed(digest: str) -> tuple[bytes, str]:
        found = read(digest) if re.fullmatch(r"[0-9a-f]{64}", digest) else b""
        return found, hashlib.sha256(found).hexdigest()

    def data(about: dict[str, Any]) -> bytes:
        found, digest = hashed(about["sha256"])
        if digest != about["sha256"]:
            raise damaged(f"its copy of '{about['name']}' has changed")
        return found

    def file(about: dict[str, Any]) -> GmpeFile:
        return GmpeFile(str(about["name"]), data(about))

    def source(about: dict[str, Any]) -> Source:
        columns = {str(name): str(header) for name, header in about["columns"].items()}
        return Source(
            str(about["name"]),
            data(about),
            Reading(
                columns,
                about["units"],
                bool(about["overrule_units"]),
                about["encoding"],
                not about.get("by_meaning"),
            ),
        )

    given, decisions = dict(content["settings"]), content["decisions"]
    if not all(isinstance(given.get(name, []), list) for name in _TABLES) or not content["flatfiles"]:
        raise TypeError
    given["gmpe_files"] = {str(own["name"]): data(own) for own in given["gmpe_files"]}
    given["data_sets"] = {
        name: own | ({"flatfile": source(own["flatfile"])} if "flatfile" in own else {})
        for name, own in given["data_sets"].items()
    }
    given["source_model"] = file(about) if (about := given.get("source_model")) is not None else None
    about = given.get("imported")
    given["imported"] = None if about is None else ImportedTree.of(file(about["file"]), str(about["region"]))
    # A study from before this setting keeps the hazard that it had.
    given["network"] = {"hazard": "classes", **given.get("network", {})}
    view = {str(key): parse_imt(own["imt"]) if isinstance(own, dict) else own for key, own in decisions["view"].items()}
    if decisions["tree"] not in ("", *SOURCES) or checked_name(decisions["method"]) not in METHODS:
        raise TypeError
    colours = {str(name): abs(int(slot)) for name, slot in decisions["colours"].items()}
    with limits.lifted(is_lifted := _LIMITED not in content):
        files = tuple(map(source, limits.JOINED.listed(content["flatfiles"])))
    return Stored(
        files,
        parse_settings(given, files, is_lifted),
        Decisions(
            decisions["method"],
            decisions["tree"],
            Scenario(**decisions["scenario"]),
            colours,
            view,
            parse_board(decisions["workshop"]) if "workshop" in decisions else Board(),
            name=str(decisions.get("name", "")),
        ),
        {str(key): read_estimate(data(own)) for key, own in content.get("estimates", {}).items()},
        {str(name): str(own) for name, own in content["written_by"].items()},
        content.get("corrections", 0) < _CORRECTIONS,
    )
