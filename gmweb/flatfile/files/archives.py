"""Take a flatfile out of a zip or gzip archive."""

import gzip
import io
import zipfile
from pathlib import PurePosixPath

from gmweb.errors import GmwebError
from gmweb.files import DAMAGE
from gmweb.flatfile.files.delimited import best_score
from gmweb.flatfile.files.table import ENOUGH_NAMES, Score
from gmweb.notes import Note, On, count, listing
from gmweb.options import limits

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin"}
_TEXT = ("", ".csv", ".tsv", ".tab", ".txt", ".dat")
_BINARY = (".xlsx", ".xlsm", ".xlsb", ".xls", ".parquet", ".pq", ".gz", ".zip")


def unpack(data: bytes, score: Score) -> tuple[bytes, list[Note]]:
    """Bytes that are no archive, and workbooks, come back as they are."""
    notes: list[Note] = []
    for _ in range(limits.ARCHIVE_LAYERS.most + 1):
        try:
            if data.startswith(b"\x1f\x8b"):
                data = _gunzip(data)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and (inner := _unzip(data, score, notes)) is not None:
                data = inner
            else:
                return data, notes
        except GmwebError:
            raise
        except DAMAGE:
            raise GmwebError("The archive or workbook is damaged or cut short. Save or download it again.") from None
    raise GmwebError(f"The file is an archive within archives. {limits.ARCHIVE_LAYERS.advice}")


def _gunzip(data: bytes) -> bytes:
    """The size that a gzip file states wraps at 4 GB, so it is measured before anything is kept."""
    size = 0
    with gzip.open(io.BytesIO(data)) as stream:
        while chunk := stream.read(1 << 22):
            limits.UNPACKED.check(size := size + len(chunk))
        stream.seek(0)
        return stream.read(size)


def _unzip(data: bytes, score: Score, notes: list[Note]) -> bytes | None:
    """None for a workbook, which is a zip too."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.UNPACKED.check(sum(member.file_size for member in archive.infolist()))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return None
        files = [own for own in archive.infolist() if not own.is_dir() and not _is_hidden(own.filename)]
        limits.ARCHIVE_MEMBERS.check(len(files))
        if any(own.flag_bits & 1 for own in files):
            raise GmwebError("The zip archive has a password. Unpack it and give the flatfile itself.")
        tables = files if len(files) == 1 else [own for own in files if _suffix(own) in _TEXT + _BINARY]
        if len(tables) > 1:
            tables = [own for own in tables if _may_be_flatfile(archive, own, score)] or tables
        if len(tables) != 1:
            found = listing((f"'{own.filename}'" for own in tables or files), 6)
            what = f"{len(tables)} possible flatfiles" if tables else "no flatfile"
            raise GmwebError(
                f"The zip archive holds {what}{f': it has {found}' if found else ''}. "
                "Give one flatfile at a time; several can then be joined."
            )
        if len(files) > 1:
            text = f"Of {count(len(files), 'file')} in the archive, only '{tables[0].filename}' was read."
            notes.append(On.READING.note(text))
        with archive.open(tables[0]) as stream:
            return stream.read(tables[0].file_size + 1)


def _is_hidden(name: str) -> bool:
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith((".", "~$"))


def _suffix(member: zipfile.ZipInfo) -> str:
    return PurePosixPath(member.filename).suffix.lower()


def _may_be_flatfile(archive: zipfile.ZipFile, member: zipfile.ZipInfo, score: Score) -> bool:
    if _suffix(member) in _BINARY:
        return True
    with archive.open(member) as stream:
        return best_score(stream.read(100_000).replace(b"\0", b""), score) >= ENOUGH_NAMES
