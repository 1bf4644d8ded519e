"""Write files so that a crash leaves the old one or the new one, never a part."""

import hashlib
import io
import json
import os
import secrets
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from gmweb.errors import GmwebError


def data_folder() -> Path:
    """Where the app keeps work between runs."""
    from platformdirs import user_data_path

    return Path(os.environ.get("GMWEB_DATA") or user_data_path("gmweb", appauthor=False))


def cache_folder() -> Path:
    """For what can be made again."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("GMWEB_CACHE") or user_cache_path("gmweb", appauthor=False))


def kept_on_disk(name: str, edition: str, make: Callable[[], Any]) -> Any:
    """What `make` gives, by way of JSON. It runs only if the copy is absent, damaged or of another `edition`."""

    def seal(content: object) -> str:
        return hashlib.sha256(json.dumps([edition, content]).encode()).hexdigest()

    path = cache_folder() / f"{name}.json"
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        if (kept := json.loads(path.read_bytes()))["seal"] == seal(kept["content"]):
            return kept["content"]
    content = json.loads(json.dumps(make()))
    with suppress(OSError, GmwebError):  # a cache that cannot be written only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps({"seal": seal(content), "content": content}).encode())
    return content


def write_atomically(path: Path, data: bytes, private: bool = False) -> None:
    try:
        if path.exists() and not path.is_file():  # a pipe or a device, or else the error
            path.write_bytes(data)
            return
        path = path.resolve()
        part = path.with_name(f".{secrets.token_hex(4)}.part")
        try:
            mode = 0o600 if private else path.stat().st_mode & 0o777 if path.exists() else 0o666
            with open(part, "xb", opener=partial(os.open, mode=mode)) as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            part.replace(path)
        finally:
            part.unlink(missing_ok=True)
    except OSError as error:
        raise GmwebError(f"Cannot write '{path}': {error.strerror}. Give another path.") from None


def zipped(files: Mapping[str, bytes]) -> bytes:
    """With no dates, so the same files give the same bytes."""
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED, 1 if len(data) > 2e7 else 6)
    return out.getvalue()
