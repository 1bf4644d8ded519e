"""Turn text of any common encoding into UTF-8, and name the files that are not text."""

import codecs
import io
import re
from itertools import islice

import pyarrow as pa

from gmweb.errors import GmwebError
from gmweb.notes import Note, On

_OTHER_FILES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"BZh91AY": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x89HDF": "an HDF5 file",
}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Python's "surrogateescape" stands each undecodable byte at U+DC00 + byte.
_ESCAPED_TO_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_STRAY = re.compile("[\udc80-\udcff]+")
_PART = 1 << 24
_WESTERN = "cp1252"
_LATIN_PAGES = [_WESTERN, "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
ACCEPTED = "Give a flatfile as CSV, TSV, an Excel workbook or Parquet, in a zip or gzip archive if you like."


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, list[Note]]:
    """The text in UTF-8 with no byte-order mark. `encoding` is for a file that is in none of Unicode's."""
    for magic, kind in _OTHER_FILES.items():
        if data.startswith(magic):
            raise GmwebError(f"The file is {kind}, not a table. {ACCEPTED}")
    if data[257:262] == b"ustar":
        raise GmwebError(f"The file is a tar archive, not a table. {ACCEPTED}")
    if wide := _wide_encoding(data):
        try:
            data = _recoded(data, wide)
        except UnicodeError:
            raise GmwebError(f"The file begins as {wide.upper()} text but is damaged. Save it again.") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    head = data[:4096]
    if sum(byte < 9 for byte in head) > len(head) / 50:
        raise GmwebError(f"The file holds binary data, not a table. {ACCEPTED}")
    if not data or data.isspace():
        raise GmwebError("The file is empty. Export the flatfile again.")
    if data.isascii() or _is_utf8(data):
        return data, []
    return (_decode_as_told(data, encoding), []) if encoding else _decode_by_guess(data)


def _recoded(data: bytes, encoding: str | None) -> bytes:
    """In parts, since the whole text may take four times the file's room. None is UTF-8 with stray Western bytes."""
    parts = (data[at : at + _PART] for at in range(0, len(data), _PART))
    out = io.BytesIO()
    for text in codecs.iterdecode(parts, encoding or "utf-8", "strict" if encoding else "surrogateescape"):
        out.write((text if encoding else _STRAY.sub(lambda own: own[0].translate(_ESCAPED_TO_CP1252), text)).encode())
    return out.getvalue()


def _is_utf8(data: bytes) -> bool:
    """Without the copy that decoding would make."""
    ends = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, ends, pa.py_buffer(data)]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def check_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None and b"a,1".decode(encoding) != "a,1":
            raise LookupError
    except (LookupError, ValueError, TypeError):
        raise GmwebError(f"'{encoding}' is not a code page. Use a name such as cp1250, cp1254 or cp932.") from None


def _decode_as_told(data: bytes, encoding: str) -> bytes:
    try:
        return _recoded(data, encoding)
    except UnicodeError:
        raise GmwebError(f"The file is not {encoding} text. Give another encoding, or none.") from None


def _decode_by_guess(data: bytes) -> tuple[bytes, list[Note]]:
    """A file does not name its code page. Digits are the same in all of them, so only names are at stake."""
    head = data[:20_000_000].decode(errors="surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", head))
    # A file that is UTF-8 but for a few stray bytes keeps its other letters.
    page = _WESTERN if len(re.findall(r"[^\0-\x7f]", head)) >= 2 * stray else _likeliest_page(data)
    try:
        text = _recoded(data, page) if page != _WESTERN else None
    except UnicodeError:
        page, text = _WESTERN, None
    if text is None:
        text = _recoded(data, None)
    at = first.start() if (first := re.search(rb"[\x80-\xff]", text)) else 0
    word = re.search(r"\w{0,15}[^\0-\x7f]\w{0,15}", text[max(at - 15, 0) : at + 200].decode(errors="ignore"))
    note = (
        f"Some letters are not UTF-8 and were read in code page {page}, as in '{word[0] if word else ''}'. "
        "If that looks wrong, give the file's encoding or save it as UTF-8."
    )
    return text, [On.READING.warn(note)]


def _likeliest_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = (line for line in data[:20_000_000].splitlines() if not line.isascii())
    cells = {cell: None for line in islice(lines, 2000) for cell in re.split(rb'[,;\t"]', line) if not cell.isascii()}
    sample = b" ".join(cells)
    # Accents come one or two at a time, and other scripts in whole words.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    other_script = sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2
    matches = from_bytes(sample, cp_isolation=_OTHER_PAGES if other_script else _LATIN_PAGES, threshold=0.5)
    best = matches.best()
    western = any(_WESTERN in own.could_be_from_charset and best and own.chaos <= best.chaos for own in matches)
    return _WESTERN if western or best is None else best.encoding


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:40:2], data[1:40:2]
    if all(even) and odd and not any(odd):
        return "utf-16-le"
    if all(odd) and odd and not any(even):
        return "utf-16-be"
    return None
