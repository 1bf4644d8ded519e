"""Tectonic classes of earthquakes, and how files spell them."""

import re

from gmweb.flatfile.headers import key

NAMES = {
    "crustal": "Active crust",
    "interface": "Subduction interface",
    "slab": "Subduction slab",
    "stable": "Stable continent",
    "volcanic": "Volcanic",
}
# 'Intraplate' is left out: in Japan it means the slab, and elsewhere a stable continent.
_SPELLINGS = {
    "crustal": "(active)?(shallow)?crust(al)?|activeshallow|ascr?|acr",
    "interface": "(subduction|sub|sz)?(interface|interplate|megathrust)|subinter|sinter",
    "slab": "(subduction|sub|sz)?(intra|in)?slab|sslab",
    "stable": "stable(shallow)?(continent(al)?)?(crust(al)?)?|craton(ic)?|sc[cr]",
    "volcanic": "volcan(ic|o(tectonic)?)",
}


def class_of(text: str) -> str | None:
    """The code for a code or a name, or None if it is neither."""
    own = re.sub("(region|earthquake|event|zone)s?$", "", key(text))
    return next((code for code, pattern in _SPELLINGS.items() if re.fullmatch(pattern, own)), None)
