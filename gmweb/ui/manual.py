"""The manual, from the files that come with the app, so that it needs no network."""

import base64
import re
from functools import cache
from pathlib import Path

from gmweb.ui.launch import app_folder

_LINK = re.compile(r"(!?)\[([^\]]*)\]\(([^)\s]+)\)")


def _folder() -> Path:
    return app_folder() / "docs"


@cache
def topics() -> dict[str, str]:
    """The title of each page, by the name of its file."""
    titles = {path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in _folder().glob("*.md")}
    return dict(sorted(titles.items(), key=lambda own: own[1]))


@cache
def text_of(topic: str) -> str:
    """With its pictures inside it, and its links leading to the app's own copies."""

    def relinked(found: re.Match[str]) -> str:
        is_picture, label, target = found.groups()
        name, _, anchor = target.partition("#")
        if is_picture:
            return f"![{label}](data:image/png;base64,{base64.b64encode((_folder() / name).read_bytes()).decode()})"
        if name.removesuffix(".md") in topics():
            return f"[{label}](manual?topic={name.removesuffix('.md')}#{anchor})"
        return found[0] if not name or "://" in name else label

    return _LINK.sub(relinked, (_folder() / f"{topic}.md").read_text("utf-8"))
