"""Keep a study in one zip file, or in a folder of the same layout that is cheap to save again."""

import io
import os
import zipfile
from pathlib import Path

from gmweb.errors import GmwebError
from gmweb.files import DAMAGE, write_atomically, zipped
from gmweb.options import limits
from gmweb.study.file.manifest import Stored, damaged, decode, encode, may_pass_limits
from gmweb.study.source import MANIFEST, FileLike, is_study_file, load_bytes

_FILES = "files"


def to_bytes(stored: Stored) -> bytes:
    manifest, files = encode(stored)
    return zipped({MANIFEST: manifest} | {f"{_FILES}/{digest}": data for digest, data in files.items()})


def _check_size(archive: zipfile.ZipFile) -> None:
    limits.UNPACKED.check(sum(own.file_size for own in archive.infolist()))
    with archive.open(MANIFEST) as manifest, limits.lifted(may_pass_limits(manifest.read(1000))):
        limits.STUDY_MEMBERS.check(len(archive.infolist()))
        limits.STUDY_SETTINGS.check(archive.getinfo(MANIFEST).file_size)


def load(file: FileLike) -> Stored:
    if isinstance(file, str | os.PathLike) and (folder := Path(file).expanduser()).is_dir():
        try:
            return decode((folder / MANIFEST).read_bytes(), lambda digest: (folder / _FILES / digest).read_bytes())
        except OSError as error:
            raise GmwebError(f"Cannot open '{error.filename}': {error.strerror}. Give a study file.") from None
    name, data = load_bytes(file, "study file", limits.UNPACKED)  # it holds several files
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if MANIFEST in archive.namelist():
                _check_size(archive)
                return decode(archive.read(MANIFEST), lambda digest: archive.read(f"{_FILES}/{digest}"))
    except GmwebError:
        raise
    except DAMAGE:
        if is_study_file(data):
            raise damaged() from None
    raise GmwebError(f"'{name}' is not a gmweb study, or is damaged. Give a file that gmweb saved, ending in .gmweb.")


def save_in_folder(stored: Stored, folder: Path) -> None:
    """The manifest is replaced last but for tidying up, so a crash at any point leaves a whole study."""
    manifest, files = encode(stored)
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        (folder / _FILES).mkdir(exist_ok=True)
        for digest, data in files.items():
            if not (folder / _FILES / digest).exists():
                write_atomically(folder / _FILES / digest, data)
        write_atomically(folder / MANIFEST, manifest)
        for path in (folder / _FILES).iterdir():
            if path.name not in files:
                path.unlink(missing_ok=True)
    except OSError as error:
        raise GmwebError(f"Cannot write '{folder}': {error.strerror}.") from None
