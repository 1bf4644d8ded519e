"""Columns that are aligned with spaces, as programs print them. They are rewritten with tabs, line for line."""

import re
from itertools import pairwise

import numpy as np

from gmweb.flatfile.files.remarks import is_remark
from gmweb.flatfile.files.table import ENOUGH_NAMES, TOP_ROWS, Row, Score
from gmweb.flatfile.units import is_unit

_WORD = re.compile(r'"[^"]*"|(?:[^\s(\[]|\([^)]*\)|\[[^\]]*\])+|\S+')
_SPACE, _TAB, _NEWLINE = b" \t\n"


def _words(line: str) -> Row:
    return [word.strip('"') for word in _WORD.findall(line)]


def _names(line: str) -> Row:
    """A unit in brackets stays with the name before it."""
    names: Row = []
    for word in _words(line):
        if names and word.startswith(("(", "[")):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _phrases(line: str) -> Row:
    return [own.strip('"') for own in re.split(r"\s{2,}|\t", line.strip())]


def _uncommented(line: str) -> str:
    return re.sub(r"^\s*[#%!]+", lambda found: " " * len(found[0]), line)


def as_tabbed(data: bytes, score: Score, least: int) -> bytes | None:
    """None unless spaces part a line into more than `least` known names."""
    data = data.replace("\xa0".encode(), b" ").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    top = [_uncommented(line) for line in data[:200_000].decode(errors="ignore").split("\n")[:TOP_ROWS]]
    scores = [max(score(_names(line)), score(_phrases(line))) if " " in line else 0 for line in top]
    if max(scores, default=0) <= max(least, ENOUGH_NAMES - 1):
        return None
    at = scores.index(max(scores))
    *above, heading, body = (data + b"\n").split(b"\n", at + 1)
    line = _uncommented(heading.decode())
    header = max(_phrases(line), _names(line), key=score)
    records = _regular(body, len(header)) or _irregular(body.decode().split("\n"), line, header)
    if above and len(units := _words(_uncommented(above[-1].decode()))) > 1 and any(map(is_unit, units)):
        above[-1] = "\t".join(_units(above[-1].decode(), line, header) or [" ".join(units)]).encode()
    return b"\n".join([*above, "\t".join(header).encode(), records])


def _regular(body: bytes, width: int) -> bytes | None:
    """The fast way, where every line has as many words as the header has names."""
    if b'"' in body or re.search(rb"[#*]|: ", body):
        return None
    letters = np.frombuffer(b"\n" + body, np.uint8)
    blank = (letters == _SPACE) | (letters == _TAB)
    letters = np.where(blank, np.uint8(_TAB), letters)[~(blank & np.roll(blank | (letters == _NEWLINE), 1))]
    letters = letters[~((letters == _TAB) & (np.roll(letters, -1) == _NEWLINE))]
    ends = np.flatnonzero(letters == _NEWLINE)
    tabs = np.diff(np.searchsorted(np.flatnonzero(letters == _TAB), ends))
    return letters[1:].tobytes() if np.all((tabs == width - 1) | (np.diff(ends) == 1)) else None


def _irregular(lines: list[str], heading: str, header: Row) -> bytes:
    """Cells may be empty or hold spaces. A line that fits in no way stays as its words, to be refused by its row."""
    width = len(header)
    is_text = [_is_text(line, width) for line in lines]
    edges = _edges([heading, *(line for line, text in zip(lines, is_text, strict=True) if not text)], heading, header)
    rows = []
    for number, (line, text) in enumerate(zip(lines, is_text, strict=True)):
        if number == 0 and (units := _units(line, heading, header)):
            rows.append(units)
        elif text:
            rows.append([" ".join(line.split())])
        elif edges:
            rows.append([line[start:end].strip().strip('"') for start, end in pairwise(edges)])
        else:
            rows.append(next((own for own in (_phrases(line), _words(line)) if len(own) == width), _words(line)))
    return "\n".join("\t".join(cell.replace("\t", " ") for cell in row) for row in rows).encode()


def _is_text(line: str, width: int) -> bool:
    words = _words(line)
    numbers = sum(bool(re.match(r"[-+]?\.?\d", word)) for word in words)
    return not words or line.lstrip()[0] in "#*" or (numbers < 2 and is_remark([line], width))


def _spans(heading: str, header: Row) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for name in header:
        first, *_, last = name.split() * 2 or ["", ""]
        start = heading.index(first, spans[-1][1] if spans else 0)
        spans.append((start, heading.index(last, start) + len(last)))
    return spans


def _edges(lines: list[str], heading: str, header: Row) -> list[int]:
    """
    Where the columns begin, if between each two names a gap runs through every line.

    Of several gaps, the others lie within a column of text.
    """
    used = np.zeros(max(map(len, lines)) + 1, bool)
    for line in lines:
        used[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), np.uint32) != _SPACE
    edges = [0]
    for (first, end), (start, _) in pairwise(_spans(heading, header)):
        if not len(gaps := np.flatnonzero(~used[end:start])):
            return []
        is_text = any(re.search(r"[^\W\d]{2}", line[first:end]) for line in lines[1:TOP_ROWS])
        edges.append(end + int(gaps[-1 if is_text else 0]))
    return [*edges, len(used)]


def _units(line: str, heading: str, header: Row) -> Row | None:
    """A line of units may skip columns. Each unit then belongs to the name that it overlaps."""
    words = list(_WORD.finditer(_uncommented(line)))
    if not words or not all(is_unit(word[0]) or not word[0].strip("-()[]") for word in words):
        return None
    if len(words) == len(header):
        return [word[0] for word in words]
    row = [
        next((word[0] for word in words if word.start() < end and word.end() > start), "")
        for start, end in _spans(heading, header)
    ]
    return row if sum(map(bool, row)) == len(words) else None
