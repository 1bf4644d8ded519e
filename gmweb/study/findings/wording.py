"""A note's text for a reader. Programs and the command line get it with the names that their flags take."""

import re

from gmweb.flatfile.columns import COLUMNS
from gmweb.flatfile.rules import RULES
from gmweb.notes import Note
from gmweb.study.trees import with_titles

_PREDICTORS = [name for name in COLUMNS if re.fullmatch(r"\w*[\d_]\w*|mag|r(jb|rup|epi|hypo|x)|z(tor|bot)", name)]
# In quotes, or before '=', a name is the file's header or a flag's spelling.
_PREDICTOR = re.compile(rf"(?<![\w'\"`.-])({'|'.join(map(re.escape, _PREDICTORS))})(?![\w'\"`=-]| \()")
_RULE = re.compile(rf"\b({'|'.join(RULES)}) = ([\w-]+(?:\.\d+)?)")


def in_words(note: Note) -> str:
    """Without the word 'Grave', which whoever shows it says in its own way."""
    text = note.text.removeprefix("Grave: ").replace("The hazard's setting geometry=finite", "Finite geometry")
    if note.subject not in ("file", "records"):  # those name no method, and quote the file's own ids
        text = with_titles(text)
    text = _RULE.sub(lambda found: _rule(found[1], found[2]), text)
    return _PREDICTOR.sub(lambda found: COLUMNS[found[1]].label, text)


def _rule(name: str, value: str) -> str:
    return f"{RULES[name].label} ({RULES[name].choices.get(value, value)})"
