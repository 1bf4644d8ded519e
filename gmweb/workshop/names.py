"""Members' names, in any script."""

import re
import unicodedata

from gmweb.errors import GmwebError

LONGEST_NAME = 60
# A name that is copied from a phone's contacts comes wrapped in these. They would turn the text after it around.
_DIRECTIONS = re.compile("[\u202a-\u202e\u2066-\u2069]")
# Blanks and variation selectors, which Unicode counts as letters, marks or symbols.
_BLANKS = re.compile("[\u034f\u115f\u1160\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]")


def checked_name(typed: str) -> str:
    """Joiners and other invisible characters stay: Persian, Sinhala, Khmer and Mongolian are spelt with them."""
    name = " ".join(unicodedata.normalize("NFC", _DIRECTIONS.sub("", typed)).split())
    if not as_read(name) or len(name) > LONGEST_NAME or any(unicodedata.category(own) in ("Cc", "Cs") for own in name):
        raise GmwebError(f"Give your name, in up to {LONGEST_NAME} letters.")
    return name


def as_read(name: str) -> str:
    """The same for names that differ only in case, or in what cannot be seen."""
    seen = "".join(own for own in _BLANKS.sub("", name) if unicodedata.category(own) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", seen).casefold().split())
