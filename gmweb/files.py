"""Write files so that a crash leaves the old one or the new one, never a part."""

import io
import os
import secrets
import zipfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from gmweb.errors import GmwebError


def data_folder() -> Path:
    """Where the app keeps work between runs."""
    from platformdirs import user_data_path

    return Path(os.environ.get("GMWEB_DATA") or user_data_path("gmweb", appauthor=False))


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
